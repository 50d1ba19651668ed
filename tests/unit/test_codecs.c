/* The compressors and decompressors as components. Their samples are compared with FFmpeg's in
 * tests/e2e/test_codecs.py. */
#include "daemon/components/builtin.h"
#include "daemon/components/codec/mace_steps.h"
#include "tests/unit/codec_rig.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum {
    FORMATS = 7,
    BLOCK = 500,
    FRAMES = 4032, /* whole packets of every codec, mono or stereo */
    SAMPLES = 2 * FRAMES
};

static const OSType formats[FORMATS] = {kMACE3Compression, kMACE6Compression, kIMACompression,
                                        kULawCompression,  kALawCompression,  kCDXA4Compression,
                                        kCDXA2Compression};
static const OSType types[2] = {kSoundDecompressor, kSoundCompressor};

static void open_rig(struct codec_rig *rig, OSType type, OSType format, uint32_t channels)
{
    assert_int_equal(codec_rig_open(rig, type, format, channels, BLOCK), noErr);
}

/* Serves as samples and as packets. */
static void make_noise(int16_t noise[SAMPLES])
{
    uint32_t state = 1;
    for (size_t i = 0; i < SAMPLES; i++) {
        state = state * 1664525 + 1013904223;
        noise[i] = (int16_t)(state >> 16);
    }
}

/* The caller clears the result. */
static struct buffer run_whole(OSType type, OSType format, uint32_t channels, const void *bytes,
                               size_t size)
{
    struct codec_rig rig;
    open_rig(&rig, type, format, channels);
    codec_rig_feed(&rig, bytes, size);
    assert_int_equal(SoundComponentSetInfo(rig.codec, 1, siDrain, NULL), noErr);
    codec_rig_pull_all(&rig, BLOCK);
    struct buffer output = rig.output;
    rig.output = (struct buffer){0};
    codec_rig_close(&rig);
    return output;
}

static void finish_and_compare(struct codec_rig *rig, uint32_t frames,
                               const struct buffer *expected)
{
    codec_rig_pull_all(rig, frames);
    assert_int_equal(SoundComponentSetInfo(rig->codec, 1, siDrain, NULL), noErr);
    codec_rig_pull_all(rig, frames);
    assert_true(expected->size > 0);
    assert_int_equal(rig->output.size, expected->size);
    assert_memory_equal(buffer_bytes(&rig->output), buffer_bytes(expected), expected->size);
}

/* Runs a check on each component in stereo, with noise in its source. */
static void for_each_component(void (*check)(struct codec_rig *rig, const struct buffer *expected))
{
    int16_t noise[SAMPLES];
    make_noise(noise);
    for (size_t i = 0; i < (size_t)2 * FORMATS; i++) {
        struct buffer expected = run_whole(types[i % 2], formats[i / 2], 2, noise, sizeof noise);
        struct codec_rig rig;
        open_rig(&rig, types[i % 2], formats[i / 2], 2);
        codec_rig_feed(&rig, noise, sizeof noise);
        check(&rig, &expected);
        codec_rig_close(&rig);
        buffer_clear(&expected);
    }
}

static void check_single_frames(struct codec_rig *rig, const struct buffer *expected)
{
    assert_int_equal(codec_rig_pull(rig, 0), 0);
    finish_and_compare(rig, 1, expected);
}

static void check_slow_source(struct codec_rig *rig, const struct buffer *expected)
{
    rig->source->most_packets = 1;
    finish_and_compare(rig, 97, expected);
}

static void check_more_than_a_block(struct codec_rig *rig, const struct buffer *expected)
{
    finish_and_compare(rig, UINT32_MAX, expected);
}

static void the_size_of_a_pull_makes_no_difference(void **state)
{
    for_each_component(check_single_frames);
    for_each_component(check_slow_source);
    for_each_component(check_more_than_a_block);
}

static void check_continuation(struct codec_rig *rig, const struct buffer *expected)
{
    size_t later = rig->source->packets_left - 101;
    rig->source->packets_left = 101;
    codec_rig_pull_all(rig, BLOCK);
    assert_int_equal(SoundComponentPlaySourceBuffer(rig->codec, 1, &(SoundParamBlock){0}, 0),
                     noErr);
    assert_int_equal(rig->source->plays, 1);
    rig->source->packets_left = later;
    finish_and_compare(rig, BLOCK, expected);
}

static void state_is_kept_across_buffers(void **state)
{
    for_each_component(check_continuation);
}

/* Leaves the codec in mid-packet, and its source at the start. */
static void make_a_false_start(struct codec_rig *rig)
{
    struct rig_source start = *rig->source;
    assert_true(codec_rig_pull(rig, 131) > 0);
    *rig->source = start;
    buffer_clear(&rig->output);
}

