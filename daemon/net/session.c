#include "daemon/net/session.h"

#include "daemon/base/minmax.h"
#include "daemon/net/socket.h"
#include "proto/limits.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    READS_AT_A_TIME = 8,
    LINGER_MS = 5000, /* for a peer that has been hung up on to read the last message */
    PROBE_MS = 1000,
};

/* A peer that is still taking its last replies has as long for each piece as any other. */
static void linger(struct session *session)
{
    bool owed = session->output.size > 0 && !session->stranger;
    session->deadline_ms =
        uv_now(session->sessions->loop) + (owed ? LIMIT_DEAD_PEER_SECONDS * 1000 : LINGER_MS);
}

static void transport_hang_up(void *context)
{
    struct session *session = context;
    if (!session->intake.closed)
        linger(session);
    intake_close(&session->intake);
    sessions_schedule(session);
}

static void transport_send(void *context, const char *json, size_t size, const void *payload,
                           size_t payload_size)
{
    struct session *session = context;
    uint8_t *room =
        session->deaf ? NULL : buffer_reserve(&session->output, size + 1 + payload_size);
    if (room) {
        memcpy(room, json, size);
        room[size] = '\n';
        if (payload_size > 0)
            memcpy(room + size + 1, payload, payload_size);
        session->output.size += size + 1 + payload_size;
    } else if (!session->deaf) {
        transport_hang_up(session);
    }
    sessions_schedule(session);
}

static size_t transport_backlog(void *context)
{
    const struct session *session = context;
    return session->output.size;
}

static void transport_resume(void *context)
{
    struct session *session = context;
    intake_resume(&session->intake);
    sessions_schedule(session);
}

static bool transport_has_input(void *context)
{
    struct session *session = context;
    return !intake_is_backed_up(&session->intake) &&
           (session->intake.has_more || (!session->intake.ended && wire_has_input(&session->wire)));
}

static const struct transport transport = {transport_send, transport_backlog, transport_resume,
                                           transport_has_input, transport_hang_up};

void session_refuse(struct session *session, int code, const char *message, int limit)
{
    struct fault fault;
    fault_set(&fault, code, "%s %d", message, limit);
    if (session->client)
        client_refuse(session->client, &fault);
}

/* Returns whether there may well be more. */
static bool receive(struct session *session)
{
    uint8_t *scratch = session->sessions->scratch;
    ssize_t count =
        wire_receive(&session->wire, scratch, session->stranger ? LIMIT_HELLO_BYTES : READ_BYTES);
    if (count < 0 && (errno == EAGAIN || errno == EINTR) && !session->deaf)
        return false;
    if (count <= 0) {
        session->deaf |= count < 0;
        session->peer_closed = true;
        intake_end(&session->intake);
        return false;
    }
    session->active_ms = uv_now(session->sessions->loop);
    if (session->intake.closed)
        return false;
    if (wire_is_refused(&session->wire)) {
        struct fault fault;
        fault_set(&fault, invalidRequest, "this daemon takes only TLS: connect to tls:HOST:PORT");
        client_refuse(session->client, &fault);
    } else if (!intake_add(&session->intake, scratch, (size_t)count)) {
        transport_hang_up(session);
    }
    return count == READ_BYTES || session->wire.tls; /* which gives one record at a time */
}

/* When the loop's turns are long, one read in each would not keep a sound fed. */
static void catch_up(struct session *session)
{
    int reads = 1;
    while (receive(session) && reads++ < READS_AT_A_TIME && intake_wants_input(&session->intake))
        continue;
}

static void flush(struct session *session)
{
    while (session->output.size > 0 && !session->deaf) {
        ssize_t sent =
            wire_send(&session->wire, buffer_bytes(&session->output), session->output.size);
        if (sent < 0 && (errno == EAGAIN || errno == EINTR))
            return;
        session->deaf = sent < 0;
        buffer_consume(&session->output, sent < 0 ? 0 : (size_t)sent);
        if (session->intake.closed)
            linger(session);
    }
    buffer_consume(&session->output, session->output.size);
}

static void on_closed(uv_handle_t *handle)
{
    struct session *session = handle->data;
    if (--session->open_handles == 0)
        free(session);
}

static void destroy(struct session *session)
{
    client_free(session->client);
    sessions_remove(session);
    uv_close((uv_handle_t *)&session->poll, on_closed);
    uv_close((uv_handle_t *)&session->timer, on_closed);
    wire_close(&session->wire);
    buffer_clear(&session->intake.bytes);
    buffer_clear(&session->output);
}

static void on_poll(uv_poll_t *poll, int status, int events);
static void on_timer(uv_timer_t *timer);

/* Input that polling would not show. */
static bool has_unseen_input(struct session *session)
{
    return intake_wants_input(&session->intake) &&
           (session->deaf || wire_has_decrypted(&session->wire));
}

/* libuv drops a descriptor with no events, and reports an error or a hang-up as whichever are
 * watched. So UV_PRIORITIZED always is: TCP's urgent data, which it also stands for, has no place
 * in the protocol and ends the session too. */
static void watch(struct session *session)
{
    int events = UV_PRIORITIZED | (intake_wants_input(&session->intake) ? UV_READABLE : 0) |
                 (session->peer_closed ? 0 : UV_DISCONNECT) |
                 (wire_awaits_room(&session->wire, session->output.size) ? UV_WRITABLE : 0);
    if (session->deaf)
        events = 0;
    if (events != session->events)
        uv_poll_start(&session->poll, events, on_poll);
    session->events = events;
    bool can_offer = session->intake.has_more && !intake_is_backed_up(&session->intake);
    if (can_offer || has_unseen_input(session))
        sessions_schedule(session);
}

