#include "daemon/components/dsp/pcm.h"
#include "tests/unit/dsp_rig.h"

#include <float.h>

enum {
    SAMPLES = 601 /* several batches and vectors, and a few over */
};

static struct encoding named(const char *name)
{
    struct encoding encoding;
    assert_true(encoding_parse(name, &encoding));
    return encoding;
}

/* Each has -1 and then 0.5 plus its least step. */
static const struct {
    const char *name, *bytes;
    double step;
} examples[] = {
    {"u8", "\x00\xc1", 0x1p-7},
    {"s8", "\x80\x41", 0x1p-7},
    {"s16le", "\x00\x80\x01\x40", 0x1p-15},
    {"s16be", "\x80\x00\x40\x01", 0x1p-15},
    {"s24le", "\x00\x00\x80\x01\x00\x40", 0x1p-23},
    {"s24be", "\x80\x00\x00\x40\x00\x01", 0x1p-23},
    {"s32le", "\x00\x00\x00\x80\x01\x00\x00\x40", 0x1p-31},
    {"s32be", "\x80\x00\x00\x00\x40\x00\x00\x01", 0x1p-31},
    {"f32le", "\x00\x00\x80\xbf\x01\x00\x00\x3f", 0x1p-24},
    {"f32be", "\xbf\x80\x00\x00\x3f\x00\x00\x01", 0x1p-24},
    {"f64le", "\0\0\0\0\0\0\xf0\xbf\x01\0\0\0\0\0\xe0\x3f", 0x1p-53},
    {"f64be", "\xbf\xf0\0\0\0\0\0\0\x3f\xe0\0\0\0\0\0\x01", 0x1p-53},
};

static void known_bytes_have_known_values(void **state)
{
    for (size_t i = 0; i < COUNT(examples); i++) {
        struct encoding encoding = named(examples[i].name);
        float singles[2];
        pcm_decode(encoding, examples[i].bytes, singles, 2);
        assert_true(singles[0] == -1 && singles[1] == (float)(0.5 + examples[i].step));

        double doubles[2];
        pcm_recode(encoding, examples[i].bytes, named("f64le"), doubles, 2);
        assert_true(doubles[0] == -1 && doubles[1] == 0.5 + examples[i].step);
        char bytes[16];
        pcm_recode(named("f64le"), doubles, encoding, bytes, 2);
        assert_memory_equal(bytes, examples[i].bytes, encoding.bits / 4);
    }
}

static void a_round_trip_at_any_alignment_is_within_half_a_step(void **state)
{
    struct sound in = noise(SAMPLES, 1);
    for (size_t i = 0; i < COUNT(examples); i++) {
        struct encoding encoding = named(examples[i].name);
        char *bytes = malloc(1 + SAMPLES * encoding.bits / 8);
        float out[SAMPLES];
        pcm_encode(encoding, in.samples, bytes + 1, SAMPLES);
        pcm_decode(encoding, bytes + 1, out, SAMPLES);
        for (size_t j = 0; j < SAMPLES; j++)
            assert_near(out[j], in.samples[j], examples[i].step / 2);
        free(bytes);
    }
    free(in.samples);
}

static void integers_saturate_and_floats_are_kept(void **state)
{
    const float in[] = {1, -1.5F, FLT_MAX, -FLT_MAX, 0.999999F, NAN, INFINITY, -INFINITY, 3};
    for (size_t i = 0; i < COUNT(examples); i++) {
        double bytes[COUNT(in)], out[COUNT(in)];
        pcm_encode(named(examples[i].name), in, bytes, COUNT(in));
        pcm_recode(named(examples[i].name), bytes, named("f64le"), out, COUNT(in));
        for (size_t j = 0; j < COUNT(in); j++) {
            double expected = isfinite(in[j]) ? in[j] : 0;
            if (examples[i].name[0] != 'f')
                expected = fmax(fmin(expected, 1 - examples[i].step), -1);
            assert_near(out[j], expected, examples[i].step / 2);
        }
    }
}

static void decoded_floats_are_always_finite(void **state)
{
    const double doubles[] = {NAN, -INFINITY, 1e300, -2};
    const float singles[] = {NAN, -INFINITY, FLT_MAX, -2}, expected[] = {0, 0, FLT_MAX, -2};
    float out[4];
    pcm_decode(named("f64le"), doubles, out, 4);
    assert_memory_equal(out, expected, sizeof out);
    pcm_decode(named("f32le"), singles, out, 4);
    assert_memory_equal(out, expected, sizeof out);

    assert_true(pcm_all_finite(expected, 4));
    assert_false(pcm_all_finite(singles, 1));
    assert_false(pcm_all_finite(singles + 1, 3));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(known_bytes_have_known_values),
        cmocka_unit_test(a_round_trip_at_any_alignment_is_within_half_a_step),
        cmocka_unit_test(integers_saturate_and_floats_are_kept),
        cmocka_unit_test(decoded_floats_are_always_finite),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
