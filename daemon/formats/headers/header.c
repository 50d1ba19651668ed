#include "daemon/formats/headers/header.h"

#include "daemon/formats/fields.h"
#include "proto/text.h"

bool header_has(const struct header *header, uint64_t offset, uint64_t size)
{
    return offset <= header->size && size <= header->size - offset;
}

enum parse_result header_wait_for(struct header *header, const char *what)
{
    if (!header->ended)
        return PARSE_MORE;
    fault_set(header->fault, badFormat, "the %s file is truncated or damaged: it ends before %s",
              header->info.container, what);
    return PARSE_FAILED;
}

enum parse_result header_damaged(struct header *header, const char *cause)
{
    fault_set(header->fault, badFormat, "the %s file is damaged: %s", header->info.container,
              cause);
    return PARSE_FAILED;
}

enum parse_result header_foreign(struct header *header, const char *encoding, struct route route)
{
    text_copy(header->info.encoding, sizeof header->info.encoding, encoding);
    header->route = route;
    bool is_stated = header->data_offset > 0 && header->data_size != SIZE_UNKNOWN;
    header->stated_size = is_stated ? header->data_offset + header->data_size : SIZE_UNKNOWN;
    header->data_offset = 0;
    return PARSE_FOREIGN;
}

enum parse_result header_g722(struct header *header, uint32_t channels, struct route route)
{
    if (channels == 1)
        return header_foreign(header, "G.722", route);
    fault_set(header->fault, badFormat,
              "G.722 plays only in mono, and this %s file has %u channels", header->info.container,
              channels);
    return PARSE_FAILED;
}

struct encoding header_integers(struct header *header, uint32_t bytes, bool big_endian)
{
    if (bytes > 4) {
        header->repack.stored_bytes = bytes;
        header->repack.first_kept = big_endian ? 0 : bytes - 4;
        bytes = 4;
    }
    return (struct encoding){big_endian || bytes == 1 ? kTwosComplement : kTwosLittleEndian,
                             bytes * 8};
}

bool header_knows(const struct header *header, OSType format)
{
    return encoding_is_pcm(format) ||
           (format && registry_find_type(header->registry, kSoundDecompressor, format));
}

enum parse_result header_finish(struct header *header)
{
    struct sound_info *info = &header->info;
    struct repack *repack = &header->repack;
    if (!format_describe(header->registry, &info->format, &header->packing, header->fault))
        return PARSE_FAILED;
    /* Some codecs mingle their channels, so that a packet frame cannot be divided. */
    bool divisible = header->packing.bytesPerFrame % info->format.numChannels == 0;
    repack->channels = divisible ? info->format.numChannels : 1;
    repack->kept_bytes = header->packing.bytesPerFrame / repack->channels;
    if (repack->stored_bytes == 0)
        repack->stored_bytes = repack->kept_bytes;
    uint64_t packets = header->data_size / repack->channels / repack->stored_bytes;
    if (header->data_size == SIZE_UNKNOWN ||
        __builtin_mul_overflow(packets, header->packing.samplesPerPacket, &info->frames))
        info->frames = -1;
    text_copy(info->encoding, sizeof info->encoding,
              encoding_name(format_encoding(&info->format)).text);
    return PARSE_PACKETS;
}

uint64_t header_real_size(uint32_t size)
{
    /* Writers take a header's length off these, or round them to whole frames. */
    static const int64_t placeholders[] = {2000000000, 0x7F000000, 0x7FFF0000, 0x80000000,
                                           0xFFFFFFFF};
    const int64_t nearby = 0x2000;
    for (size_t i = 0; i < sizeof placeholders / sizeof placeholders[0]; i++) {
        if (size > placeholders[i] - nearby && size < placeholders[i] + nearby)
            return SIZE_UNKNOWN;
    }
    return size == 0 ? SIZE_UNKNOWN : size;
}

/* A pad byte is most often zero, sometimes a space, and now and then whatever was in memory. */
static bool is_chunk_after_all(const uint8_t *pad)
{
    static const char *const needed[] = {"fmt ", "data", "COMM", "SSND"};
    for (size_t i = 0; i < sizeof needed / sizeof needed[0]; i++) {
        if (field_is(pad + 1, needed[i]))
            return false;
    }
    return pad[0] != ' ' && field_is_name(pad);
}

bool header_chunk(struct header *header, struct chunk *chunk)
{
    /* Some writers align their chunks with zeroes that no size counts. */
    while (header_has(header, header->cursor, 8) && header->bytes[header->cursor] == 0) {
        header->cursor++;
        header->after_odd_chunk = false;
    }
    if (!header_has(header, header->cursor, 8))
        return false;
    /* A chunk of odd size is followed by a pad byte, which some writers forget. */
    uint64_t start = header->cursor;
    if (header->after_odd_chunk && !is_chunk_after_all(header->bytes + start))
        start++;
    if (!header_has(header, start, 8))
        return false;
    memcpy(chunk->name, header->bytes + start, sizeof chunk->name);
    chunk->offset = start + 8;
    chunk->size = (uint32_t)field(header->bytes + start + 4, 4, header->big_endian);
    return true;
}

void header_pass(struct header *header, const struct chunk *chunk)
{
    header->cursor = chunk->offset + chunk->size;
    header->after_odd_chunk = chunk->size % 2 == 1;
}
