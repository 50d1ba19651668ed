/* Compares every set of vector kernels that this processor can run with plain C. It does without
 * cmocka, so that scripts/test-neon can cross-compile it. Given a set's name, it fails unless that
 * set is the one chosen. */
#include "daemon/components/dsp/kernels.h"
#include "proto/limits.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    ALIGNMENTS = 9,
    EVERY_COUNT_TO = 70,
    LONG_COUNT = 1027,
    FIR_FRAMES = 5,
    FIR_STRIDE = FIR_MOST_TAPS + 37,
    INPUT_FLOATS = LIMIT_AUDIO_CHANNELS * FIR_STRIDE + 2 * ALIGNMENTS,
    OUTPUT_FLOATS = 2 * (LONG_COUNT + 2 * ALIGNMENTS)
};

struct trial {
    const struct kernels *kernels;
    float *out;
    const float *in;
    size_t count;
    size_t skew; /* bytes, for the kernels that take bytes */
};

struct inputs {
    float plain[INPUT_FLOATS];
    float nasty[INPUT_FLOATS];
};

static void fill(struct inputs *inputs)
{
    static const float edges[] = {NAN,      INFINITY, -INFINITY, FLT_MAX,  -FLT_MAX, 1,
                                  -1,       -0.0F,    1e-42F,    0x1p-16F, 0x3p-16F, -0x5p-16F,
                                  1.00001F, -1.5F,    70000,     -70000,   0.999985F};
    unsigned short seed[3] = {1, 2, 3};
    for (size_t i = 0; i < INPUT_FLOATS; i++) {
        inputs->plain[i] = (float)(2 * erand48(seed) - 1);
        inputs->nasty[i] = i % 3 ? inputs->plain[i] : edges[i / 3 % (sizeof edges / sizeof *edges)];
    }
}

static void try_split_stereo(struct trial t)
{
    t.kernels->split_stereo(t.out, t.out + t.count + 1, t.in, t.count);
}

static void try_decode_s16(struct trial t)
{
    t.kernels->decode_s16(t.out, (const char *)t.in + t.skew, t.count);
}

static void try_encode_s16(struct trial t)
{
    t.kernels->encode_s16((char *)t.out + t.skew, t.in, t.count);
}

static void try_copy_finite(struct trial t)
{
    t.kernels->copy_finite((char *)t.out + t.skew, t.in, t.count);
    t.kernels->copy_finite(t.out + t.count + 1, (const char *)t.in + t.skew, t.count);
}

static void try_scale(struct trial t)
{
    t.kernels->scale(t.out, t.in, t.count, (struct stereo){0.3F, 1.7F});
    t.kernels->scale(t.out, t.out, t.count, (struct stereo){0.9F, 0.1F});
}

static void try_add(struct trial t)
{
    t.kernels->add(t.out, t.in, t.count, (struct stereo){0.3F, 1.7F});
}

static void try_peak(struct trial t)
{
    struct stereo peak = t.kernels->peak(t.in, t.count);
    t.out[0] = peak.left;
    t.out[1] = peak.right;
}

/* One offender in each place in turn, and last just beyond the end. */
static void try_within(struct trial t)
{
    float samples[LONG_COUNT + 1];
    t.out[0] = t.kernels->within(t.in, t.count, FLT_MAX);
    t.kernels->copy_finite(samples, t.in, t.count);
    for (size_t i = 0; i <= t.count; i++) {
        samples[i] = i % 2 ? NAN : -1.0000001F;
        t.out[1 + i] = t.kernels->within(samples, t.count, 1);
        samples[i] = -1;
    }
}

/* The whole buffer is compared, so a write beyond either end shows. */
static bool same_bits(void (*try)(struct trial), struct trial trial, size_t alignment,
                      const float *background)
{
    const struct kernels *sets[] = {trial.kernels, &kernels_c};
    float out[2][OUTPUT_FLOATS];
    for (size_t i = 0; i < 2; i++) {
        memcpy(out[i], background, sizeof out[i]);
        trial.kernels = sets[i];
        trial.out = out[i] + alignment;
        try(trial);
    }
    return memcmp((const char *)out[0], (const char *)out[1], sizeof out[0]) == 0;
}

