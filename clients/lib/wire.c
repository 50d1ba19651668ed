#include "clients/lib/wire.h"

#include "clients/lib/dial.h"
#include "clients/lib/tls.h"
#include "proto/json.h"
#include "proto/limits.h"

#include <errno.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <unistd.h>

enum {
    READ_BYTES = 64 << 10,
    LONGEST_LINE = 2 * LIMIT_STORED_SOUND_BYTES /* the reply to sound.get, in base64 */
};

void wire_init(struct wire *wire)
{
    *wire = (struct wire){.socket = -1, .timer = -1, .poller = -1};
}

static bool watch(const struct wire *wire, int operation, int fd, uint32_t events)
{
    return epoll_ctl(wire->poller, operation, fd, &(struct epoll_event){.events = events}) == 0;
}

static bool start_polling(struct wire *wire, int tick_ms)
{
    struct timespec tick = {tick_ms / 1000, tick_ms % 1000 * 1000000L};
    wire->timer = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    wire->poller = epoll_create1(EPOLL_CLOEXEC);
    return wire->timer >= 0 && wire->poller >= 0 &&
           timerfd_settime(wire->timer, 0, &(struct itimerspec){tick, tick}, NULL) == 0 &&
           watch(wire, EPOLL_CTL_ADD, wire->timer, EPOLLIN) &&
           watch(wire, EPOLL_CTL_ADD, wire->socket, EPOLLIN);
}

int wire_open(struct wire *wire, const struct settings *settings, struct error *error)
{
    memcpy(wire->server, settings->server, sizeof wire->server);
    wire->socket = dial(settings, error);
    if (wire->socket < 0)
        return error->kind;
    if (settings->address.tls) {
        wire->tls = tls_connect(wire->socket, settings, error);
        if (!wire->tls)
            return error->kind;
    }
    if (!start_polling(wire, settings->timeout_ms / WIRE_TICKS))
        return error_set(error, SNDMGR_ERROR_MEMORY, "cannot poll: %s", strerror(errno));
    return 0;
}

void wire_close(struct wire *wire)
{
    tls_free(wire->tls);
    const int fds[] = {wire->socket, wire->timer, wire->poller};
    for (size_t i = 0; i < sizeof fds / sizeof fds[0]; i++) {
        if (fds[i] >= 0)
            close(fds[i]);
    }
    buffer_clear(&wire->input);
    buffer_clear(&wire->output);
    cJSON_Delete(wire->message);
}

bool wire_queue(struct wire *wire, const char *line, const void *payload, size_t size)
{
    size_t length = strlen(line);
    return buffer_reserve(&wire->output, length + 1 + size) &&
           buffer_append(&wire->output, line, length) && buffer_append(&wire->output, "\n", 1) &&
           buffer_append(&wire->output, payload, size);
}

void wire_flush(struct wire *wire)
{
    struct buffer *output = &wire->output;
    while (output->size > 0) {
        ssize_t sent = wire->tls
                           ? tls_write(wire->tls, buffer_bytes(output), output->size)
                           : send(wire->socket, buffer_bytes(output), output->size, MSG_NOSIGNAL);
        if (sent < 0 && errno == EAGAIN)
            break;
        /* A broken connection is left for wire_receive, as the daemon may have said why. */
        buffer_consume(output, sent < 0 ? output->size : (size_t)sent);
        if (sent > 0 && wire->blocked)
            wire->silent_ticks = 0;
    }
    bool blocked = output->size > 0;
    if (blocked != wire->blocked)
        watch(wire, EPOLL_CTL_MOD, wire->socket, blocked ? EPOLLIN | EPOLLOUT : EPOLLIN);
    wire->blocked = blocked;
}

int wire_receive(struct wire *wire, struct error *error)
{
    uint8_t *room = buffer_reserve(&wire->input, READ_BYTES);
    if (!room)
        return error_no_memory(error);
    ssize_t size =
        wire->tls ? tls_read(wire->tls, room, READ_BYTES) : recv(wire->socket, room, READ_BYTES, 0);
    if (size > 0) {
        wire->input.size += (size_t)size;
        wire->silent_ticks = 0;
    }
    if (size > 0 || (size < 0 && errno == EAGAIN))
        return 0;
    const char *cause = size == 0 ? "it closed the connection" : strerror(errno);
    if (!wire->greeted && !wire->tls)
        return error_set(error, SNDMGR_ERROR_UNREACHABLE,
                         "no answer from %s (%s): is that the daemon's --listen address, and does "
                         "it need tls:?",
                         wire->server, cause);
    return error_set(error, SNDMGR_ERROR_LOST, "lost the daemon at %s: %s", wire->server, cause);
}

static int not_the_protocol(const struct wire *wire, struct error *error)
{
    return error_set(error, wire->greeted ? SNDMGR_ERROR_LOST : SNDMGR_ERROR_UNREACHABLE,
                     "%s does not speak sndmgr's protocol: is that the daemon's --listen address?",
                     wire->server);
}

static int parse_line(struct wire *wire, struct error *error)
{
    struct buffer *input = &wire->input;
    while (input->size > 0 && *buffer_bytes(input) <= ' ')
        buffer_consume(input, 1);
    if (input->size == 0)
        return 0;
    const char *line = (const char *)buffer_bytes(input);
    if (*line != '{' || wire->scanned > LONGEST_LINE)
        return not_the_protocol(wire, error);
    const char *end = memchr(line + wire->scanned, '\n', input->size - wire->scanned);
    wire->scanned = end ? 0 : input->size;
    if (!end)
        return 0;
    wire->message = cJSON_ParseWithLength(line, (size_t)(end - line));
    buffer_consume(input, (size_t)(end - line) + 1);
    if (!wire->message)
        return not_the_protocol(wire, error);
    wire->greeted = true;
    return 0;
}

static double payload_size(const cJSON *message)
{
    /* The `bytes` of a credit are only counted. */
    if (strcmp(json_text(message, "method"), "channel.credit") == 0)
        return 0;
    return json_number(json_field(message, "params"), "bytes");
}

int wire_next(struct wire *wire, struct wire_message *message, struct error *error)
{
    *message = (struct wire_message){0};
    if (!wire->message && parse_line(wire, error) != 0)
        return error->kind;
    double size = payload_size(wire->message);
    if (size < 0 || size > LIMIT_PAYLOAD_BYTES)
        return not_the_protocol(wire, error);
    if (!wire->message || wire->input.size < (size_t)size)
        return 0;
    *message = (struct wire_message){wire->message, buffer_bytes(&wire->input), (size_t)size};
    buffer_consume(&wire->input, message->size);
    wire->message = NULL;
    return 0;
}

bool wire_ticked(struct wire *wire)
{
    uint64_t ticks;
    if (read(wire->timer, &ticks, sizeof ticks) < 0)
        return false;
    wire->silent_ticks++;
    return true;
}
