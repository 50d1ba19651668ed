/* Gain, summing and measuring on interleaved floats of any alignment. Interrupt-safe. */
#ifndef SNDMGR_DSP_MIX_H
#define SNDMGR_DSP_MIX_H

#include <stddef.h>
#include <stdint.h>

/* A gain for each side, as layout_spread_gains applies it. */
struct stereo {
    float left, right;
};

/* out = in * gain. At unity it copies bit for bit. `out` may be `in`. */
void mix_scale(float *out, const float *in, size_t frames, uint32_t channels, struct stereo gain);

/* out += in * gain. */
void mix_add(float *out, const float *in, size_t frames, uint32_t channels, struct stereo gain);

/* The largest magnitude on each side. A channel in the middle counts for both. */
struct stereo mix_peak(const float *in, size_t frames, uint32_t channels);

/* Makes this thread treat denormals as zero; returns what mix_restore_denormals needs. */
uint64_t mix_flush_denormals(void);
void mix_restore_denormals(uint64_t saved);

#endif
