#include "daemon/components/dsp/limiter.h"
#include "tests/unit/dsp_rig.h"

#include <float.h>

enum {
    RATE = 48000
};

/* Half a second of two sines that add up to twice full scale, on the left; a tenth of it on the
 * right. */
static struct sound loud_chord(double low, double high)
{
    struct sound sound = silent_sound(RATE / 2, 2);
    for (size_t i = 0; i < sound.frames; i++) {
        double angle = 2 * M_PI * (double)i / RATE;
        sound.samples[2 * i] = (float)(sin(angle * low) + sin(angle * high));
        sound.samples[2 * i + 1] = sound.samples[2 * i] / 10;
    }
    return sound;
}

static bool limit(struct sound sound, double rate)
{
    return limiter_apply(&(struct limiter){0}, sound.samples, sound.frames, sound.channels, rate);
}

static void full_scale_passes_bit_for_bit(void **state)
{
    const float in[] = {1, -1, -0.0F, 1e-42F, 0.3F, 0.99999994F, -0.7F, 0, 1};
    float out[COUNT(in)];
    memcpy(out, in, sizeof in);
    assert_false(limit((struct sound){out, 3, 3}, RATE));
    assert_memory_equal(out, in, sizeof in);
}

static void a_loud_chord_is_turned_down_and_not_squared_off(void **state)
{
    static const double chords[][2] = {{440, 1000}, {100, 100}, {30, 50}, {440, 554.37}};
    for (size_t i = 0; i < COUNT(chords); i++) {
        struct sound in = loud_chord(chords[i][0], chords[i][1]);
        struct sound out = loud_chord(chords[i][0], chords[i][1]);
        assert_true(limit(out, RATE));
        double loudest = 0;
        for (size_t j = 0; j < 2 * in.frames; j++)
            loudest = fmax(loudest, fabsf(in.samples[j]));
        for (size_t j = 2; j < 2 * in.frames; j += 2) {
            assert_near(out.samples[j], 0, 1);
            assert_near(out.samples[j], out.samples[j - 2],
                        fabsf(in.samples[j] - in.samples[j - 2]) + 1e-6);
            assert_near(out.samples[j + 1], out.samples[j] / 10, 1e-6);
            if (j / 2 > RATE / 10)
                assert_near(out.samples[j], in.samples[j] / loudest, 0.002);
        }
        free(in.samples);
        free(out.samples);
    }
}

static void it_is_exact_again_within_100_ms(void **state)
{
    static const double rates[] = {1000, 8000, 48000, 768000};
    static const float overloads[] = {1.0000001F, 2, -1000, FLT_MAX};
    for (size_t i = 0; i < COUNT(rates) * COUNT(overloads); i++) {
        double rate = rates[i / COUNT(overloads)];
        struct sound sound = silent_sound((size_t)(rate / 10), 1);
        for (size_t j = 0; j < sound.frames; j++)
            sound.samples[j] = j == 0 ? overloads[i % COUNT(overloads)] : 0.7F;
        struct limiter limiter = {0};
        assert_true(limiter_apply(&limiter, sound.samples, sound.frames, 1, rate));
        assert_near(fabsf(sound.samples[0]), 0.9995, 0.0005001);
        for (size_t j = 2; j < sound.frames; j++)
            assert_near(sound.samples[j], sound.samples[j - 1], 30 / rate);
        assert_near(sound.samples[sound.frames - 1], 0.7F, 0);
        assert_true(limiter.reduction == 0 && limiter.release == 0 && limiter.hold == 0);
        free(sound.samples);
    }
}

static void one_great_peak_does_not_keep_a_loud_sound_down(void **state)
{
    struct sound sound = loud_chord(100, 100);
    sound.samples[0] = 50;
    limit(sound, RATE);
    assert_near(sound.samples[2 * (RATE / 5 + 120)], 1, 0.11);
    free(sound.samples);
}

static void blocks_of_any_size_give_the_same_output(void **state)
{
    struct sound whole = loud_chord(3, 440), cut = loud_chord(3, 440);
    limit(whole, RATE);
    struct limiter limiter = {0};
    for (size_t done = 0, frames = 0; done < cut.frames; done += frames++) {
        frames = frames < cut.frames - done ? frames : cut.frames - done;
        limiter_apply(&limiter, cut.samples + 2 * done, frames, 2, RATE);
    }
    assert_memory_equal(cut.samples, whole.samples, 2 * whole.frames * sizeof(float));
    free(whole.samples);
    free(cut.samples);
}

static void what_is_not_finite_comes_out_finite(void **state)
{
    float samples[] = {NAN, 0.5F, INFINITY, -INFINITY, 0.25F, 0.25F};
    const float expected[] = {0, 0.5F, 1, -1, 0.25F, 0.25F};
    assert_true(limit((struct sound){samples, 3, 2}, RATE));
    assert_memory_equal(samples, expected, sizeof samples);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(full_scale_passes_bit_for_bit),
        cmocka_unit_test(a_loud_chord_is_turned_down_and_not_squared_off),
        cmocka_unit_test(it_is_exact_again_within_100_ms),
        cmocka_unit_test(one_great_peak_does_not_keep_a_loud_sound_down),
        cmocka_unit_test(blocks_of_any_size_give_the_same_output),
        cmocka_unit_test(what_is_not_finite_comes_out_finite),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
