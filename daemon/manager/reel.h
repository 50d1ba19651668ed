/* A sound's data as the interrupt sees it: a ring that the loop fills, or a whole sound that is
 * played round and round. */
#ifndef SNDMGR_MANAGER_REEL_H
#define SNDMGR_MANAGER_REEL_H

#include "daemon/components/sound_component.h"

#include <stdatomic.h>

/* A soft reel is silent this long before it runs dry, as a rate converter holds that much back. */
enum {
    REEL_SILENT_FRAMES = 96
};

/* Sizes and positions are in bytes. */
struct reel {
    uint8_t *bytes;
    size_t capacity;
    size_t limit;            /* the most that may be queued */
    size_t threshold;        /* what must be queued to begin, and to go on after an underrun */
    uint64_t reserve_frames; /* how far the limit can be raised; set before the ring is made */
    CompressionInfo packing;
    bool reverse;
    uint32_t soft_frames; /* for floats: fade over this many when running dry; 0 for a clean cut */

    _Atomic uint64_t written;
    _Atomic bool ended;
    _Atomic uint64_t taken;
    _Atomic bool starved;
    _Atomic uint64_t underruns;

    uint32_t softness; /* the interrupt's: how far it has faded out, up to soft_frames */
};

/* Loop. */

/* Frames are rounded up to whole packets. False when out of memory. */
bool reel_init_ring(struct reel *reel, const CompressionInfo *packing, uint64_t limit_frames,
                    uint64_t threshold_frames);

/* Lets a ring queue this many frames, as far as its reserve allows. */
void reel_raise_limit(struct reel *reel, uint64_t frames);

/* Takes over `bytes`, which came from malloc. No repeats means for ever. */
void reel_init_whole(struct reel *reel, const CompressionInfo *packing, uint8_t *bytes, size_t size,
                     uint32_t repeats, bool reverse);
void reel_finish(struct reel *reel);

size_t reel_room(const struct reel *reel);

/* Takes what it has room for, cut anywhere. */
size_t reel_write(struct reel *reel, const void *bytes, size_t size);

/* Any thread. */

uint64_t reel_limit_frames(const struct reel *reel);
uint64_t reel_queued_frames(const struct reel *reel);
uint64_t reel_taken_frames(const struct reel *reel);

/* Whether it has the data to begin, or to go on after an underrun. */
bool reel_is_primed(const struct reel *reel);

/* Interrupt. The body of a moreRtn. */
bool reel_take(struct reel *reel, SoundComponentData *buffer, uint32_t frames);

#endif
