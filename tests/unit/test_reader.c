/* What the programs are too slow to show: gigabytes, every cut, and small budgets. */
#include "daemon/components/builtin.h"
#include "tests/unit/reader_rig.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum {
    HEADER_BYTES = 44,
    WIDE_CHANNELS = 32,
};

static const struct reader_budget plenty = {.spool_limit = 1 << 24, .memory_limit = 1 << 24};
static const char list_chunk[] = "LIST\x11\0\0\0INFOISFT\5\0\0\0test\0";

static void append(struct buffer *file, const void *bytes, size_t size)
{
    assert_true(buffer_append(file, bytes, size));
}

static struct buffer wav_header(uint16_t channels, uint16_t bits, uint32_t data_size)
{
    const uint16_t format[] = {1, channels, 8000, 0, 0, 0, (uint16_t)(channels * bits / 8), bits};
    struct buffer file = {0};
    append(&file, "RIFF\0\0\0\0WAVEfmt \x10\0\0\0", 20);
    append(&file, format, sizeof format);
    append(&file, "data", 4);
    append(&file, &data_size, sizeof data_size);
    return file;
}

/* Returns how many bytes of sound came out. */
static uint64_t feed(struct reader *reader, const void *bytes, size_t size)
{
    static uint8_t sound[1 << 17];
    uint64_t total = 0;
    for (size_t at = 0; at < size;) {
        at += reader_write(reader, (const uint8_t *)bytes + at, size - at);
        while (reader_work(reader) == READER_HAS_DATA)
            total += reader_read(reader, sound, sizeof sound);
    }
    return total;
}

static void streams_go_on_past_their_stated_size(void **state)
{
    static const uint32_t sizes[] = {2000000000, 0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF};
    static uint8_t piece[1 << 16];
    memset(piece, 0x81, sizeof piece);
    for (size_t i = 0; i < sizeof sizes / sizeof sizes[0]; i++) {
        struct reader_budget budget = plenty;
        struct reader *reader = reader_new(*state, &budget);
        struct buffer header = wav_header(WIDE_CHANNELS, 32, sizes[i]);
        uint64_t heard = feed(reader, buffer_bytes(&header), header.size);
        assert_int_equal(reader_info(reader)->frames, -1);
        uint64_t length = (sizes[i] / sizeof piece + 2) * sizeof piece;
        for (uint64_t sent = 0; sent < length; sent += sizeof piece)
            heard += feed(reader, piece, sizeof piece);
        heard += feed(reader, list_chunk, sizeof list_chunk);
        reader_end(reader);
        assert_int_equal(reader_work(reader), READER_FINISHED);
        assert_int_equal(heard, length);
        assert_null(reader_warning(reader));
        assert_int_equal(budget.memory, 0);
        reader_free(reader);
        buffer_clear(&header);
    }
}

static void assert_plays(struct registry *registry, struct buffer *file, size_t size, bool warns)
{
    for (uint32_t seed = 0; seed < 40; seed++) {
        struct reading reading = reader_rig_read(registry, plenty, buffer_bytes(file), file->size,
                                                 1 + seed * seed, seed);
        assert_int_equal(reading.state, READER_FINISHED);
        assert_int_equal(reading.sound.size, size);
        if (size > 0)
            assert_memory_equal(buffer_bytes(&reading.sound), buffer_bytes(file) + HEADER_BYTES,
                                size);
        assert_int_equal(reading.warning[0] != '\0', warns);
        buffer_clear(&reading.sound);
    }
    buffer_clear(file);
}

static void sound_that_looks_like_a_chunk_is_played(void **state)
{
    struct buffer file = wav_header(1, 16, 0);
    for (int i = 0; i < 3; i++) {
        append(&file, list_chunk, sizeof list_chunk);
        append(&file, "\x90\x91\x92\x93", 4);
    }
    size_t size = file.size - HEADER_BYTES;
    append(&file, list_chunk, sizeof list_chunk);
    assert_plays(*state, &file, size, false);
}

static void a_pad_byte_is_not_played(void **state)
{
    for (uint32_t stated = 0; stated <= 3; stated += 3) {
        struct buffer file = wav_header(1, 8, stated);
        append(&file, "\x80\x81\x82", 4);
        append(&file, list_chunk, sizeof list_chunk);
        assert_plays(*state, &file, 3, false);
    }
}

static void an_empty_file_may_go_on_with_any_chunk(void **state)
{
    struct buffer file = wav_header(2, 16, 0);
    append(&file, "mine\4\0\0\0abcd", 12);
    append(&file, list_chunk, sizeof list_chunk);
    assert_plays(*state, &file, 0, false);
}

