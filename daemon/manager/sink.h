/* The last stretch of a feed: it takes packets of a known format, and sets up and fills the sound's
 * reel. A failure is noted in sound->fault. Loop. */
#ifndef SNDMGR_MANAGER_SINK_H
#define SNDMGR_MANAGER_SINK_H

#include "daemon/components/transcoder.h"
#include "daemon/manager/sound.h"

/* All zeroes is one that has no format yet. */
struct sink {
    struct sound *sound;
    CompressionInfo packing;     /* of what the reel gets */
    struct transcoder *expander; /* for work that the chain cannot do at interrupt time */
    struct buffer waiting;       /* a whole sound so far, or what the ring had no room for */
    bool whole;
    bool ended;
};

bool sink_open(struct sink *sink, struct sound *sound, const SoundComponentData *format);
void sink_close(struct sink *sink);

/* Whether bytes go straight into the ring, so that its room is theirs. */
bool sink_is_direct(const struct sink *sink);

/* Passes on what was waiting, and says how much it can take now. */
size_t sink_room(struct sink *sink);

/* Takes all, which must be no more than the room. */
bool sink_write(struct sink *sink, const void *bytes, size_t size);

/* There is no more. It is through once sink_room is not 0. */
bool sink_end(struct sink *sink);

#endif
