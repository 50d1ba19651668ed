#include "tests/unit/reader_rig.h"

#include "proto/text.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    MOST_GROWTH = 1 << 15, /* a few commands can ask for hours */
};

static void require(bool condition, const char *promise)
{
    if (!condition) {
        fprintf(stderr, "broken promise: %s\n", promise);
        abort();
    }
}

static size_t next_piece(uint32_t *seed, size_t longest)
{
    *seed = *seed * 1664525 + 1013904223;
    return 1 + (*seed >> 8) % longest;
}

static void take_sound(struct reader *reader, struct buffer *sound, size_t size)
{
    require(reader_info(reader) != NULL, "the format comes before the sound");
    uint8_t *room = buffer_reserve(sound, size);
    require(room != NULL, "there is memory");
    size = reader_read(reader, room, size);
    require(size > 0, "READER_HAS_DATA has data");
    sound->size += size;
}

static void conclude(const struct reader *reader, struct registry *registry,
                     struct reading *reading)
{
    if (reading->state == READER_FAILED) {
        reading->fault = *reader_fault(reader);
        require(reading->fault.code != noErr && reading->fault.message[0], "a failure has a cause");
        return;
    }
    require(reader_info(reader) != NULL, "a finished reader has a format");
    reading->info = *reader_info(reader);
    CompressionInfo packing;
    require(format_describe(registry, &reading->info.format, &packing, &reading->fault),
            "the format can be played");
    if (reading->state != READER_FINISHED)
        return;
    require(reading->sound.size % packing.bytesPerFrame == 0, "the sound is of whole packets");
    if (reader_warning(reader))
        text_copy(reading->warning, sizeof reading->warning, reader_warning(reader));
    uint64_t frames = reading->sound.size / packing.bytesPerFrame * packing.samplesPerPacket;
    require(reading->info.frames < 0 || (uint64_t)reading->info.frames == frames ||
                reading->warning[0],
            "missing sound is warned of");
}

struct reading reader_rig_read(struct registry *registry, struct reader_budget budget,
                               const uint8_t *bytes, size_t size, size_t longest_piece,
                               uint32_t seed)
{
    struct reading reading = {0};
    struct reader_budget before = budget;
    struct reader *reader = reader_new(registry, &budget);
    require(reader != NULL, "there is memory");
    size_t at = 0;
    bool ended = false;
    while (reading.sound.size < size + MOST_GROWTH) {
        reading.state = reader_work(reader);
        size_t piece = next_piece(&seed, longest_piece);
        if (reading.state == READER_HAS_DATA) {
            take_sound(reader, &reading.sound, reading.sound.size > size ? MOST_GROWTH : piece);
        } else if (reading.state != READER_NEEDS_INPUT) {
            break;
        } else if (at < size) {
            piece = reader_write(reader, bytes + at, piece < size - at ? piece : size - at);
            require(piece > 0, "READER_NEEDS_INPUT takes input");
            at += piece;
        } else {
            require(!ended, "no input is needed after the end");
            reader_end(reader);
            ended = true;
        }
    }
    conclude(reader, registry, &reading);
    reader_free(reader);
    require(budget.memory == before.memory && budget.children == before.children,
            "the budget is given back");
    return reading;
}