static void check_stop(struct codec_rig *rig, const struct buffer *expected)
{
    make_a_false_start(rig);
    assert_int_equal(SoundComponentStopSource(rig->codec, 1, &(SoundSource){1}), noErr);
    assert_int_equal(rig->source->stops, 1);
    finish_and_compare(rig, BLOCK, expected);
}

static void check_new_stream(struct codec_rig *rig, const struct buffer *expected)
{
    make_a_false_start(rig);
    SoundComponentPlaySourceBuffer(rig->codec, 1, &(SoundParamBlock){0}, kNewStream);
    finish_and_compare(rig, BLOCK, expected);
}

static void a_stop_or_a_new_stream_resets_the_state(void **state)
{
    for_each_component(check_stop);
    for_each_component(check_new_stream);
}

static void check_selectors(struct codec_rig *rig, const struct buffer *expected)
{
    OSType own = GetComponentInfo(GetInstanceComponent(rig->codec))->cd.componentSubType;
    OSType type = 0;
    SoundInfoList list = {0};
    assert_int_equal(SoundComponentGetInfo(rig->codec, 1, siCompressionType, &type), noErr);
    assert_int_equal(type, own);
    assert_int_equal(SoundComponentGetInfo(rig->codec, 1, siCompressionAvailable, &list), noErr);
    assert_int_equal(list.count, 1);
    assert_int_equal(list.types[0], own);
    assert_int_equal(SoundComponentSetInfo(rig->codec, 1, siCompressionType, &own), noErr);
    assert_int_equal(SoundComponentSetInfo(rig->codec, 1, siCompressionType, &(OSType){own + 1}),
                     siInvalidCompression);
    assert_int_equal(SoundComponentGetInfo(rig->codec, 1, siVolume, &list), siUnknownInfoType);
}

static void each_names_its_own_type(void **state)
{
    for_each_component(check_selectors);
}

static void check_reverse(struct codec_rig *rig, const struct buffer *expected)
{
    const ComponentDescription *cd = &GetComponentInfo(GetInstanceComponent(rig->codec))->cd;
    bool stateless =
        cd->componentSubType == kULawCompression || cd->componentSubType == kALawCompression;
    rig->source->data.flags = kReverse;
    codec_rig_pull(rig, BLOCK);
    assert_int_equal(rig->flags, stateless ? kReverse : 0);
    assert_int_equal(cd->componentFlags & kReverse, rig->flags);
}

static void only_stateless_codecs_run_backwards(void **state)
{
    for_each_component(check_reverse);
}

static void packing_is_known_straight_after_opening(void **state)
{
    const CompressionInfo stereo[FORMATS] = {
        {sizeof stereo[0], kMACE3Compression, 2, threeToOne, 6, 2, 4, 1},
        {sizeof stereo[0], kMACE6Compression, 2, sixToOne, 6, 1, 2, 1},
        {sizeof stereo[0], kIMACompression, 2, fixedCompression, 64, 34, 68, 2},
        {sizeof stereo[0], kULawCompression, 2, fixedCompression, 1, 1, 2, 2},
        {sizeof stereo[0], kALawCompression, 2, fixedCompression, 1, 1, 2, 2},
        {sizeof stereo[0], kCDXA4Compression, 2, fixedCompression, 112, 64, 128, 2},
        {sizeof stereo[0], kCDXA2Compression, 2, fixedCompression, 56, 64, 128, 2},
    };
    for (size_t i = 0; i < (size_t)2 * FORMATS; i++) {
        struct codec_rig rig;
        open_rig(&rig, types[i % 2], formats[i / 2], 2);
        assert_memory_equal(&rig.packing, &stereo[i / 2], sizeof rig.packing);
        codec_rig_close(&rig);
    }
}

static void cdxa_has_two_channels_at_most(void **state)
{
    struct codec_rig rig;
    assert_int_equal(codec_rig_open(&rig, kSoundDecompressor, kCDXA4Compression, 3, BLOCK),
                     badFormat);
    SoundComponentData format = format_make((struct encoding){kCDXA2Compression, 16}, 37800, 3);
    struct fault fault;
    assert_false(format_describe(rig.registry, &format, &rig.packing, &fault));
    assert_non_null(strstr(fault.message, "3 channels"));
    codec_rig_close(&rig);
}

static void a_decompressor_asked_for_floats_gives_16_bits(void **state)
{
    struct codec_rig rig;
    open_rig(&rig, kSoundDecompressor, kULawCompression, 1);
    SoundComponentData requested = format_float(8000, 1);
    SoundComponentData actual;
    requested.sampleCount = 2;
    assert_int_equal(SoundComponentSetOutput(rig.codec, &requested, &actual), paramErr);
    SoundComponentData s16 = format_make((struct encoding){kTwosLittleEndian, 16}, 8000, 1);
    assert_true(format_equal(&actual, &s16));
    codec_rig_feed(&rig, "\x00\x80\xFF", 3);
    codec_rig_pull_all(&rig, 2);
    assert_memory_equal(buffer_bytes(&rig.output), ((int16_t[]){-32124, 32124, 0}), 6);
    codec_rig_close(&rig);
}

