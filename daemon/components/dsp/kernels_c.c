/* The reference for the vector kernels, which also leave their last few samples to it. */
#include "daemon/components/dsp/kernels.h"

#include <assert.h>
#include <math.h>
#include <string.h>

enum {
    LANES = 4 /* independent sums, which a compiler can keep in one register */
};

static float dot(const float *input, const float *weights, size_t taps)
{
    float early[LANES] = {0}, late[LANES] = {0};
    for (size_t head = 0, tail = taps - LANES; head < tail; head += LANES, tail -= LANES) {
        for (size_t i = 0; i < LANES; i++)
            early[i] += input[head + i] * weights[head + i];
        for (size_t i = 0; i < LANES; i++)
            late[i] += input[tail + i] * weights[tail + i];
    }
    for (size_t i = 0; i < LANES; i++)
        early[i] += late[i];
    return (early[0] + early[2]) + (early[1] + early[3]);
}

static void blend(float *restrict out, const struct fir_frame *frame, size_t taps)
{
    const float *const *rows = frame->rows;
    const float *shares = frame->shares;
    for (size_t tap = 0; tap < taps; tap += LANES) {
        for (size_t i = 0; i < LANES; i++)
            out[tap + i] = rows[0][tap + i] * shares[0] + rows[3][tap + i] * shares[3] +
                           rows[1][tap + i] * shares[1] + rows[2][tap + i] * shares[2];
    }
}

static void fir(float *out, const struct fir_frame *frames, size_t count, struct fir_shape shape)
{
    float blended[FIR_MOST_TAPS];
    assert(shape.taps >= FIR_TAP_MULTIPLE && shape.taps <= FIR_MOST_TAPS);
    for (size_t i = 0; i < count; i++) {
        const float *weights = shape.blended ? blended : frames[i].rows[0];
        if (shape.blended)
            blend(blended, &frames[i], shape.taps);
        for (size_t channel = 0; channel < shape.channels; channel++)
            *out++ = dot(frames[i].input + channel * shape.stride, weights, shape.taps);
    }
}

static void split_stereo(float *left, float *right, const float *in, size_t frames)
{
    for (size_t i = 0; i < frames; i++) {
        left[i] = in[2 * i];
        right[i] = in[2 * i + 1];
    }
}

static void decode_s16(float *out, const void *in, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        int16_t sample;
        memcpy(&sample, (const char *)in + i * sizeof sample, sizeof sample);
        out[i] = (float)sample * 0x1p-15F;
    }
}

static void encode_s16(void *out, const float *in, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        float scaled = isfinite(in[i]) ? in[i] * 0x1p15F : 0;
        scaled = scaled < INT16_MIN ? INT16_MIN : scaled;
        scaled = scaled > INT16_MAX ? INT16_MAX : scaled;
        int16_t sample = (int16_t)lrintf(scaled);
        memcpy((char *)out + i * sizeof sample, &sample, sizeof sample);
    }
}

static void copy_finite(void *out, const void *in, size_t count)
{
    const uint32_t exponent = 0x7f800000;
    for (size_t i = 0; i < count; i++) {
        uint32_t bits;
        memcpy(&bits, (const char *)in + i * sizeof bits, sizeof bits);
        bits = (bits & exponent) == exponent ? 0 : bits;
        memcpy((char *)out + i * sizeof bits, &bits, sizeof bits);
    }
}

static void scale(float *out, const float *in, size_t count, struct stereo gain)
{
    for (size_t i = 0; i < count; i++)
        out[i] = in[i] * (i % 2 ? gain.right : gain.left);
}

static void add(float *out, const float *in, size_t count, struct stereo gain)
{
    for (size_t i = 0; i < count; i++)
        out[i] += in[i] * (i % 2 ? gain.right : gain.left);
}

static struct stereo peak(const float *in, size_t count)
{
    float peaks[2] = {0, 0};
    for (size_t i = 0; i < count; i++) {
        if (fabsf(in[i]) > peaks[i % 2])
            peaks[i % 2] = fabsf(in[i]);
    }
    return (struct stereo){.left = peaks[0], .right = peaks[1]};
}

static bool within(const float *in, size_t count, float bound)
{
    bool all = true;
    for (size_t i = 0; i < count; i++)
        all &= fabsf(in[i]) <= bound;
    return all;
}

const struct kernels kernels_c = {
    .name = "c",
    .fir = fir,
    .split_stereo = split_stereo,
    .decode_s16 = decode_s16,
    .encode_s16 = encode_s16,
    .copy_finite = copy_finite,
    .scale = scale,
    .add = add,
    .peak = peak,
    .within = within,
};
