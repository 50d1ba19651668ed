/* Bare frames to the TCP source of a Snapcast server. */
#include "daemon/asc/link.h"
#include "daemon/asc/lookup.h"
#include "daemon/asc/stream_dac.h"

#include <errno.h>
#include <linux/sockios.h>
#include <math.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

enum {
    LOOKUP_MS = 500,
    CONNECT_MS = 1400,
    SILENCE_MS = 1500,
    UNANSWERED_PROBES = 3,
};

static const double SEND_BUFFER_SECONDS = 0.1;
static const double MOST_HIDDEN_SECONDS = 1;

struct snapcast_dac {
    struct stream_dac stream;
    struct lookup *lookup; /* a slow one is kept for the next attempt */
    struct address address;
    char name[]; /* the address as the user wrote it */
};

/* What waits in the server's receive buffer cannot be seen from here, so it is reckoned from the
 * clock. The two clocks differ, and that reckoning must not grow for ever. */
static uint32_t snapcast_backlog(struct stream_dac *stream, const struct dac_link *link)
{
    int bytes = 0;
    ioctl(stream->fd, SIOCOUTQ, &bytes);
    stream->playing.due = fmin(stream->playing.due, pace_now() + MOST_HIDDEN_SECONDS);
    double hidden = pace_lead(&stream->playing) * link->format.rate;
    return (uint32_t)ceil(hidden + (double)bytes / link->fifo.frame_bytes);
}

/* A server that has only paused still acknowledges. */
static bool snapcast_vanished(const struct stream_dac *stream)
{
    struct tcp_info info;
    socklen_t size = sizeof info;
    return getsockopt(stream->fd, IPPROTO_TCP, TCP_INFO, &info, &size) == 0 &&
           (info.tcpi_retransmits > 0 || info.tcpi_probes >= UNANSWERED_PROBES) &&
           info.tcpi_last_ack_recv > SILENCE_MS;
}

/* The speed leaves room for a server whose clock is fast. Any more would only fill its receive
 * buffer at once, and delay everything by that much. */
static const struct stream_kind snapcast_kind = {
    .gone = "the Snapcast server has gone",
    .most_speed = 1.0005,
    .backlog = snapcast_backlog,
    .vanished = snapcast_vanished,
};

/* Returns an errno value. */
static int connect_socket(int fd, const struct addrinfo *to, struct dac_link *link, int patience_ms)
{
    int room = (int)(SEND_BUFFER_SECONDS * link->format.rate * dac_frame_bytes(&link->format));
    setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &room, sizeof room);
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    if (connect(fd, to->ai_addr, to->ai_addrlen) != 0 && errno != EINPROGRESS)
        return errno;
    struct pollfd connected = {.fd = fd, .events = POLLOUT};
    if (!link_poll(link, &connected, 1, patience_ms))
        return ECANCELED;
    int error = ETIMEDOUT;
    if (connected.revents)
        getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
    return error;
}

static enum dac_result connect_to_any(struct snapcast_dac *self, struct dac_link *link,
                                      const struct addrinfo *addresses)
{
    int count = 0;
    for (const struct addrinfo *to = addresses; to; to = to->ai_next)
        count++;
    int error = 0;
    for (const struct addrinfo *to = addresses; to; to = to->ai_next) {
        int *fd = &self->stream.fd;
        *fd = socket(to->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
        error = *fd < 0 ? errno : connect_socket(*fd, to, link, CONNECT_MS / count);
        if (error == 0)
            return stream_dac_start(&self->stream, link);
        close_if_open(fd);
        if (error == ECANCELED)
            return DAC_QUIT;
    }
    return link_lost(link, "cannot reach the Snapcast server at %s: %s", self->name,
                     strerror(error));
}

static enum dac_result snapcast_open(struct dac *dac, struct dac_link *link)
{
    struct snapcast_dac *self = (struct snapcast_dac *)dac;
    link_set_name(link, self->name);
    if (!self->lookup)
        self->lookup = lookup_start(&self->address);
    if (!self->lookup)
        return link_lost(link, "cannot look up %s: %s", self->name, strerror(errno));
    struct pollfd answer = {.fd = lookup_fd(self->lookup), .events = POLLIN};
    if (!link_poll(link, &answer, 1, LOOKUP_MS))
        return DAC_QUIT;
    const struct addrinfo *addresses;
    int error = lookup_result(self->lookup, &addresses);
    if (error == EAI_INPROGRESS)
        return link_lost(link, "still looking up %s", self->name);
    enum dac_result result =
        error ? link_lost(link, "cannot look up %s: %s", self->name, gai_strerror(error))
              : connect_to_any(self, link, addresses);
    lookup_free(self->lookup);
    self->lookup = NULL;
    return result;
}

static void snapcast_close(struct dac *dac)
{
    close_if_open(&((struct stream_dac *)dac)->fd);
}

static void snapcast_destroy(struct dac *dac)
{
    lookup_free(((struct snapcast_dac *)dac)->lookup);
    free(dac);
}

struct dac *snapcast_dac_new(const char *name, const struct address *address)
{
    size_t size = strlen(name) + 1;
    struct snapcast_dac *self = calloc(1, sizeof *self + size);
    if (!self)
        return NULL;
    self->stream.dac = (struct dac){.open = snapcast_open,
                                    .wait = stream_dac_wait,
                                    .close = snapcast_close,
                                    .destroy = snapcast_destroy};
    self->stream.kind = &snapcast_kind;
    self->stream.fd = -1;
    self->address = *address;
    memcpy(self->name, name, size);
    return &self->stream.dac;
}
