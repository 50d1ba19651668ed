#include "daemon/formats/synth.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

enum {
    RATE = 48000,
    FRAMES = 4800, /* whole cycles of any multiple of 10 Hz */
    SETTLED = 480  /* frames after which any fade is over */
};

/* The amplitude of one frequency in FRAMES samples. */
static double level_at(const float *samples, double hertz)
{
    double real = 0;
    double imaginary = 0;
    for (size_t i = 0; i < FRAMES; i++) {
        real += samples[i] * cos(2 * M_PI * hertz * (double)i / RATE);
        imaginary += samples[i] * sin(2 * M_PI * hertz * (double)i / RATE);
    }
    return 2 * hypot(real, imaginary) / FRAMES;
}

/* The mean square of all that is not a harmonic. */
static double stray_power(const float *samples, int hertz)
{
    double power = 0;
    for (size_t i = 0; i < FRAMES; i++)
        power += pow(samples[i], 2) / FRAMES;
    for (int harmonic = hertz; harmonic < RATE / 2; harmonic += hertz)
        power -= pow(level_at(samples, harmonic), 2) / 2;
    return power;
}

static void hold(struct synth *synth, double hertz, float samples[FRAMES])
{
    synth_play(synth, hertz, SYNTH_HELD);
    synth_render(synth, samples, SETTLED);
    synth_render(synth, samples, FRAMES);
}

static void a_square_wave_has_odd_harmonics_and_no_aliases(void **state)
{
    struct synth synth;
    float samples[FRAMES];
    synth_init(&synth, RATE, 1);
    hold(&synth, 1230, samples);
    assert_float_equal(level_at(samples, 1230), 0.5, 1e-5);
    assert_float_equal(level_at(samples, 2 * 1230), 0, 1e-5);
    assert_float_equal(level_at(samples, 17 * 1230), (0.5 / 17), 1e-5);
    assert_true(stray_power(samples, 1230) < 1e-12);
}

static void timbre_and_amplitude_shape_it(void **state)
{
    struct synth synth;
    float samples[FRAMES];
    synth_init(&synth, RATE, 1);
    synth_set_timbre(&synth, 127);
    synth_set_amplitude(&synth, 51);
    hold(&synth, synth_note_hertz(81), samples);
    assert_float_equal(level_at(samples, 880), 0.1, 1e-5);
    assert_float_equal(level_at(samples, 3 * 880), (0.1 / 3 / 2), 1e-5);
    synth_set_timbre(&synth, -5);
    hold(&synth, 880, samples);
    assert_float_equal(level_at(samples, 3 * 880), 0, 1e-5);
}

static void a_wave_table_keeps_its_shape_without_aliases(void **state)
{
    const size_t sizes[] = {64, 512, 2048};
    for (size_t i = 0; i < 3; i++) {
        uint8_t sawtooth[2048];
        for (size_t point = 0; point < sizes[i]; point++)
            sawtooth[point] = (uint8_t)(point * 256 / sizes[i]);
        struct synth synth;
        float samples[FRAMES];
        synth_init(&synth, RATE, 1);
        synth_set_wave_table(&synth, sawtooth, sizes[i]);
        hold(&synth, 1230, samples);
        assert_float_equal(level_at(samples, 2 * 1230), (0.5 / M_PI), 1e-3);
        assert_true(stray_power(samples, 1230) < 1e-12);
        hold(&synth, 100, samples);
        size_t rising = 0;
        for (size_t at = 0; at + 60 < FRAMES; at++)
            rising += samples[at + 60] > samples[at];
        assert_true(rising > FRAMES * 3 / 4);
    }
}

static void make_cosine(float recording[FRAMES])
{
    for (size_t i = 0; i < FRAMES; i++)
        recording[i] = (float)(0.5 * cos(2 * M_PI * 100 * (double)i / RATE));
}

static void a_sample_at_its_base_note_is_the_recording(void **state)
{
    float recording[FRAMES];
    float stereo[FRAMES + SETTLED][2];
    make_cosine(recording);
    struct synth synth;
    synth_init(&synth, RATE, 2);
    synth_set_sample(
        &synth, &(struct synth_sample){recording, FRAMES, 1, RATE, 60, FRAMES - 2, FRAMES - 1});
    synth_play(&synth, synth_note_hertz(60), SYNTH_HELD);
    synth_render(&synth, &stereo[0][0], FRAMES + SETTLED);
    for (size_t i = 0; i < FRAMES; i++)
        assert_true(stereo[i][0] == recording[i] && stereo[i][1] == recording[i]);
    assert_float_equal(stereo[FRAMES][0], recording[FRAMES - 1], 0.001);
    assert_true(stereo[FRAMES + SETTLED - 1][0] == 0);
    assert_int_equal(synth_release(&synth), 0);
}