static bool exact_kernel_agrees(void (*try)(struct trial), const struct kernels *kernels,
                                const struct inputs *inputs)
{
    for (size_t n = 0; n <= EVERY_COUNT_TO + 1; n++) {
        for (size_t i = 0; i < (size_t)ALIGNMENTS * ALIGNMENTS; i++) {
            struct trial trial = {
                .kernels = kernels,
                .in = (i % 2 ? inputs->nasty : inputs->plain) + i % ALIGNMENTS,
                .count = n <= EVERY_COUNT_TO ? n : LONG_COUNT,
                .skew = i / 2 % 4,
            };
            if (!same_bits(try, trial, i / ALIGNMENTS, inputs->plain + 100))
                return false;
        }
    }
    return true;
}

static bool fir_agrees_on(const struct kernels *kernels, const float *noise, struct fir_shape shape)
{
    struct fir_frame frames[FIR_FRAMES];
    for (size_t i = 0; i < FIR_FRAMES; i++) {
        frames[i].input = noise + (i * 3 + shape.channels) % ALIGNMENTS;
        for (size_t row = 0; row < BLEND_ROWS; row++) {
            frames[i].rows[row] = noise + 2000 * (row + 1) + i;
            frames[i].shares[row] = noise[i * BLEND_ROWS + row] / 2;
        }
    }
    float got[FIR_FRAMES * LIMIT_AUDIO_CHANNELS + 1] = {0};
    float expected[sizeof got / sizeof got[0]] = {0};
    kernels->fir(got, frames, FIR_FRAMES, shape);
    kernels_c.fir(expected, frames, FIR_FRAMES, shape);
    for (size_t i = 0; i < sizeof got / sizeof got[0]; i++) {
        if (!(fabsf(got[i] - expected[i]) <= (float)shape.taps * FLT_EPSILON))
            return false;
    }
    return true;
}

static bool fir_agrees(const struct kernels *kernels, const float *noise)
{
    static const uint32_t lengths[] = {16, 32, 48, 96, 176, FIR_MOST_TAPS};
    for (size_t i = 0; i < 2 * (sizeof lengths / sizeof lengths[0]); i++) {
        struct fir_shape shape = {.taps = lengths[i / 2], .stride = FIR_STRIDE, .blended = i % 2};
        for (shape.channels = 1; shape.channels <= LIMIT_AUDIO_CHANNELS; shape.channels++) {
            if (!fir_agrees_on(kernels, noise, shape))
                return false;
        }
    }
    return true;
}

static bool report(const struct kernels *kernels, const char *name, bool agrees)
{
    printf("%s %s: %s\n", kernels->name, name, agrees ? "agrees with C" : "DIFFERS from C");
    return agrees;
}

static bool set_agrees(const struct kernels *kernels, const struct inputs *inputs)
{
    static const struct {
        const char *name;
        void (*try)(struct trial);
    } exact[] = {
        {"split_stereo", try_split_stereo},
        {"decode_s16", try_decode_s16},
        {"encode_s16", try_encode_s16},
        {"copy_finite", try_copy_finite},
        {"scale", try_scale},
        {"add", try_add},
        {"peak", try_peak},
        {"within", try_within},
    };
    bool all = report(kernels, "fir", fir_agrees(kernels, inputs->plain));
    for (size_t i = 0; i < sizeof exact / sizeof exact[0]; i++)
        all &= report(kernels, exact[i].name, exact_kernel_agrees(exact[i].try, kernels, inputs));
    return all;
}

int main(int argc, char **argv)
{
    const int skipped = 77;
    if (argc > 1 && strcmp(argv[1], kernels_fastest()->name) != 0) {
        printf("%s was chosen, not %s\n", kernels_fastest()->name, argv[1]);
        return EXIT_FAILURE;
    }
    if (kernels_fastest() == &kernels_c)
        return skipped;

    struct inputs inputs;
    fill(&inputs);
    bool all = true;
    for (size_t rank = 0; kernels_ranked(rank) != &kernels_c; rank++)
        all &= set_agrees(kernels_ranked(rank), &inputs);
    return all ? EXIT_SUCCESS : EXIT_FAILURE;
}