static void a_decompressor_takes_no_more_than_it_needs(void **state)
{
    const uint8_t packets[4][34] = {0};
    struct codec_rig rig;
    open_rig(&rig, kSoundDecompressor, kIMACompression, 1);
    codec_rig_feed(&rig, packets, sizeof packets);
    assert_int_equal(codec_rig_pull(&rig, 65), 65);
    assert_int_equal(codec_rig_pull(&rig, 100), 63);
    assert_int_equal(rig.source->packets_left, 2);
    codec_rig_close(&rig);
}

static void a_compressor_pads_only_between_a_drain_and_the_next_buffer(void **state)
{
    const int16_t padded[64] = {1000, 2000, 3000};
    struct buffer expected = run_whole(kSoundCompressor, kIMACompression, 1, padded, sizeof padded);
    struct codec_rig rig;
    open_rig(&rig, kSoundCompressor, kIMACompression, 1);
    codec_rig_feed(&rig, padded, 6);
    assert_int_equal(codec_rig_pull(&rig, BLOCK), 0);
    finish_and_compare(&rig, BLOCK, &expected);
    SoundComponentPlaySourceBuffer(rig.codec, 1, &(SoundParamBlock){0}, 0);
    codec_rig_feed(&rig, padded, 6);
    assert_int_equal(codec_rig_pull(&rig, BLOCK), 0);
    codec_rig_close(&rig);
    buffer_clear(&expected);
}

static void any_repeated_byte_decodes(void **state)
{
    uint8_t bytes[34 * 128 / 2];
    for (size_t i = 0; i < (size_t)256 * FORMATS; i++) {
        memset(bytes, (int)(i % 256), sizeof bytes);
        struct buffer samples =
            run_whole(kSoundDecompressor, formats[i / 256], 1, bytes, sizeof bytes);
        assert_true(samples.size > sizeof bytes);
        buffer_clear(&samples);
    }
}

/* Returns the signal-to-noise ratio in dB. */
static double round_trip(OSType format, const int16_t samples[FRAMES])
{
    struct buffer packets =
        run_whole(kSoundCompressor, format, 1, samples, FRAMES * sizeof *samples);
    struct buffer back =
        run_whole(kSoundDecompressor, format, 1, buffer_bytes(&packets), packets.size);
    int16_t decoded[FRAMES];
    assert_int_equal(back.size, sizeof decoded);
    memcpy(decoded, buffer_bytes(&back), sizeof decoded);
    double signal = 0;
    double noise = 0;
    for (size_t i = 0; i < FRAMES; i++) {
        signal += pow(samples[i], 2);
        noise += pow(samples[i] - decoded[i], 2);
    }
    buffer_clear(&packets);
    buffer_clear(&back);
    return 10 * log10(signal / noise);
}

/* Loud treble calls for the largest codes, a run of which would wrap MACE's row. */
static void loud_treble_survives(void **state)
{
    int16_t samples[FRAMES];
    for (size_t i = 0; i < FRAMES; i++)
        samples[i] = (int16_t)(32767 * sin((double)i * 2.5));
    assert_true(round_trip(kMACE3Compression, samples) > 5);
    assert_true(round_trip(kIMACompression, samples) > 15);
    assert_true(round_trip(kCDXA4Compression, samples) > 20);
}

static void mace_steps_have_their_published_sums(void **state)
{
    const int32_t sums[MACE_COLUMNS] = {224733, 693158, 1120951, 1471390, 387402, 1156358};
    for (size_t column = 0; column < MACE_COLUMNS; column++) {
        int32_t sum = 0;
        for (size_t row = 0; row < MACE_ROWS; row++)
            sum += mace_steps[row][column];
        assert_int_equal(sum, sums[column]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_size_of_a_pull_makes_no_difference),
        cmocka_unit_test(state_is_kept_across_buffers),
        cmocka_unit_test(a_stop_or_a_new_stream_resets_the_state),
        cmocka_unit_test(each_names_its_own_type),
        cmocka_unit_test(only_stateless_codecs_run_backwards),
        cmocka_unit_test(packing_is_known_straight_after_opening),
        cmocka_unit_test(cdxa_has_two_channels_at_most),
        cmocka_unit_test(a_decompressor_asked_for_floats_gives_16_bits),
        cmocka_unit_test(a_decompressor_takes_no_more_than_it_needs),
        cmocka_unit_test(a_compressor_pads_only_between_a_drain_and_the_next_buffer),
        cmocka_unit_test(any_repeated_byte_decodes),
        cmocka_unit_test(loud_treble_survives),
        cmocka_unit_test(mace_steps_have_their_published_sums),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
