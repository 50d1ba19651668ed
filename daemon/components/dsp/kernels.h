/* The inner loops, once for each instruction set. Interrupt-safe. Pointers may have any alignment.
 * Every set gives the same bits as plain C, except that `fir` may round differently. */
#ifndef SNDMGR_DSP_KERNELS_H
#define SNDMGR_DSP_KERNELS_H

#include "daemon/components/dsp/mix.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    FIR_TAP_MULTIPLE = 16,
    FIR_MOST_TAPS = 1024, /* a longer sum in single precision would be too noisy */
    BLEND_ROWS = 4
};

/* What one output frame is made of. Its weights are rows[0] or, if they are blended, the sum of
 * rows[i] * shares[i]. */
struct fir_frame {
    const float *input; /* the first channel's oldest sample */
    const float *rows[BLEND_ROWS];
    float shares[BLEND_ROWS];
};

struct fir_shape {
    uint32_t taps; /* a multiple of FIR_TAP_MULTIPLE, up to FIR_MOST_TAPS */
    uint32_t channels;
    uint32_t stride; /* from one channel's input to the next's */
    bool blended;
};

struct kernels {
    const char *name;

    /* Gives interleaved frames. It sums from both ends inwards, so that the large terms come last
     * and the many small ones are not rounded against them. */
    void (*fir)(float *out, const struct fir_frame *frames, size_t count, struct fir_shape shape);
    void (*split_stereo)(float *left, float *right, const float *in, size_t frames);

    /* Counts are in samples from here on. */
    void (*decode_s16)(float *out, const void *in, size_t count);
    void (*encode_s16)(void *out, const float *in, size_t count);
    void (*copy_finite)(void *out, const void *in, size_t count); /* other floats become 0 */

    /* Even samples are on the left, and odd ones on the right. `peak` ignores NaN. */
    void (*scale)(float *out, const float *in, size_t count, struct stereo gain);
    void (*add)(float *out, const float *in, size_t count, struct stereo gain);
    struct stereo (*peak)(const float *in, size_t count);

    /* Whether no sample is NaN or has a magnitude above `bound`. */
    bool (*within)(const float *in, size_t count, float bound);
};

extern const struct kernels kernels_c, kernels_avx2, kernels_neon;

/* The sets that this processor can run, fastest first and ending in C; null after that. */
const struct kernels *kernels_ranked(size_t rank);

const struct kernels *kernels_fastest(void);

#endif
