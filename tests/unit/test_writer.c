/* The sizes that no test could write. tests/e2e/test_convert.py reads ordinary files back. */
#include "daemon/formats/writer.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

static const uint64_t five_gib = 5ULL << 30;

static struct writer make_writer(enum writer_container container, const char *name,
                                 uint32_t channels)
{
    struct encoding encoding;
    struct writer writer;
    struct fault fault;
    assert_true(encoding_parse(name, &encoding));
    SoundComponentData format = format_make(encoding, 48000, channels);
    assert_true(writer_init(&writer, container, &format, NULL, &fault));
    return writer;
}

static uint64_t little_at(const struct writer_header *header, size_t offset, size_t size)
{
    uint64_t value = 0;
    memcpy(&value, header->bytes + offset, size);
    return value;
}

static void a_wav_file_grows_into_rf64_in_place(void **state)
{
    struct writer writer = make_writer(WRITER_WAV, "f32le", 8);
    struct writer_header small = writer_header(&writer, 3200);
    assert_memory_equal(small.bytes, "RIFF", 4);
    assert_int_equal(little_at(&small, 4, 4), small.size - 8 + 3200);
    assert_int_equal(little_at(&small, small.size - 4, 4), 3200);

    const uint64_t sizes[] = {(1ULL << 32) - 32, five_gib};
    for (size_t i = 0; i < 2; i++) {
        struct writer_header large = writer_header(&writer, sizes[i]);
        assert_int_equal(large.size, small.size);
        assert_memory_equal(large.bytes, "RF64\xFF\xFF\xFF\xFFWAVEds64", 16);
        assert_int_equal(little_at(&large, 20, 8), large.size - 8 + sizes[i]);
        assert_int_equal(little_at(&large, 28, 8), sizes[i]);
        assert_int_equal(little_at(&large, 36, 8), sizes[i] / 32);
        assert_int_equal(little_at(&large, large.size - 4, 4), UINT32_MAX);
    }
}

static void a_stream_has_sizes_of_all_ones(void **state)
{
    struct writer writer = make_writer(WRITER_WAV, "u8", 1);
    struct writer_header header = writer_header(&writer, WRITER_UNKNOWN_SIZE);
    assert_int_equal(header.size, writer_header(&writer, 0).size);
    assert_memory_equal(header.bytes, "RIFF\xFF\xFF\xFF\xFFWAVE", 12);
    assert_memory_equal(header.bytes + header.size - 8, "data\xFF\xFF\xFF\xFF", 8);
    assert_int_equal(writer_padding(&writer, WRITER_UNKNOWN_SIZE), 0);

    writer = make_writer(WRITER_AU, "s16be", 2);
    header = writer_header(&writer, five_gib);
    assert_int_equal(little_at(&header, 8, 4), UINT32_MAX);
}

static void containers_of_32_bits_state_their_limit(void **state)
{
    for (enum writer_container container = WRITER_WAV; container <= WRITER_RAW; container++) {
        struct writer writer = make_writer(container, container == WRITER_WAV ? "u8" : "s8", 1);
        struct fault fault = {0};
        bool bounded =
            container == WRITER_AIFF || container == WRITER_AIFC || container == WRITER_SND;
        assert_true(writer_check_size(&writer, 4000000000, &fault));
        assert_int_equal(writer_check_size(&writer, UINT32_MAX - 20, &fault), !bounded);
        assert_int_equal(strstr(fault.message, "4 GiB") != NULL, bounded);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_wav_file_grows_into_rf64_in_place),
        cmocka_unit_test(a_stream_has_sizes_of_all_ones),
        cmocka_unit_test(containers_of_32_bits_state_their_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
