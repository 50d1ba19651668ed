/* Measures the rate converter with sines, and prints the figures of docs/rate-conversion.md. */
#include "tests/unit/dsp_rig.h"

enum {
    TONES = 24,
    MARGIN = 110, /* frames of the lower rate: more than any filter's reach */
    MEASURED = 600
};

static const char *const quality_names[] = {
    [RESAMPLER_NORMAL] = "normal", [RESAMPLER_BEST] = "best", [RESAMPLER_FAST] = "fast"};

/* The pass band is in cycles a frame of the lower rate. */
static const struct {
    double pass_band, rest_db;
} promises[] = {
    [RESAMPLER_NORMAL] = {20000.0 / 44100, -120},
    [RESAMPLER_BEST] = {20000.0 / 44100, -138},
    [RESAMPLER_FAST] = {15000.0 / 44100, -75},
};

struct response {
    double gain_db; /* its size, either way */
    double rest_db; /* images, aliases, noise and any error of timing, against the input */
};

/* The output is compared with the same sine taken at the output's own instants. */
static struct response measure(void **state, struct resampler_spec spec, double hertz)
{
    double lower = fmin(spec.in_rate, spec.out_rate);
    size_t frames = (size_t)((MEASURED + 2 * MARGIN) * spec.in_rate / lower);
    struct sound in = sine(frames, spec.channels, hertz / spec.in_rate);
    struct sound out = convert(state, spec, in);
    size_t margin = (size_t)(MARGIN * spec.out_rate / lower), end = out.frames - margin;
    const float *last_channel = out.samples + spec.channels - 1;

    double product = 0, energy = 0, rest = 0;
    for (size_t i = margin; i < end; i++) {
        double ideal = sine_at((double)i, hertz / spec.out_rate);
        product += ideal * last_channel[i * spec.channels];
        energy += ideal * ideal;
    }
    double gain = hertz < spec.out_rate / 2 ? product / energy : 0;
    for (size_t i = margin; i < end; i++) {
        double ideal = gain * sine_at((double)i, hertz / spec.out_rate);
        rest += pow(last_channel[i * spec.channels] - ideal, 2);
    }
    free(in.samples);
    free(out.samples);
    return (struct response){
        .gain_db = gain == 0 ? 0 : fabs(20 * log10(gain)),
        .rest_db = 10 * log10(rest / (double)(end - margin) / (0.9 * 0.9 / 2)),
    };
}

/* Tones crowd towards `edge`, where a filter is at its worst. */
static struct response worst_of(void **state, struct resampler_spec spec, double edge, double far,
                                int tones)
{
    struct response worst = {.rest_db = -INFINITY};
    for (int i = 0; i < tones; i++) {
        struct response one = measure(state, spec, edge + (far - edge) * pow((double)i / tones, 3));
        assert_true(isfinite(one.gain_db) && !isnan(one.rest_db));
        worst.gain_db = fmax(worst.gain_db, one.gain_db);
        worst.rest_db = fmax(worst.rest_db, one.rest_db);
    }
    return worst;
}

static void check_promises(void **state, struct resampler_spec spec, int tones)
{
    double edge = promises[spec.quality].pass_band * fmin(spec.in_rate, spec.out_rate);
    struct response pass = worst_of(state, spec, edge, 0, tones);
    struct response stop = {.rest_db = -INFINITY};
    if (spec.in_rate > spec.out_rate)
        stop = worst_of(state, spec, spec.out_rate * 0.50001, spec.in_rate / 2, tones);
    print_message("%9.1f to %6.0f %-6s %-8s  gain %.3f dB, rest %.1f dB, aliases %.1f dB\n",
                  spec.in_rate, spec.out_rate, quality_names[spec.quality],
                  spec.flexible ? "flexible" : "", pass.gain_db, pass.rest_db, stop.rest_db);
    assert_true(pass.gain_db < 0.1);
    assert_true(fmax(pass.rest_db, stop.rest_db) < promises[spec.quality].rest_db);
}

static void check_every_quality(void **state, double in_rate, double out_rate, int tones)
{
    struct resampler_spec spec = {.in_rate = in_rate, .out_rate = out_rate};
    spec.channels = tones == TONES ? 2 : 1;
    for (int i = 0; i < 2 * (RESAMPLER_FAST + 1); i++) {
        spec.quality = i / 2;
        spec.flexible = i % 2;
        check_promises(state, spec, tones);
    }
}

static void converting_up_is_flat_and_clean(void **state)
{
    check_every_quality(state, 44100, 48000, TONES);
    check_every_quality(state, 22254.545, 48000, 6);
    check_every_quality(state, 8000, 44100, 6);
}

static void converting_down_rejects_aliases_too(void **state)
{
    check_every_quality(state, 48000, 44100, TONES);
    check_every_quality(state, 96000, 48000, TONES);
    check_every_quality(state, 48005, 48000, 6);
    check_every_quality(state, 192000, 44100, 6);
    check_every_quality(state, 192000, 8000.5, 3);
}

static void the_steepest_ratios_are_as_good(void **state)
{
    struct resampler_spec spec = {.channels = 1, .quality = RESAMPLER_BEST};
    spec.in_rate = 768000.0 * 16;
    spec.out_rate = 8000.5;
    check_promises(state, spec, 1);
    spec.in_rate = 1000.0 / 16;
    spec.out_rate = 768000;
    struct sound in = sine(210, 1, 0.3), out = convert(state, spec, in);
    for (size_t i = 100 * 12288; i < 110 * 12288; i++)
        assert_near(out.samples[i], sine_at((double)i / 12288, 0.3), 5e-7);
    free(in.samples);
    free(out.samples);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(converting_up_is_flat_and_clean),
        cmocka_unit_test(converting_down_rejects_aliases_too),
        cmocka_unit_test(the_steepest_ratios_are_as_good),
    };
    return cmocka_run_group_tests(tests, open_cache, close_cache);
}
