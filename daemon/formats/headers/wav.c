/* WAV, with its big-endian form RIFX and its large forms RF64 and BW64. */
#include "daemon/formats/fields.h"
#include "daemon/formats/headers/header.h"

#include <stdio.h>

enum {
    TAG_PCM = 1,
    TAG_FLOAT = 3,
    TAG_ALAW = 6,
    TAG_ULAW = 7,
    TAG_G722 = 0x28F,
    TAG_EXTENSIBLE = 0xFFFE,

    FORMAT_BYTES = 16,
    EXTENSIBLE_BYTES = 40,
    KNOWN_SPEAKERS = 0x3FFFF,
};

static uint32_t number(const struct header *header, uint64_t offset, size_t size)
{
    return (uint32_t)field(header->bytes + offset, size, header->big_endian);
}

static void note_stream(struct header *header)
{
    header->blocks_at = header->data_offset;
    header->block_bytes = number(header, header->format_chunk.offset + 12, 2);
    header->amendment = (struct amendment){header->data_offset - 4, {0xFF, 0xFF, 0xFF, 0xFF}, 4};
}

static enum parse_result hand_over(struct header *header, uint32_t tag)
{
    static const struct {
        uint32_t tag;
        unsigned methods;
        const char *name;
    } codecs[] = {
        {0x02, BY_SNDFILE, "ms-adpcm"}, {0x11, BY_SNDFILE, "ima-adpcm"},
        {0x31, BY_SNDFILE, "gsm"},      {0x38, BY_SNDFILE_WHOLE, "nms-adpcm"},
        {0x40, BY_SNDFILE, "g721"},     {0x50, BY_MPG123, "mp2"},
        {0x55, BY_MPG123, "mp3"},
    };
    if (header->data_size == SIZE_UNKNOWN)
        note_stream(header);
    for (size_t i = 0; i < sizeof codecs / sizeof codecs[0]; i++) {
        if (codecs[i].tag == tag)
            return header_foreign(header, codecs[i].name,
                                  (struct route){codecs[i].methods | BY_FFMPEG, "wav"});
    }
    char name[16];
    snprintf(name, sizeof name, "0x%04X", tag);
    return header_foreign(header, name, (struct route){BY_FFMPEG, "wav"});
}

/* The block says how much room a sample has, unless it is plainly wrong. */
static uint32_t sample_bytes(uint32_t bits, uint32_t block, uint32_t channels)
{
    uint32_t least = (bits + 7) / 8;
    if (channels == 0 || block % channels != 0)
        return least;
    uint32_t room = block / channels;
    return room > least && room <= 8 && bits > 16 ? room : least;
}

static uint32_t usable_mask(uint32_t mask, uint32_t channels)
{
    /* Mono is for both sides, whichever its writer named. */
    if (channels == 1 || mask > KNOWN_SPEAKERS)
        return 0;
    while ((uint32_t)__builtin_popcount(mask) > channels)
        mask &= ~(0x80000000U >> __builtin_clz(mask));
    return mask;
}

static uint32_t extended_tag(const struct header *header, const struct chunk *chunk)
{
    uint32_t tag = number(header, chunk->offset + 24, 4);
    /* SoX does not turn the identifier round in RIFX. */
    return tag > UINT16_MAX ? number(header, chunk->offset + 24, 2) : tag;
}

bool wav_extends_beyond_integers(const struct header *header, const struct chunk *chunk)
{
    if (chunk->size < EXTENSIBLE_BYTES || number(header, chunk->offset, 2) != TAG_EXTENSIBLE)
        return false;
    uint32_t tag = extended_tag(header, chunk);
    return tag == TAG_FLOAT || tag == TAG_ALAW || tag == TAG_ULAW;
}

enum parse_result wav_read_format(struct header *header, const struct chunk *chunk)
{
    if (chunk->size < FORMAT_BYTES)
        return header_damaged(header, "its fmt chunk is too short");
    uint32_t tag = number(header, chunk->offset, 2);
    uint32_t channels = number(header, chunk->offset + 2, 2);
    uint32_t bits = number(header, chunk->offset + 14, 2);
    uint32_t bytes = sample_bytes(bits, number(header, chunk->offset + 12, 2), channels);
    uint32_t mask = 0;
    if (tag == TAG_EXTENSIBLE) {
        if (chunk->size < EXTENSIBLE_BYTES)
            return header_damaged(header, "its extensible fmt chunk is too short");
        mask = usable_mask(number(header, chunk->offset + 20, 4), channels);
        tag = extended_tag(header, chunk);
    }

    struct encoding encoding = {kOffsetBinary, 8};
    if (tag == TAG_ALAW || tag == TAG_ULAW)
        encoding = (struct encoding){tag == TAG_ALAW ? kALawCompression : kULawCompression, 16};
    else if (tag == TAG_G722)
        return header_g722(header, channels, (struct route){BY_FFMPEG, "wav"});
    else if (tag != TAG_PCM && tag != TAG_FLOAT)
        return hand_over(header, tag);
    else if (bytes < 1 || bytes > 8)
        return header_damaged(header, "its samples are not of 1 to 64 bits");
    else if (tag == TAG_FLOAT)
        encoding =
            (struct encoding){header->big_endian ? kFloatBigEndian : kFloatLittleEndian, bits};
    else if (bytes > 1)
        encoding = header_integers(header, bytes, header->big_endian);
    header->info.format = format_make(encoding, number(header, chunk->offset + 4, 4), channels);
    header->info.format.channelMask = mask;
    return header_finish(header);
}

static void note_data(struct header *header, const struct chunk *chunk)
{
    header->data_offset = chunk->offset;
    header->data_size = header_real_size(chunk->size);
    if (chunk->size == UINT32_MAX && header->large_size > 0 && header->large_size < INT64_MAX)
        header->data_size = header->large_size;
}

enum parse_result wav_parse(struct header *header)
{
    if (header->cursor == 0) {
        header->cursor = 12;
        header->big_endian = field_is(header->bytes, "RIFX");
    }
    struct chunk chunk;
    while (!(header->format_chunk.offset && header->data_offset) && header_chunk(header, &chunk)) {
        if (!field_is_name(chunk.name))
            return header_damaged(header, "there is no chunk where one should begin");
        if (field_is(chunk.name, "data"))
            note_data(header, &chunk);
        else if (!header_has(header, chunk.offset, chunk.size))
            break;
        else if (field_is(chunk.name, "ds64") && chunk.size >= 16)
            header->large_size = field(header->bytes + chunk.offset + 8, 8, false);
        else if (field_is(chunk.name, "fmt "))
            header->format_chunk = chunk;
        header_pass(header, &chunk);
    }
    if (!header->format_chunk.offset)
        return header_wait_for(header, "its fmt chunk");
    if (!header->data_offset)
        return header_wait_for(header, "its data chunk");
    return wav_read_format(header, &header->format_chunk);
}
