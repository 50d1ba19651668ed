/* PCM to and from floats. Interrupt-safe. Bytes may have any alignment; counts are in samples. */
#ifndef SNDMGR_DSP_PCM_H
#define SNDMGR_DSP_PCM_H

#include "proto/encoding.h"

#include <stddef.h>

/* Integers are divided by 2^(bits - 1). NaN and infinity become 0; other floats are kept. */
void pcm_decode(struct encoding from, const void *bytes, float *samples, size_t count);

/* The reverse. Integers are rounded to nearest, without dither, and saturate. */
void pcm_encode(struct encoding to, const float *samples, void *bytes, size_t count);

/* From one encoding to another by the same rules, losing nothing to single precision. */
void pcm_recode(struct encoding from, const void *in, struct encoding to, void *out, size_t count);

/* Whether native floats hold no NaN or infinity, and so can be used where they lie. */
bool pcm_all_finite(const float *samples, size_t count);

#endif
