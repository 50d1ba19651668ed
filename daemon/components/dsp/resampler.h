/* The polyphase rate converter, on interleaved floats.
 *
 * Output frame k lies at input position k * in_rate / out_rate: the filter's delay is compensated,
 * and its ringing before the first and after the last frame is dropped. The output does not depend
 * on how input or output is cut into pieces.
 *
 * Caches and resamplers are made and freed on one thread. The rest is interrupt-safe. */
#ifndef SNDMGR_DSP_RESAMPLER_H
#define SNDMGR_DSP_RESAMPLER_H

#include <stdbool.h>
#include <stdint.h>

/* The values of kNormalQuality, kBestQuality and kFastQuality. */
enum resampler_quality {
    RESAMPLER_NORMAL,
    RESAMPLER_BEST,
    RESAMPLER_FAST
};

struct resampler_spec {
    double in_rate, out_rate;
    uint32_t channels;
    enum resampler_quality quality;
    bool flexible; /* it may be trimmed, or take over a position from a different ratio */
};

struct filter_cache; /* shares filter tables between resamplers */
struct resampler;

/* Null when out of memory. The cache must outlive its resamplers. The frees take null. */
struct filter_cache *filter_cache_new(void);
void filter_cache_free(struct filter_cache *cache);
struct resampler *resampler_new(struct filter_cache *cache, const struct resampler_spec *spec);
void resampler_free(struct resampler *resampler);

/* How many more input frames it takes to give `frames` of output, but no more than there is room
 * for. It is 0 only if resampler_read can give at least one frame, or after resampler_end. */
uint32_t resampler_wanted(struct resampler *resampler, uint32_t frames);

/* Takes at most what resampler_wanted has just asked for. */
void resampler_write(struct resampler *resampler, const float *in, uint32_t frames);

/* Gives what the input so far allows, up to `frames`. */
uint32_t resampler_read(struct resampler *resampler, float *out, uint32_t frames);

/* There is no more input. Reading then gives every frame that lies before the input's end: N
 * frames in all become N * out_rate / in_rate, rounded up. Calling it again does nothing. */
void resampler_end(struct resampler *resampler);

/* Back to the state after resampler_new. */
void resampler_reset(struct resampler *resampler);

/* Multiplies in_rate by `trim`, from 0.99 to 1.01. Needs `flexible`. */
void resampler_trim(struct resampler *resampler, double trim);

/* The input that has been written but lies at or after the next output frame, in input frames. */
double resampler_ahead(const struct resampler *resampler);

/* Adds `in` to the last `frames` written, at most floor(resampler_ahead), so that a sound can join
 * a shared converter at its output's position. */
void resampler_amend(struct resampler *resampler, const float *in, uint32_t frames);

/* For a fresh resampler that joins a sound under way: the time before its first frame is filled by
 * reflecting the input about that frame, instead of with silence. */
void resampler_join_midway(struct resampler *resampler);

/* Resets it, then goes on from the position of `from`, with its history and the same input ahead.
 * `from` may differ in any part of its spec; between equal specs the output is bit for bit what
 * `from` would have given. */
void resampler_take_over(struct resampler *resampler, const struct resampler *from);

#endif
