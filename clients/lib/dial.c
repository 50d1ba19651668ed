#include "clients/lib/dial.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

static int64_t now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

int dial_await(int fd, short events, int timeout_ms)
{
    int64_t deadline = now_ms() + timeout_ms;
    for (int64_t left = timeout_ms; left > 0; left = deadline - now_ms()) {
        int ready = poll(&(struct pollfd){.fd = fd, .events = events}, 1, (int)left);
        if (ready > 0)
            return 0;
        if (ready < 0 && errno != EINTR)
            return errno;
    }
    return ETIMEDOUT;
}

/* A socket, or a negative errno. */
static int connect_to(const struct sockaddr *address, socklen_t size, int timeout_ms)
{
    int fd = socket(address->sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return -errno;
    int cause = connect(fd, address, size) == 0 ? 0 : errno;
    if (cause == EINPROGRESS) {
        cause = dial_await(fd, POLLOUT, timeout_ms);
        if (cause == 0)
            getsockopt(fd, SOL_SOCKET, SO_ERROR, &cause, &(socklen_t){sizeof cause});
    }
    if (cause == 0)
        return fd;
    close(fd);
    return -cause;
}

static int unreachable(const struct settings *settings, const char *cause, struct error *error)
{
    return error_set(error, SNDMGR_ERROR_UNREACHABLE,
                     "no daemon at %s (%s): start one with `sndmgrd`, or name another address in "
                     "SNDMGR_SERVER",
                     settings->server, cause);
}

static int dial_unix(const struct settings *settings, struct error *error)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    memcpy(address.sun_path, settings->address.host, sizeof address.sun_path - 1);
    int fd = connect_to((struct sockaddr *)&address, sizeof address, settings->timeout_ms);
    return fd >= 0 ? fd : unreachable(settings, strerror(-fd), error);
}

static int dial_tcp(const struct settings *settings, struct error *error)
{
    char port[8];
    snprintf(port, sizeof port, "%u", settings->address.port);
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *found;
    int failure = getaddrinfo(settings->address.host, port, &hints, &found);
    if (failure)
        return unreachable(settings, gai_strerror(failure), error);
    int fd = -EHOSTUNREACH;
    for (const struct addrinfo *each = found; each && fd < 0; each = each->ai_next)
        fd = connect_to(each->ai_addr, each->ai_addrlen, settings->timeout_ms);
    freeaddrinfo(found);
    if (fd < 0)
        return unreachable(settings, strerror(-fd), error);
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    return fd;
}

int dial(const struct settings *settings, struct error *error)
{
    return settings->address.is_unix ? dial_unix(settings, error) : dial_tcp(settings, error);
}
