/* NEON, as every 64-bit ARM processor has it. */
#include "daemon/components/dsp/kernels.h"

#include <arm_neon.h>
#include <math.h>

enum {
    LANES = 4
};

static inline float32x4_t weights_at(const struct fir_frame *frame, size_t tap, bool blended)
{
    float32x4_t weights = vld1q_f32(frame->rows[0] + tap);
    if (!blended)
        return weights;
    const float32x4_t shares = vld1q_f32(frame->shares);
    weights = vmulq_laneq_f32(weights, shares, 0);
    weights = vfmaq_laneq_f32(weights, vld1q_f32(frame->rows[3] + tap), shares, 3);
    weights = vfmaq_laneq_f32(weights, vld1q_f32(frame->rows[1] + tap), shares, 1);
    return vfmaq_laneq_f32(weights, vld1q_f32(frame->rows[2] + tap), shares, 2);
}

static float dot(const struct fir_frame *frame, const float *input, struct fir_shape shape)
{
    float32x4_t early = vdupq_n_f32(0), late = early;
    for (size_t head = 0, tail = shape.taps - LANES; head < tail; head += LANES, tail -= LANES) {
        early = vfmaq_f32(early, vld1q_f32(input + head), weights_at(frame, head, shape.blended));
        late = vfmaq_f32(late, vld1q_f32(input + tail), weights_at(frame, tail, shape.blended));
    }
    return vaddvq_f32(vaddq_f32(early, late));
}

/* Two channels share each load of the weights. */
static float32x2_t dot_pair(const struct fir_frame *frame, const float *left,
                            struct fir_shape shape)
{
    const float *right = left + shape.stride;
    float32x4_t left_early = vdupq_n_f32(0), left_late = left_early;
    float32x4_t right_early = left_early, right_late = left_early;
    for (size_t head = 0, tail = shape.taps - LANES; head < tail; head += LANES, tail -= LANES) {
        float32x4_t early = weights_at(frame, head, shape.blended);
        float32x4_t late = weights_at(frame, tail, shape.blended);
        left_early = vfmaq_f32(left_early, vld1q_f32(left + head), early);
        right_early = vfmaq_f32(right_early, vld1q_f32(right + head), early);
        left_late = vfmaq_f32(left_late, vld1q_f32(left + tail), late);
        right_late = vfmaq_f32(right_late, vld1q_f32(right + tail), late);
    }
    float32x4_t sums =
        vpaddq_f32(vaddq_f32(left_early, left_late), vaddq_f32(right_early, right_late));
    return vpadd_f32(vget_low_f32(sums), vget_high_f32(sums));
}

static void fir(float *out, const struct fir_frame *frames, size_t count, struct fir_shape shape)
{
    for (const struct fir_frame *frame = frames; frame < frames + count; frame++) {
        size_t channel = 0;
        for (; channel + 2 <= shape.channels; channel += 2, out += 2)
            vst1_f32(out, dot_pair(frame, frame->input + channel * shape.stride, shape));
        if (channel < shape.channels)
            *out++ = dot(frame, frame->input + channel * shape.stride, shape);
    }
}

static void split_stereo(float *left, float *right, const float *in, size_t frames)
{
    size_t i = 0;
    for (; i + LANES <= frames; i += LANES) {
        float32x4x2_t sides = vld2q_f32(in + 2 * i);
        vst1q_f32(left + i, sides.val[0]);
        vst1q_f32(right + i, sides.val[1]);
    }
    kernels_c.split_stereo(left + i, right + i, in + 2 * i, frames - i);
}

static float32x4_t finite_or_zero(float32x4_t samples)
{
    return vbslq_f32(vcaltq_f32(samples, vdupq_n_f32(INFINITY)), samples, vdupq_n_f32(0));
}

static void decode_s16(float *out, const void *in, size_t count)
{
    const uint8_t *bytes = in;
    for (; count >= LANES; count -= LANES, bytes += sizeof(int16x4_t), out += LANES)
        vst1q_f32(out, vcvtq_n_f32_s32(vmovl_s16(vreinterpret_s16_u8(vld1_u8(bytes))), 15));
    kernels_c.decode_s16(out, bytes, count);
}

/* Both the conversion and the narrowing saturate. */
static void encode_s16(void *out, const float *in, size_t count)
{
    uint8_t *bytes = out;
    for (; count >= LANES; count -= LANES, bytes += sizeof(int16x4_t), in += LANES) {
        int32x4_t wide = vcvtnq_s32_f32(vmulq_n_f32(finite_or_zero(vld1q_f32(in)), 0x1p15F));
        vst1_u8(bytes, vreinterpret_u8_s16(vqmovn_s32(wide)));
    }
    kernels_c.encode_s16(bytes, in, count);
}

static void copy_finite(void *out, const void *in, size_t count)
{
    const uint8_t *from = in;
    uint8_t *to = out;
    for (; count >= LANES; count -= LANES, from += sizeof(float32x4_t), to += sizeof(float32x4_t))
        vst1q_u8(to, vreinterpretq_u8_f32(finite_or_zero(vreinterpretq_f32_u8(vld1q_u8(from)))));
    kernels_c.copy_finite(to, from, count);
}

static float32x4_t alternate(struct stereo gain)
{
    return vzip1q_f32(vdupq_n_f32(gain.left), vdupq_n_f32(gain.right));
}

static void scale(float *out, const float *in, size_t count, struct stereo gain)
{
    for (; count >= LANES; count -= LANES, in += LANES, out += LANES)
        vst1q_f32(out, vmulq_f32(vld1q_f32(in), alternate(gain)));
    kernels_c.scale(out, in, count, gain);
}

static void add(float *out, const float *in, size_t count, struct stereo gain)
{
    for (; count >= LANES; count -= LANES, in += LANES, out += LANES)
        vst1q_f32(out, vaddq_f32(vld1q_f32(out), vmulq_f32(vld1q_f32(in), alternate(gain))));
    kernels_c.add(out, in, count, gain);
}

/* A comparison, because even the maximum of numbers lets a signalling NaN through. */
static struct stereo peak(const float *in, size_t count)
{
    size_t rest = count % LANES;
    float32x4_t peaks = alternate(kernels_c.peak(in + count - rest, rest));
    for (; count >= LANES; count -= LANES, in += LANES) {
        float32x4_t sizes = vabsq_f32(vld1q_f32(in));
        peaks = vbslq_f32(vcgtq_f32(sizes, peaks), sizes, peaks);
    }
    float32x2_t half = vmax_f32(vget_low_f32(peaks), vget_high_f32(peaks));
    return (struct stereo){.left = vget_lane_f32(half, 0), .right = vget_lane_f32(half, 1)};
}

static bool within(const float *in, size_t count, float bound)
{
    uint32x4_t all = vdupq_n_u32(UINT32_MAX);
    for (; count >= LANES; count -= LANES, in += LANES)
        all = vandq_u32(all, vcaleq_f32(vld1q_f32(in), vdupq_n_f32(bound)));
    return vminvq_u32(all) != 0 && kernels_c.within(in, count, bound);
}

const struct kernels kernels_neon = {
    .name = "neon",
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
