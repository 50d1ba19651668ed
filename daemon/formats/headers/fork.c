/* The Macintosh's resource fork, and the wrappers that carry it on other systems. */
#include "daemon/formats/fields.h"
#include "daemon/formats/headers/header.h"
#include "daemon/formats/headers/snd.h"

enum {
    FORK_HEADER_BYTES = 16,
    USUAL_DATA_AT = 256,
    MAP_HEADER_BYTES = 28,
    TYPE_BYTES = 8,
    REFERENCE_BYTES = 12,

    APPLE_ENTRIES_AT = 26,
    APPLE_ENTRY_BYTES = 12,
    ENTRY_DATA_FORK = 1,
    ENTRY_RESOURCE_FORK = 2,

    MACBINARY_BLOCK = 128,
    MACBINARY_POLYNOMIAL = 0x1021,
};

struct extent {
    uint64_t offset, size;
};

static enum parse_result has_no_sound(struct header *header)
{
    fault_set(header->fault, badFormat, "the %s file has no 'snd ' resource in it",
              header->info.container);
    return PARSE_FAILED;
}

static enum parse_result open_resource(struct header *header, uint64_t data_at,
                                       const uint8_t *reference, uint32_t count)
{
    uint64_t at = data_at + field(reference + 5, 3, true);
    if (!header_has(header, at, 8))
        return header_wait_for(header, "its 'snd ' resource");
    if (field_is(header->bytes + at + 4, "\xA8\x9F\x65\x72")) {
        fault_set(header->fault, badFormat,
                  "the 'snd ' resource was packed by the Resource Manager; unpack it first");
        return PARSE_FAILED;
    }
    if (count > 1)
        fault_set(header->warning, badFormat,
                  "the file has %u 'snd ' resources; only the first, number %d, was played", count,
                  (int16_t)be16(reference));
    header->resource_at = at + 4;
    header->resource_size = be32(header->bytes + at);
    if (header->resource_size == 0)
        return header_damaged(header, "its 'snd ' resource is empty");
    header->parser = snd_parse;
    return snd_parse(header);
}

static enum parse_result search_fork(struct header *header, uint64_t fork_at)
{
    if (!header_has(header, fork_at, FORK_HEADER_BYTES))
        return header_wait_for(header, "its resource fork");
    const uint8_t *fork = header->bytes + fork_at;
    uint64_t map_size = be32(fork + 12);
    if (!header_has(header, fork_at + be32(fork + 4), map_size))
        return header_wait_for(header, "the end of its resource map");
    const uint8_t *map = fork + be32(fork + 4);
    if (map_size < MAP_HEADER_BYTES || be16(map + 24) + 2 > map_size)
        return header_damaged(header, "its resource map is too short");

    /* Counts are stored less one. */
    uint64_t types_at = be16(map + 24);
    uint32_t types = (be16(map + types_at) + 1) & UINT16_MAX;
    for (uint64_t at = types_at + 2; types > 0; types--, at += TYPE_BYTES) {
        if (at + TYPE_BYTES > map_size)
            return header_damaged(header, "its list of resources overruns the map");
        if (!field_is(map + at, "snd "))
            continue;
        uint64_t reference_at = types_at + be16(map + at + 6);
        if (reference_at + REFERENCE_BYTES > map_size)
            return header_damaged(header, "its 'snd ' resource is not in the map");
        return open_resource(header, fork_at + be32(fork), map + reference_at,
                             be16(map + at + 4) + 1);
    }
    return has_no_sound(header);
}

/* A wrapped AIFF file, say, has its sound in the data fork. */
static enum parse_result choose_fork(struct header *header, struct extent data,
                                     struct extent resources)
{
    if (data.size >= SNIFF_BYTES && data.offset > 0) {
        if (!header_has(header, data.offset, SNIFF_BYTES))
            return header_wait_for(header, "its data fork");
        if (resources.size == 0 || sniff_has_signature(header->bytes + data.offset)) {
            header->data_offset = data.offset;
            header->data_size = data.size;
            return PARSE_WRAPPED;
        }
    }
    return resources.size > 0 ? search_fork(header, resources.offset) : has_no_sound(header);
}

bool fork_recognise(const struct header *header)
{
    if (header->size < FORK_HEADER_BYTES)
        return false;
    uint64_t data_at = be32(header->bytes), map_at = be32(header->bytes + 4);
    uint64_t data_end = data_at + be32(header->bytes + 8), map_size = be32(header->bytes + 12);
    if (data_at < FORK_HEADER_BYTES || map_at < FORK_HEADER_BYTES || map_size < MAP_HEADER_BYTES ||
        map_size >= 1 << 24)
        return false;
    return data_end == map_at || map_at + map_size == data_at ||
           (data_at == USUAL_DATA_AT && data_end < map_at);
}

enum parse_result fork_parse(struct header *header)
{
    return search_fork(header, 0);
}

enum parse_result applesingle_parse(struct header *header)
{
    if (!header_has(header, 0, APPLE_ENTRIES_AT))
        return header_wait_for(header, "its list of entries");
    size_t count = be16(header->bytes + APPLE_ENTRIES_AT - 2);
    if (!header_has(header, APPLE_ENTRIES_AT, count * APPLE_ENTRY_BYTES))
        return header_wait_for(header, "the end of its list of entries");
    struct extent forks[ENTRY_RESOURCE_FORK + 1] = {{0}};
    for (size_t i = 0; i < count; i++) {
        const uint8_t *entry = header->bytes + APPLE_ENTRIES_AT + i * APPLE_ENTRY_BYTES;
        if (be32(entry) <= ENTRY_RESOURCE_FORK)
            forks[be32(entry)] = (struct extent){be32(entry + 4), be32(entry + 8)};
    }
    return choose_fork(header, forks[ENTRY_DATA_FORK], forks[ENTRY_RESOURCE_FORK]);
}

bool macbinary_recognise(const struct header *header)
{
    const uint8_t *bytes = header->bytes;
    if (header->size < MACBINARY_BLOCK || bytes[0] || bytes[74] || bytes[82] || bytes[1] < 1 ||
        bytes[1] > 63 || bytes[2] == 0)
        return false;
    if (field_crc16(bytes, 124, MACBINARY_POLYNOMIAL) == be16(bytes + 124))
        return true;
    /* The first version has no checksum, and zeroes where later ones have more to say. */
    static const uint8_t zeroes[25];
    return memcmp(bytes + 101, zeroes, sizeof zeroes) == 0 && field_is_name(bytes + 65);
}

static uint64_t whole_blocks(uint64_t size)
{
    return (size + MACBINARY_BLOCK - 1) / MACBINARY_BLOCK * MACBINARY_BLOCK;
}

enum parse_result macbinary_parse(struct header *header)
{
    struct extent data = {MACBINARY_BLOCK + whole_blocks(be16(header->bytes + 120)),
                          be32(header->bytes + 83)};
    return choose_fork(
        header, data,
        (struct extent){data.offset + whole_blocks(data.size), be32(header->bytes + 87)});
}