static void printable_sound_beyond_the_size_is_warned_of(void **state)
{
    struct buffer file = wav_header(1, 8, 4);
    append(&file, "zzzzyyyyxxxxwwwwvvvv", 20);
    assert_plays(*state, &file, 4, true);
}

static struct reading read_with_late_format(struct registry *registry, struct reader_budget budget)
{
    static const uint8_t silence[200000];
    const uint32_t size = sizeof silence;
    struct buffer usual = wav_header(1, 16, 0);
    struct buffer file = {0};
    append(&file, "RIFF\0\0\0\0WAVEdata", 16);
    append(&file, &size, sizeof size);
    append(&file, silence, size);
    append(&file, buffer_bytes(&usual) + 12, 24);
    struct reading reading =
        reader_rig_read(registry, budget, buffer_bytes(&file), file.size, 4096, 1);
    buffer_clear(&usual);
    buffer_clear(&file);
    return reading;
}

static void spooling_keeps_within_the_budget(void **state)
{
    struct reading reading = read_with_late_format(*state, plenty);
    assert_int_equal(reading.sound.size, 200000);
    assert_string_equal(reading.warning, "");
    buffer_clear(&reading.sound);

    reading = read_with_late_format(
        *state, (struct reader_budget){.spool_limit = 150000, .memory_limit = 1 << 24});
    assert_int_equal(reading.fault.code, queueFull);
    assert_non_null(strstr(reading.fault.message, "limit of 150000 bytes for a spooled file"));

    reading = read_with_late_format(
        *state,
        (struct reader_budget){.spool_limit = 1 << 24, .memory_limit = 500000, .memory = 400000});
    assert_int_equal(reading.fault.code, queueFull);
    assert_non_null(strstr(reading.fault.message, "limit of 500000 bytes for all"));
}

static void decoders_keep_within_the_budget(void **state)
{
    const uint8_t flac[64] = "fLaC";
    struct reader_budget budget = plenty;
    budget.children = budget.child_limit = 2;
    struct reading reading = reader_rig_read(*state, budget, flac, sizeof flac, sizeof flac, 1);
    assert_int_equal(reading.fault.code, queueFull);
    assert_non_null(strstr(reading.fault.message, "limit of 2 decoders"));
}

static ComponentResult describe_packing(ComponentInstance self, SoundSource id, OSType selector,
                                        void *info)
{
    CompressionInfo *packing = info;
    packing->samplesPerPacket = 3;
    packing->bytesPerPacket = packing->bytesPerFrame = packing->bytesPerSample = 2;
    return noErr;
}

static void a_plug_in_gets_its_own_code_undecoded(void **state)
{
    static const char file[] = "FORM\0\0\0\0AIFC"
                               "COMM\0\0\0\x16\0\1\0\0\0\4\0\x10\x40\x0E\xAC\x44\0\0\0\0\0\0Mine"
                               "SSND\0\0\0\x0C\0\0\0\0\0\0\0\0abcd";
    struct registry *registry = builtin_registry_new(NULL);
    const ComponentResource plug_in = {
        .recordSize = sizeof plug_in,
        .cd = {kSoundDecompressor, FOUR_CC('M', 'i', 'n', 'e'), kSndmgrManufacturer},
        .name = "mine",
        .info = "Three samples in two bytes.",
        .routines.getInfo = describe_packing,
    };
    assert_int_equal(RegisterComponent(registry, &plug_in), noErr);
    struct reading reading =
        reader_rig_read(registry, plenty, (const uint8_t *)file, sizeof file - 1, 7, 1);
    assert_string_equal(reading.info.encoding, "Mine");
    assert_int_equal(reading.info.frames, 6);
    assert_int_equal(reading.sound.size, 4);
    assert_memory_equal(buffer_bytes(&reading.sound), "abcd", 4);
    buffer_clear(&reading.sound);
    registry_free(registry);
}

static int open_registry(void **state)
{
    *state = builtin_registry_new(NULL);
    return *state ? 0 : -1;
}

static int close_registry(void **state)
{
    registry_free(*state);
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(streams_go_on_past_their_stated_size),
        cmocka_unit_test(sound_that_looks_like_a_chunk_is_played),
        cmocka_unit_test(a_pad_byte_is_not_played),
        cmocka_unit_test(an_empty_file_may_go_on_with_any_chunk),
        cmocka_unit_test(printable_sound_beyond_the_size_is_warned_of),
        cmocka_unit_test(spooling_keeps_within_the_budget),
        cmocka_unit_test(decoders_keep_within_the_budget),
        cmocka_unit_test(a_plug_in_gets_its_own_code_undecoded),
    };
    return cmocka_run_group_tests(tests, open_registry, close_registry);
}