static uint64_t next_alarm_ms(const struct session *session)
{
    if (session->intake.closed || session->stranger)
        return session->deadline_ms;
    return session->peer_closed ? session->probe_ms
                                : session->active_ms + LIMIT_IDLE_SECONDS * 1000ULL;
}

static void set_alarm(struct session *session)
{
    uint64_t wait = excess_u64(next_alarm_ms(session), uv_now(session->sessions->loop));
    if (!uv_is_active((uv_handle_t *)&session->timer) ||
        uv_timer_get_due_in(&session->timer) > wait)
        uv_timer_start(&session->timer, on_timer, wait, 0);
}

/* After the last message the peer is left to close, as closing on unread input would reset the
 * connection and could lose that message. */
static bool is_over(struct session *session)
{
    if (session->deaf)
        return session->finished || session->intake.closed ||
               (session->intake.held_up && client_is_stuck(session->client));
    if (!session->intake.closed)
        return false;
    client_free(session->client);
    session->client = NULL;
    if (session->output.size > 0)
        return false;
    wire_end_output(&session->wire);
    return session->intake.ended;
}

/* Does what can be done now, and arranges to be called when there is more. */
static void settle(struct session *session)
{
    intake_continue(&session->intake);
    if (session->intake.ended && session->intake.bytes.size == 0 && !session->finished &&
        !session->intake.closed) {
        session->finished = true;
        client_finish(session->client);
    }
    if (session->stranger && session->client && client_access(session->client) != ACCESS_NONE) {
        session->stranger = false;
        session->sessions->strangers--;
    }
    flush(session);
    if (is_over(session)) {
        destroy(session);
        return;
    }
    sessions_share_memory(session);
    watch(session);
    set_alarm(session);
}

static void on_poll(uv_poll_t *poll, int status, int events)
{
    struct session *session = poll->data;
    session->deaf |= status < 0 || events & UV_PRIORITIZED;
    session->peer_closed |= session->deaf || events & UV_DISCONNECT;
    if (intake_wants_input(&session->intake) &&
        (events != UV_WRITABLE || wire_wants_to_write(&session->wire)))
        catch_up(session);
    settle(session);
}

/* Only sending tells a peer that has closed from one that has half-closed. It matters when a sound
 * would otherwise stay for ever, and white space before a message harms nobody. */
static void probe(struct session *session, uint64_t now)
{
    session->probe_ms = now + PROBE_MS;
    if (client_is_stuck(session->client) && session->output.size == 0)
        buffer_append(&session->output, " ", 1);
}

static void on_timer(uv_timer_t *timer)
{
    struct session *session = timer->data;
    uint64_t now = uv_now(timer->loop);
    if (now < next_alarm_ms(session))
        set_alarm(session);
    else if (session->intake.closed)
        session->deaf = true;
    else if (session->stranger)
        session_refuse(session, timedOut, "no token was given in time: the limit in seconds is",
                       LIMIT_HELLO_SECONDS);
    else if (session->peer_closed)
        probe(session, now);
    else if (client_is_idle(session->client))
        session_refuse(session, timedOut, "the connection was idle: the limit in seconds is",
                       LIMIT_IDLE_SECONDS);
    else
        session->active_ms = now;
    settle(session);
}

struct session *session_new(struct sessions *sessions, int fd)
{
    char peer[SOCKET_NAME_SIZE];
    bool local = socket_is_local(fd);
    socket_prepare(fd);
    socket_peer_name(fd, peer);
    struct client_origin origin = {.peer = peer,
                                   .access = access_without_token(sessions->policy, local)};
    struct session *session = calloc(1, sizeof *session);
    if (!session || !(session->client = client_new(sessions->api, &origin, &transport, session)) ||
        uv_poll_init(sessions->loop, &session->poll, fd) != 0) {
        client_free(session ? session->client : NULL);
        free(session);
        close(fd);
        return NULL;
    }
    uv_timer_init(sessions->loop, &session->timer);
    session->poll.data = session->timer.data = session;
    session->open_handles = 2;
    session->sessions = sessions;
    session->intake = (struct intake){.client = session->client, .backlog = &session->output};
    session->wire = (struct wire){.fd = fd, .identity = sessions->tls, .local = local};
    session->active_ms = uv_now(sessions->loop);
    session->deadline_ms = session->active_ms + LIMIT_HELLO_SECONDS * 1000ULL;
    session->stranger = origin.access == ACCESS_NONE;
    return session;
}

void session_begin(struct session *session)
{
    if (!session->intake.closed)
        receive(session);
    settle(session);
}

void session_take_turn(struct session *session)
{
    if (has_unseen_input(session))
        receive(session);
    settle(session);
}

void session_shed(struct session *session)
{
    session->deaf |= session->output.size > 0; /* it would not read the reason either */
    buffer_clear(&session->intake.bytes);
    buffer_clear(&session->output);
    session_refuse(session, queueFull,
                   "the connections hold too much between them: the limit in bytes is",
                   LIMIT_CONNECTION_BYTES);
    transport_hang_up(session);
}

void session_close(struct session *session)
{
    flush(session);
    destroy(session);
}
