#include "daemon/components/dsp/layout.h"
#include "tests/unit/dsp_rig.h"

static const float half_power = 0.70710678F;

static struct layout usual(uint32_t channels)
{
    return (struct layout){.channels = channels};
}

/* Checks where a sample in `channel` comes out; `expected` has a value for each output. */
static void assert_goes(struct layout from, size_t channel, struct layout to, const float *expected)
{
    struct remix remix;
    float in[2 * LIMIT_AUDIO_CHANNELS] = {0}, out[2 * LIMIT_AUDIO_CHANNELS];
    in[from.channels + channel] = 1;
    remix_plan(&remix, from, to);
    remix_apply(&remix, in, out, 2);
    for (size_t i = 0; i < to.channels; i++) {
        assert_near(out[i], 0, 0);
        assert_near(out[to.channels + i], expected[i], 1e-6);
    }
}

static void equal_layouts_are_the_identity(void **state)
{
    static const uint32_t masks[] = {0, 0x3, 0x4, 0x60f, 0x3ffff, 0x80000000};
    struct sound in = noise(5, LIMIT_AUDIO_CHANNELS);
    in.samples[1] = -0.0F;
    for (uint32_t i = 0; i < COUNT(masks) * LIMIT_AUDIO_CHANNELS; i++) {
        struct layout layout = {1 + i / COUNT(masks), masks[i % COUNT(masks)]};
        struct remix remix;
        float out[5 * LIMIT_AUDIO_CHANNELS];
        remix_plan(&remix, layout, layout);
        remix_apply(&remix, in.samples, out, 5);
        assert_memory_equal(out, in.samples, sizeof(float) * 5 * layout.channels);
    }
    free(in.samples);
}

static void mono_and_stereo_use_the_front_pair(void **state)
{
    assert_goes(usual(1), 0, usual(2), (float[]){1, 1});
    assert_goes((struct layout){1, 0x1}, 0, usual(6), (float[6]){1, 1});
    assert_goes(usual(2), 1, usual(8), (float[8]){0, 1});
    assert_goes(usual(2), 0, usual(32), (float[32]){1});
    assert_goes(usual(2), 0, usual(1), (float[]){0.5F});
    assert_goes(usual(2), 1, usual(1), (float[]){0.5F});
}

static void surround_keeps_its_dialogue_and_its_sides(void **state)
{
    for (uint32_t channels = 5; channels <= LIMIT_AUDIO_CHANNELS; channels++)
        assert_goes(usual(channels), 2, usual(2), (float[]){half_power, half_power});
    assert_goes(usual(6), 2, usual(1), (float[]){half_power});
    assert_goes(usual(6), 4, usual(2), (float[]){half_power, 0});
    assert_goes(usual(4), 3, usual(2), (float[]){0, half_power});
    assert_goes(usual(8), 7, usual(6), (float[6]){[5] = 1});
    assert_goes(usual(7), 4, usual(6), (float[6]){[4] = half_power, half_power});
}

static void a_mask_says_where_channels_go(void **state)
{
    const struct layout with_sides = {6, 0x60f}, with_subwoofer = {3, 0xb};
    assert_goes(with_sides, 4, usual(8), (float[8]){[6] = 1});
    assert_goes(with_sides, 4, usual(6), (float[6]){[4] = 1});
    assert_goes(with_subwoofer, 2, usual(6), (float[6]){[3] = 1});
    assert_goes((struct layout){2, 0x3f}, 1, usual(6), (float[6]){0, 1});
}

static void no_channel_is_lost_or_made_louder(void **state)
{
    static const uint32_t masks[] = {0, 0x4, 0x30, 0x3ffff};
    const uint32_t layouts = COUNT(masks) * LIMIT_AUDIO_CHANNELS;
    for (uint32_t i = 0; i < layouts * layouts; i++) {
        struct layout from = {1 + i / layouts / COUNT(masks), masks[i / layouts % COUNT(masks)]};
        struct layout to = {1 + i % layouts / COUNT(masks), masks[i % COUNT(masks)]};
        struct remix remix;
        remix_plan(&remix, from, to);
        for (size_t input = 0; input < from.channels; input++) {
            float loudest = 0;
            for (size_t output = 0; output < to.channels; output++)
                loudest = fmaxf(loudest, remix.weights[output][input]);
            assert_true(loudest > 0.1F && loudest <= 1);
        }
    }
}

static void gains_follow_the_sides(void **state)
{
    const float expected[] = {1, 3, 2, 2, 1, 3, 1, 3, 2};
    float gains[COUNT(expected)];
    layout_spread_gains(COUNT(expected), 1, 3, gains);
    assert_memory_equal(gains, expected, sizeof gains);
    layout_spread_gains(1, 1, 3, gains);
    assert_near(gains[0], 2, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(equal_layouts_are_the_identity),
        cmocka_unit_test(mono_and_stereo_use_the_front_pair),
        cmocka_unit_test(surround_keeps_its_dialogue_and_its_sides),
        cmocka_unit_test(a_mask_says_where_channels_go),
        cmocka_unit_test(no_channel_is_lost_or_made_louder),
        cmocka_unit_test(gains_follow_the_sides),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
