#include "daemon/net/socket.h"

#include "proto/limits.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

enum {
    KEEPALIVE_PROBES = 3,
    KEEPALIVE_INTERVAL_SECONDS = 5
};

/* The storage is longer than any Unix path, so a zeroed one is always terminated. */
union endpoint {
    struct sockaddr_storage storage;
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
    struct sockaddr_un local;
};

static void set_option(int fd, int level, int name, int value)
{
    setsockopt(fd, level, name, &value, sizeof value);
}

static bool is_mapped(const union endpoint *endpoint)
{
    return endpoint->any.sa_family == AF_INET6 && IN6_IS_ADDR_V4MAPPED(&endpoint->v6.sin6_addr);
}

/* IPv4 through an IPv6 socket becomes plain IPv4. */
static void unmap(union endpoint *endpoint)
{
    if (!is_mapped(endpoint))
        return;
    struct sockaddr_in v4 = {.sin_family = AF_INET, .sin_port = endpoint->v6.sin6_port};
    memcpy(&v4.sin_addr, &endpoint->v6.sin6_addr.s6_addr[12], sizeof v4.sin_addr);
    endpoint->v4 = v4;
}

/* Returns the descriptor, or -1 with errno. */
static int listen_at(const union endpoint *endpoint, socklen_t size)
{
    int fd = socket(endpoint->any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return -1;
    set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1);
    /* So that [::] and 0.0.0.0 can share a port. */
    if (endpoint->any.sa_family == AF_INET6)
        set_option(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1);
    if (bind(fd, &endpoint->any, size) == 0 && listen(fd, SOMAXCONN) == 0)
        return fd;
    int error = errno;
    close(fd);
    errno = error;
    return -1;
}

static bool is_abandoned(const union endpoint *endpoint)
{
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return false;
    bool refused =
        connect(fd, &endpoint->any, sizeof endpoint->local) != 0 && errno == ECONNREFUSED;
    close(fd);
    return refused;
}

static int listen_unix(const char *path, struct fault *fault)
{
    union endpoint endpoint = {.storage.ss_family = AF_UNIX};
    memcpy(endpoint.local.sun_path, path, strnlen(path, sizeof endpoint.local.sun_path - 1));
    struct stat status;
    if (lstat(path, &status) == 0) {
        if (!S_ISSOCK(status.st_mode)) {
            fault_set(fault, ioErr, "cannot listen on unix:%s: that file is not a socket", path);
            return -1;
        }
        if (is_abandoned(&endpoint))
            unlink(path);
    }
    int fd = listen_at(&endpoint, sizeof endpoint.local);
    if (fd < 0)
        fault_set(fault, ioErr, "cannot listen on unix:%s: %s", path,
                  errno == EADDRINUSE ? "the socket is in use; is sndmgrd running already?"
                                      : strerror(errno));
    return fd;
}

static const char *explain(int error)
{
    switch (error) {
    case EADDRINUSE:
        return "the port is in use. Is sndmgrd running already? Stop it, or choose another port";
    case EADDRNOTAVAIL:
        return "that is not an address of this machine";
    case EACCES:
        return "this user may not use that port; choose one from 1024 up";
    default:
        return strerror(error);
    }
}

/* A name is served at one address, IPv4 if it has one, as every client can reach that. A port in
 * use ends the search: two daemons would answer to the one name. Returns -1 with errno. */
static int listen_at_first(const struct addrinfo *found)
{
    static const int families[] = {AF_INET, AF_INET6};
    errno = EADDRNOTAVAIL;
    for (size_t i = 0; i < sizeof families / sizeof families[0]; i++) {
        for (const struct addrinfo *each = found; each; each = each->ai_next) {
            if (each->ai_family != families[i])
                continue;
            union endpoint endpoint = {0};
            memcpy(&endpoint, each->ai_addr, each->ai_addrlen);
            unmap(&endpoint);
            int fd = listen_at(&endpoint, each->ai_addrlen);
            if (fd >= 0 || errno == EADDRINUSE)
                return fd;
        }
    }
    return -1;
}

