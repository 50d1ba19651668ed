/* Holds a live sound's delay against its sender's clock. Slow drift is steered out through the rate
 * converter; a backlog is cut, with a crossfade. It works on native floats. Loop. */
#ifndef SNDMGR_MANAGER_LIVE_H
#define SNDMGR_MANAGER_LIVE_H

#include "daemon/manager/reel.h"
#include "proto/buffer.h"

struct live {
    struct reel *reel;
    double rate;
    uint64_t target;  /* frames */
    uint64_t dropped; /* frames */

    /* During a cut the reel runs down, while the newest frames are kept aside. */
    bool cutting;
    uint64_t surplus;      /* frames to drop, if that has been measured; otherwise 0 */
    struct buffer seam;    /* what would have come next */
    struct buffer backlog; /* at most `target` frames */
    double idle_seconds;   /* since the last write */

    double error;    /* seconds too much in the reel, smoothed */
    double integral; /* the part of the trim that the drift accounts for */
    double trim;     /* as last reported */
    uint64_t underruns;
    double recovery_seconds; /* left, after an underrun or a cut */
    double window_seconds, window_error, window_least;
};

/* What the delay needs beyond one FIFO, to be able to fade before it runs dry. */
uint64_t live_margin_frames(double rate);

/* Sets up the reel too. False when out of memory. */
bool live_init(struct live *live, struct reel *reel, const CompressionInfo *packing, double rate,
               uint64_t target_frames);
void live_finish(struct live *live);

/* Takes all of these whole frames. False when out of memory. */
bool live_write(struct live *live, const uint8_t *bytes, size_t size);

/* There will be no more. */
void live_end(struct live *live);

/* To be called just after the interrupt has played `seconds` of it. Returns whether live->trim has
 * changed. */
bool live_steer(struct live *live, double seconds);

#endif