static void a_sample_is_transposed_and_loops(void **state)
{
    float recording[FRAMES];
    float samples[FRAMES];
    make_cosine(recording);
    struct synth synth;
    synth_init(&synth, RATE, 1);
    synth_set_sample(&synth, &(struct synth_sample){recording, 1000, 1, RATE / 2.0, 57, 480, 960});
    hold(&synth, 220 * 5.4, samples);
    assert_float_equal(level_at(samples, 270), 0.5, 1e-4);
}

static void no_change_clicks(void **state)
{
    enum {
        PART = 1085, /* ends near a crest */
        PARTS = 8
    };
    float samples[PARTS * PART] = {0};
    float(*parts)[PART] = (float(*)[PART])samples;
    const uint8_t table[] = {0, 128, 255, 128};
    struct synth synth;
    synth_init(&synth, RATE, 1);
    synth_set_timbre(&synth, 0);
    synth_play(&synth, 100, PART);
    synth_render(&synth, parts[0], PART);
    assert_true(samples[0] == 0 && samples[PART - 1] == 0);
    synth_play(&synth, 100, SYNTH_HELD);
    synth_render(&synth, parts[1], PART);
    synth_set_amplitude(&synth, 100);
    synth_render(&synth, parts[2], PART);
    synth_play(&synth, 80, SYNTH_HELD);
    synth_render(&synth, parts[3], PART);
    synth_set_wave_table(&synth, table, sizeof table);
    synth_render(&synth, parts[4], PART);
    synth_play(&synth, 30000, SYNTH_HELD);
    synth_render(&synth, parts[5], PART);
    synth_play(&synth, 90, SYNTH_HELD);
    synth_render(&synth, parts[6], PART);
    assert_true(fabsf(parts[6][PART - 1]) > 0.1);
    synth_render(&synth, parts[7], synth_release(&synth));
    for (size_t i = 1; i < sizeof samples / sizeof samples[0]; i++)
        assert_float_equal(samples[i], samples[i - 1], 0.01);
}

static void absurd_notes_and_empty_voices_are_harmless(void **state)
{
    const double notes[] = {-1e9, -1000, 0, 127, 1000, 1e9, NAN};
    const float recording[] = {1, -1, 1, -1, 1, -1};
    const struct synth_sample voices[] = {{recording, 2, 3, 8000, 60, 9, 1},
                                          {recording, 6, 1, 8000, 255, 0, 6},
                                          {NULL, 0, 1, 8000, 60, 0, 0}};
    struct synth synth;
    synth_init(&synth, RATE, 1);
    for (size_t voice = 0; voice < 5; voice++) {
        if (voice == 1)
            synth_set_wave_table(&synth, NULL, 0);
        if (voice >= 2)
            synth_set_sample(&synth, &voices[voice - 2]);
        for (size_t note = 0; note < sizeof notes / sizeof notes[0]; note++) {
            float samples[SETTLED];
            synth_play(&synth, synth_note_hertz(notes[note]), SYNTH_HELD);
            synth_render(&synth, samples, SETTLED);
            for (size_t i = 0; i < SETTLED; i++)
                assert_true(fabsf(samples[i]) < 4);
        }
    }
}

static void the_alert_is_a_short_wav_file_that_starts_and_ends_in_silence(void **state)
{
    struct buffer file = {0};
    assert_true(synth_alert(&file));
    const uint8_t *bytes = buffer_bytes(&file);
    const uint8_t *data = memmem(bytes, file.size, "data", 4);
    assert_memory_equal(bytes, "RIFF", 4);
    assert_non_null(data);
    uint32_t size;
    int16_t samples[RATE / 2];
    memcpy(&size, data + 4, sizeof size);
    assert_ptr_equal(data + 8 + size, bytes + file.size);
    assert_in_range(size, sizeof samples / 2, sizeof samples);
    memcpy(samples, data + 8, size);
    int peak = 0;
    for (size_t i = 0; i < size / 2; i++)
        peak = samples[i] > peak ? samples[i] : peak;
    assert_in_range(peak, 8000, 20000);
    assert_true(samples[0] == 0 && samples[size / 2 - 1] == 0);
    buffer_clear(&file);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_square_wave_has_odd_harmonics_and_no_aliases),
        cmocka_unit_test(timbre_and_amplitude_shape_it),
        cmocka_unit_test(a_wave_table_keeps_its_shape_without_aliases),
        cmocka_unit_test(a_sample_at_its_base_note_is_the_recording),
        cmocka_unit_test(a_sample_is_transposed_and_loops),
        cmocka_unit_test(no_change_clicks),
        cmocka_unit_test(absurd_notes_and_empty_voices_are_harmless),
        cmocka_unit_test(the_alert_is_a_short_wav_file_that_starts_and_ends_in_silence),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