int socket_listen(const struct address *address, struct fault *fault)
{
    if (address->is_unix)
        return listen_unix(address->host, fault);
    char port[8];
    snprintf(port, sizeof port, "%u", address->port);
    struct addrinfo hints = {.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
    struct addrinfo *found;
    int error = getaddrinfo(address->host, port, &hints, &found);
    int fd = error ? -1 : listen_at_first(found);
    if (fd < 0) {
        bool v6 = strchr(address->host, ':') != NULL;
        fault_set(fault, ioErr, "cannot listen on %s%s%s:%s: %s", v6 ? "[" : "", address->host,
                  v6 ? "]" : "", port, error ? gai_strerror(error) : explain(errno));
    }
    if (!error)
        freeaddrinfo(found);
    return fd;
}

/* The family is AF_UNSPEC if that end is not known. */
static union endpoint end_of(int fd, bool peer)
{
    union endpoint endpoint = {0};
    socklen_t size = sizeof endpoint;
    if (peer)
        getpeername(fd, &endpoint.any, &size);
    else
        getsockname(fd, &endpoint.any, &size);
    unmap(&endpoint);
    return endpoint;
}

void socket_unlisten(int fd)
{
    union endpoint endpoint = end_of(fd, false);
    if (endpoint.any.sa_family == AF_UNIX && endpoint.local.sun_path[0])
        unlink(endpoint.local.sun_path);
    close(fd);
}

static void describe(const union endpoint *endpoint, char name[SOCKET_NAME_SIZE])
{
    char host[INET6_ADDRSTRLEN];
    const char *path = endpoint->local.sun_path;
    switch (endpoint->any.sa_family) {
    case AF_INET:
        inet_ntop(AF_INET, &endpoint->v4.sin_addr, host, sizeof host);
        snprintf(name, SOCKET_NAME_SIZE, "%s:%u", host, ntohs(endpoint->v4.sin_port));
        break;
    case AF_INET6:
        inet_ntop(AF_INET6, &endpoint->v6.sin6_addr, host, sizeof host);
        snprintf(name, SOCKET_NAME_SIZE, "[%s]:%u", host, ntohs(endpoint->v6.sin6_port));
        break;
    case AF_UNIX: /* systemd can pass an abstract one */
        snprintf(name, SOCKET_NAME_SIZE, "unix:%s%.108s", *path ? "" : "@", path + !*path);
        break;
    default:
        snprintf(name, SOCKET_NAME_SIZE, "unknown");
    }
}

void socket_name(int fd, char name[SOCKET_NAME_SIZE])
{
    union endpoint endpoint = end_of(fd, false);
    describe(&endpoint, name);
}

void socket_peer_name(int fd, char name[SOCKET_NAME_SIZE])
{
    union endpoint endpoint = end_of(fd, true);
    if (endpoint.any.sa_family == AF_UNIX)
        snprintf(name, SOCKET_NAME_SIZE, "local");
    else
        describe(&endpoint, name);
}

bool socket_is_local(int fd)
{
    union endpoint endpoint = end_of(fd, false);
    if (endpoint.any.sa_family == AF_INET)
        return ntohl(endpoint.v4.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
    if (endpoint.any.sa_family == AF_INET6)
        return IN6_IS_ADDR_LOOPBACK(&endpoint.v6.sin6_addr);
    return endpoint.any.sa_family == AF_UNIX;
}

/* On a Unix socket the TCP options fail, and are not needed. */
void socket_prepare(int fd)
{
    set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
    set_option(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
    set_option(fd, IPPROTO_TCP, TCP_KEEPIDLE,
               LIMIT_DEAD_PEER_SECONDS - KEEPALIVE_PROBES * KEEPALIVE_INTERVAL_SECONDS);
    set_option(fd, IPPROTO_TCP, TCP_KEEPINTVL, KEEPALIVE_INTERVAL_SECONDS);
    set_option(fd, IPPROTO_TCP, TCP_KEEPCNT, KEEPALIVE_PROBES);
    /* Keep-alives are not sent while data waits to be acknowledged. */
    set_option(fd, IPPROTO_TCP, TCP_USER_TIMEOUT, LIMIT_DEAD_PEER_SECONDS * 1000);
}
