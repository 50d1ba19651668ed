#include "daemon/net/sessions.h"

#include "daemon/net/session.h"
#include "proto/limits.h"

enum {
    SMALL_BUFFER_BYTES = 8 << 10,
    FAIR_SHARE_BYTES = 2 * READ_BYTES, /* which a session may hold whatever the others do */
};

void sessions_init(struct sessions *sessions)
{
    TAILQ_INIT(&sessions->all);
    TAILQ_INIT(&sessions->due);
    uv_idle_init(sessions->loop, &sessions->turn);
    sessions->turn.data = sessions;
}

/* Silent peers must not be able to keep out one that has a token, so the oldest makes way. */
static void make_room_for_stranger(struct sessions *sessions)
{
    struct session *oldest = TAILQ_FIRST(&sessions->all);
    while (!oldest->stranger)
        oldest = TAILQ_NEXT(oldest, link);
    session_refuse(oldest, queueFull, "too many connections have given no token: the limit is",
                   LIMIT_STRANGERS);
    session_close(oldest);
}

void sessions_adopt(struct sessions *sessions, int fd)
{
    struct session *session = session_new(sessions, fd);
    if (!session)
        return;
    if (session->stranger && sessions->strangers == LIMIT_STRANGERS)
        make_room_for_stranger(sessions);
    sessions->strangers += session->stranger;
    TAILQ_INSERT_TAIL(&sessions->all, session, link);
    if (++sessions->count > LIMIT_CONNECTIONS)
        session_refuse(session, queueFull, "there are too many connections: the limit is",
                       LIMIT_CONNECTIONS);
    session_begin(session);
}

void sessions_remove(struct session *session)
{
    struct sessions *sessions = session->sessions;
    if (session->is_due)
        TAILQ_REMOVE(&sessions->due, session, due_link);
    TAILQ_REMOVE(&sessions->all, session, link);
    sessions->count--;
    sessions->strangers -= session->stranger;
    sessions->buffered -= session->counted;
}

void sessions_close(struct sessions *sessions)
{
    while (!TAILQ_EMPTY(&sessions->all))
        session_close(TAILQ_FIRST(&sessions->all));
    uv_close((uv_handle_t *)&sessions->turn, NULL);
}

static void on_turn(uv_idle_t *turn)
{
    struct sessions *sessions = turn->data;
    /* Those that become due meanwhile wait for the next turn. */
    const struct session *last = TAILQ_LAST(&sessions->due, session_list);
    for (bool more = last; more;) {
        struct session *session = TAILQ_FIRST(&sessions->due);
        more = session != last;
        TAILQ_REMOVE(&sessions->due, session, due_link);
        session->is_due = false;
        session_take_turn(session);
    }
    if (TAILQ_EMPTY(&sessions->due))
        uv_idle_stop(turn);
}

void sessions_schedule(struct session *session)
{
    if (session->is_due)
        return;
    session->is_due = true;
    TAILQ_INSERT_TAIL(&session->sessions->due, session, due_link);
    uv_idle_start(&session->sessions->turn, on_turn);
}

static void trim(struct buffer *buffer)
{
    if (buffer->size == 0 && buffer->capacity > SMALL_BUFFER_BYTES)
        buffer_clear(buffer);
}

static void count_memory(struct session *session)
{
    trim(&session->intake.bytes);
    trim(&session->output);
    size_t held = session->intake.bytes.capacity + session->output.capacity;
    session->sessions->buffered += held - session->counted;
    session->counted = held;
}

/* Whoever holds the most pays for an excess, rather than whoever asked last. */
void sessions_share_memory(struct session *session)
{
    struct sessions *sessions = session->sessions;
    count_memory(session);
    while (session->counted > FAIR_SHARE_BYTES && sessions->buffered > LIMIT_CONNECTION_BYTES) {
        struct session *worst = TAILQ_FIRST(&sessions->all);
        for (struct session *each = worst; each; each = TAILQ_NEXT(each, link)) {
            if (each->counted > worst->counted)
                worst = each;
        }
        session_shed(worst);
        count_memory(worst);
    }
}
