/* One protocol connection: lines and payloads in, messages out, over a socket or TLS. Loop. */
#ifndef SNDMGR_NET_SESSION_H
#define SNDMGR_NET_SESSION_H

#include "daemon/net/intake.h"
#include "daemon/net/sessions.h"
#include "daemon/net/wire.h"

struct session {
    TAILQ_ENTRY(session) link, due_link;
    struct sessions *sessions;
    struct client *client;
    struct wire wire;
    uv_poll_t poll;
    uv_timer_t timer;
    int open_handles;
    int events; /* that are being watched */
    bool is_due;

    struct intake intake;
    struct buffer output;
    size_t counted; /* in sessions->buffered */

    bool stranger;    /* it has yet to show a token */
    bool peer_closed; /* its end of the stream has come, though perhaps not yet been read */
    bool finished;    /* the client has been told so */
    bool deaf;        /* the peer is gone, but what it sent can still be read */
    uint64_t active_ms, deadline_ms, probe_ms;
};

/* Takes over an accepted socket. Null, with the socket closed, when out of memory. */
struct session *session_new(struct sessions *sessions, int fd);

/* Each does what can be done now; the first is for once it has been listed. The session may be gone
 * afterwards. */
void session_begin(struct session *session);
void session_take_turn(struct session *session);

/* Sends an error whose message ends in the limit, and hangs up. */
void session_refuse(struct session *session, int code, const char *message, int limit);

/* Drops all that it holds, and hangs up. */
void session_shed(struct session *session);

/* Sends what can be sent at once. It is freed as the loop goes on. */
void session_close(struct session *session);

#endif
