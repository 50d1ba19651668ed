/* Which loudspeaker each channel is for, and mixing between such layouts. Interrupt-safe. */
#ifndef SNDMGR_DSP_LAYOUT_H
#define SNDMGR_DSP_LAYOUT_H

#include "proto/limits.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct layout {
    uint32_t channels;
    uint32_t mask; /* WAV's speaker bits; 0 is the usual layout for that many channels */
};

struct remix {
    uint32_t inputs, outputs;
    float weights[LIMIT_AUDIO_CHANNELS][LIMIT_AUDIO_CHANNELS]; /* [output][input] */
};

/* Mono goes to both front sides at full level. A missing loudspeaker's channel is folded into its
 * neighbours, so a centre channel is always heard. */
void remix_plan(struct remix *remix, struct layout from, struct layout to);

/* `in` and `out` must not overlap. */
void remix_apply(const struct remix *remix, const float *in, float *out, size_t frames);

/* Spreads a left and a right gain over the usual layout: a channel in the middle, or with no
 * place, gets their mean. */
void layout_spread_gains(uint32_t channels, float left, float right, float gains[]);

#endif
