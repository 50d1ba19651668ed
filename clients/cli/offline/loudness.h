/* How loud a sound is, and when it sounds. */
#ifndef SNDMGR_CLI_OFFLINE_LOUDNESS_H
#define SNDMGR_CLI_OFFLINE_LOUDNESS_H

#include "clients/cli/offline/sink.h"
#include "proto/limits.h"

struct span {
    uint64_t start, end; /* its first frame, and the one after its last */
    float peak;
};

/* Set the first three fields, and leave the rest zero. */
struct loudness {
    uint32_t channels;
    float threshold; /* a frame sounds if a sample of it is further than this from zero */
    uint64_t gap;    /* so many frames that do not, or more, end a span */

    uint64_t frames;
    float peaks[LIMIT_AUDIO_CHANNELS];
    double energies[LIMIT_AUDIO_CHANNELS];
    struct span *spans; /* the owner frees them */
    size_t span_count, span_capacity;
};

struct levels {
    double peak, rms; /* where 1 is full scale */
};

/* It takes native floats. */
struct sink loudness_sink(struct loudness *loudness);

/* Over `count` channels, from `first` on. */
struct levels loudness_levels(const struct loudness *loudness, uint32_t first, uint32_t count);

#endif
