/* Cuts a session's input into lines and payloads, and gives its client as much as it takes. Loop.
 */
#ifndef SNDMGR_NET_INTAKE_H
#define SNDMGR_NET_INTAKE_H

#include "daemon/api/client.h"
#include "proto/buffer.h"

enum {
    TURN_NANOSECONDS = 2000000 /* for one session, before the others get theirs */
};

/* Its owner sets the first two fields, and zeroes the rest. */
struct intake {
    struct client *client;        /* not used once it is closed */
    const struct buffer *backlog; /* what the peer has yet to be sent */

    struct buffer bytes; /* what the client has yet to take */
    size_t searched;     /* so much of it holds no newline */
    bool held_up;        /* the client takes no more until it says so */
    bool has_more;       /* its turn ended with input in hand */
    bool ended;
    bool closed; /* whatever comes is discarded */
};

/* Offers new input for one turn, and keeps the rest. False when out of memory. */
bool intake_add(struct intake *intake, const uint8_t *bytes, size_t size);

/* Offers what was kept for another turn, if there is cause to. */
void intake_continue(struct intake *intake);

/* These only take note, so they may be called from inside the client. */
void intake_resume(struct intake *intake);
void intake_end(struct intake *intake);
void intake_close(struct intake *intake);

/* Whether more should be read from the peer. */
bool intake_wants_input(const struct intake *intake);

/* Whether requests must wait until the peer has read its replies. */
bool intake_is_backed_up(const struct intake *intake);

#endif
