#include "daemon/components/dsp/layout.h"
#include "daemon/components/dsp/mix.h"
#include "tests/unit/dsp_rig.h"

#include <float.h>

enum {
    FRAMES = 37
};

static void each_channel_gets_its_sides_gain(void **state)
{
    static const struct stereo choices[] = {{1, 1}, {0.3F, 0.3F}, {0.25F, 1.5F}};
    for (uint32_t i = 0; i < COUNT(choices) * LIMIT_AUDIO_CHANNELS; i++) {
        const uint32_t channels = 1 + i / COUNT(choices);
        const struct stereo gain = choices[i % COUNT(choices)];
        float gains[LIMIT_AUDIO_CHANNELS], copy[FRAMES * LIMIT_AUDIO_CHANNELS];
        layout_spread_gains(channels, gain.left, gain.right, gains);
        struct sound in = noise(FRAMES, channels), out = noise(FRAMES, channels);

        mix_scale(copy, in.samples, FRAMES, channels, gain);
        mix_scale(out.samples, out.samples, FRAMES, channels, gain);
        mix_add(out.samples, in.samples, FRAMES, channels, gain);
        for (size_t j = 0; j < FRAMES * channels; j++) {
            float scaled = in.samples[j] * gains[j % channels];
            assert_near(copy[j], scaled, 0);
            assert_near(out.samples[j], 2 * scaled, 0);
        }
        free(in.samples);
        free(out.samples);
    }
}

static void assert_peak(const float *in, size_t frames, uint32_t channels, float left, float right)
{
    struct stereo peak = mix_peak(in, frames, channels);
    assert_near(peak.left, left, 0);
    assert_near(peak.right, right, 0);
}

static void peaks_are_by_side(void **state)
{
    const float in[] = {1, -2, 0, 0, -5, 3, 0, 0, -4, NAN, 0, 0};
    assert_peak(in, 0, 2, 0, 0);
    assert_peak(in, 12, 1, 5, 5);
    assert_peak(in, 6, 2, 5, 3);
    assert_peak(in, 1, 6, 5, 3);
    assert_peak(in, 2, 6, 5, 4);
}

static void denormals_are_flushed_until_restored(void **state)
{
#if !defined(__SSE2__) && !defined(__aarch64__)
    skip();
#endif
    const float least = FLT_MIN;
    float flushed, kept;
    uint64_t saved = mix_flush_denormals();
    mix_scale(&flushed, &least, 1, 1, (struct stereo){0.5F, 0.5F});
    mix_restore_denormals(saved);
    mix_scale(&kept, &least, 1, 1, (struct stereo){0.5F, 0.5F});
    assert_true(flushed == 0 && kept > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_channel_gets_its_sides_gain),
        cmocka_unit_test(peaks_are_by_side),
        cmocka_unit_test(denormals_are_flushed_until_restored),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
