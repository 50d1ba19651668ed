#include "daemon/components/dsp/mix.h"

#include "daemon/components/dsp/kernels.h"
#include "daemon/components/dsp/layout.h"

#include <math.h>
#include <string.h>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

/* Whether the gains of successive samples alternate, as the kernels need. If so, `gain` becomes
 * that pair. */
static bool reduce_to_pair(struct stereo *gain, uint32_t channels)
{
    if (channels == 1)
        gain->left = gain->right = (gain->left + gain->right) / 2;
    return channels == 2 || gain->left == gain->right;
}

void mix_scale(float *out, const float *in, size_t frames, uint32_t channels, struct stereo gain)
{
    size_t count = frames * channels;
    if (gain.left == 1 && gain.right == 1) {
        if (out != in && count > 0)
            memcpy(out, in, count * sizeof *out);
    } else if (reduce_to_pair(&gain, channels)) {
        kernels_fastest()->scale(out, in, count, gain);
    } else {
        float gains[LIMIT_AUDIO_CHANNELS];
        layout_spread_gains(channels, gain.left, gain.right, gains);
        for (size_t frame = 0; frame < count; frame += channels) {
            for (size_t i = 0; i < channels; i++)
                out[frame + i] = in[frame + i] * gains[i];
        }
    }
}

void mix_add(float *out, const float *in, size_t frames, uint32_t channels, struct stereo gain)
{
    size_t count = frames * channels;
    if (reduce_to_pair(&gain, channels)) {
        kernels_fastest()->add(out, in, count, gain);
        return;
    }
    float gains[LIMIT_AUDIO_CHANNELS];
    layout_spread_gains(channels, gain.left, gain.right, gains);
    for (size_t frame = 0; frame < count; frame += channels) {
        for (size_t i = 0; i < channels; i++)
            out[frame + i] += in[frame + i] * gains[i];
    }
}

static struct stereo surround_peak(const float *in, size_t frames, uint32_t channels)
{
    float leftness[LIMIT_AUDIO_CHANNELS];
    layout_spread_gains(channels, 1, 0, leftness);
    struct stereo peak = {0};
    for (size_t frame = 0; frame < frames; frame++) {
        for (size_t i = 0; i < channels; i++) {
            float magnitude = fabsf(*in++);
            if (magnitude > peak.left && leftness[i] > 0)
                peak.left = magnitude;
            if (magnitude > peak.right && leftness[i] < 1)
                peak.right = magnitude;
        }
    }
    return peak;
}

struct stereo mix_peak(const float *in, size_t frames, uint32_t channels)
{
    if (channels > 2)
        return surround_peak(in, frames, channels);
    struct stereo peak = kernels_fastest()->peak(in, frames * channels);
    if (channels == 1)
        peak.left = peak.right = fmaxf(peak.left, peak.right);
    return peak;
}

uint64_t mix_flush_denormals(void)
{
    uint64_t saved = 0;
#if defined(__SSE2__)
    const uint64_t flush_results = 1 << 15, flush_operands = 1 << 6;
    saved = _mm_getcsr();
    mix_restore_denormals(saved | flush_results | flush_operands);
#elif defined(__aarch64__)
    const uint64_t flush_to_zero = 1 << 24;
    __asm__ volatile("mrs %0, fpcr" : "=r"(saved));
    mix_restore_denormals(saved | flush_to_zero);
#endif
    return saved;
}

void mix_restore_denormals(uint64_t saved)
{
#if defined(__SSE2__)
    _mm_setcsr((unsigned)saved);
#elif defined(__aarch64__)
    __asm__ volatile("msr fpcr, %0" : : "r"(saved));
#endif
}
