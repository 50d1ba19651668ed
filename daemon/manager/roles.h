/* What a channel's role means: announcements take turns, and they and alerts duck the music. Loop.
 */
#ifndef SNDMGR_MANAGER_ROLES_H
#define SNDMGR_MANAGER_ROLES_H

#include "daemon/manager/channel.h"

struct roles {
    struct channel *speaker; /* the announcement that has the turn, or null */
    bool others_wait;
    uint64_t quiet_frame; /* by which an announcement that was cut off has faded */
    bool ducking;
};

/* An announcement is fading out, and the next must not begin until it has. */
void roles_note_cut(struct manager *manager);

bool roles_may_submit(const struct channel *channel, const struct sound *sound);

/* Drops what has stalled or gone stale, lets an announcement interrupt, and passes on the turn. */
void roles_arbitrate(struct manager *manager);

/* Lowers or restores the music. */
void roles_duck(struct manager *manager);

#endif
