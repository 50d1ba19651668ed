/* The protocol connections of one server: their turns, and the limits that they share. Loop. */
#ifndef SNDMGR_NET_SESSIONS_H
#define SNDMGR_NET_SESSIONS_H

#include "daemon/api/client.h"
#include "daemon/net/tls.h"

#include <sys/queue.h>
#include <uv.h>

enum {
    READ_BYTES = 64 << 10
};

TAILQ_HEAD(session_list, session);

struct sessions {
    uv_loop_t *loop;
    struct api *api;
    const struct access_policy *policy;
    const struct tls_identity *tls; /* may be null */

    struct session_list all; /* oldest first */
    struct session_list due; /* those with something to do in this turn of the loop */
    uv_idle_t turn;
    unsigned count, strangers;
    size_t buffered; /* bytes, in all their inputs and outputs */
    uint8_t scratch[READ_BYTES];
};

/* The first four fields must have been set. */
void sessions_init(struct sessions *sessions);

/* Takes over an accepted socket. Beyond a limit it is told so and closed. */
void sessions_adopt(struct sessions *sessions, int fd);

/* Sends what can be sent at once, and closes them all. They are freed as the loop runs out. */
void sessions_close(struct sessions *sessions);

/* For a session. */

/* Has it take a turn soon. */
void sessions_schedule(struct session *session);

/* Counts what it holds, and if they all hold too much, hangs up on those that hold most. */
void sessions_share_memory(struct session *session);

/* Takes it off every list and count. */
void sessions_remove(struct session *session);

#endif
