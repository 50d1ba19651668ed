#include "daemon/formats/headers/mpeg.h"

#include "daemon/formats/fields.h"

enum {
    FRAME_HEADER_BYTES = 6,
    FRAMES_AT_START = 3,
    FRAMES_AFTER_JUNK = 6,
    TRANSPORT_PACKET_BYTES = 188,
    SHORTEST_FREE_FRAME = 24,
    LONGEST_FREE_FRAME = 3460,
};

struct frame {
    size_t size;       /* 0 if there is none */
    uint32_t constant; /* the bits that every frame of the stream shares */
    bool may_follow_junk;
    struct mpeg_stream stream;
};

static uint32_t padding_of(const uint8_t *bytes)
{
    return bytes[2] >> 1 & 1;
}

static struct frame audio_frame(const uint8_t *bytes)
{
    static const uint16_t kilobits[5][16] = {
        {0, 32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448}, /* MPEG-1 I */
        {0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384},    /* II */
        {0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320},     /* III */
        {0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256},    /* MPEG-2 I */
        {0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},         /* II and III */
    };
    static const uint32_t rates[] = {44100, 48000, 32000, 0};
    static const uint32_t rate_divisors[] = {4, 0, 2, 1};
    static const char *const names[] = {"MP1", "MP2", "MP3"};
    uint32_t divisor = rate_divisors[bytes[1] >> 3 & 3];
    uint32_t layer = 4 - (bytes[1] >> 1 & 3);
    uint32_t rate = divisor ? rates[bytes[2] >> 2 & 3] / divisor : 0;
    if ((be16(bytes) & 0xFFE0) != 0xFFE0 || layer == 4 || rate == 0)
        return (struct frame){0};
    uint32_t row = divisor == 1 ? layer - 1 : 3 + (layer > 1);
    uint32_t bit_rate = kilobits[row][bytes[2] >> 4] * 1000U;
    uint32_t padding = padding_of(bytes);
    uint32_t size = (layer == 3 && divisor > 1 ? 72 : 144) * bit_rate / rate + padding;
    if (layer == 1)
        size = (12 * bit_rate / rate + padding) * 4;
    /* Quiet PCM is full of what looks like layer I. */
    return (struct frame){bit_rate ? size : 0,
                          be32(bytes) & 0xFFFE0C00,
                          layer > 1,
                          {names[layer - 1], {BY_MPG123, NULL}}};
}

static struct frame frame_at(const uint8_t *bytes)
{
    if (bytes[0] == 'G')
        return (struct frame){
            TRANSPORT_PACKET_BYTES, 'G', false, {"MPEG-TS", {BY_FFMPEG, "mpegts"}}};
    if ((be16(bytes) & 0xFFF6) == 0xFFF0) {
        size_t size = be32(bytes + 2) >> 5 & 0x1FFF;
        return (struct frame){size > FRAME_HEADER_BYTES ? size : 0,
                              be32(bytes) & 0xFFFFFC00,
                              true,
                              {"AAC", {BY_FFMPEG, "aac"}}};
    }
    return audio_frame(bytes);
}

/* The bits that the headers of a free-format stream share, or 0 if this is no such header. */
static uint32_t free_format_bits(const uint8_t *bytes)
{
    struct frame frame = audio_frame(bytes);
    return frame.may_follow_junk && bytes[2] >> 4 == 0 ? frame.constant : 0;
}

/* Free format has a bit rate that its headers do not name, so only their even spacing shows it. */
static enum mpeg_match recognise_free_format(const struct header *header)
{
    const uint8_t *bytes = header->bytes;
    uint32_t bits = free_format_bits(bytes);
    for (size_t second = SHORTEST_FREE_FRAME; second <= LONGEST_FREE_FRAME; second++) {
        if (!header_has(header, 2 * second + 1, FRAME_HEADER_BYTES))
            return header->ended ? MPEG_NONE : MPEG_UNDECIDED;
        size_t third = 2 * second - padding_of(bytes) + padding_of(bytes + second);
        if (free_format_bits(bytes + second) == bits && free_format_bits(bytes + third) == bits)
            return MPEG_FOUND;
    }
    return MPEG_NONE;
}

enum mpeg_match mpeg_recognise(const struct header *header, uint64_t offset,
                               struct mpeg_stream *stream)
{
    bool at_start = offset == 0;
    if (at_start && header_has(header, 0, FRAME_HEADER_BYTES) && free_format_bits(header->bytes)) {
        *stream = audio_frame(header->bytes).stream;
        return recognise_free_format(header);
    }
    struct frame first = {0};
    for (unsigned count = 0; count < (at_start ? FRAMES_AT_START : FRAMES_AFTER_JUNK); count++) {
        if (!header_has(header, offset, FRAME_HEADER_BYTES)) {
            if (!header->ended)
                return MPEG_UNDECIDED;
            bool is_whole = count > 1 || (count == 1 && offset == header->size);
            return at_start && is_whole ? MPEG_FOUND : MPEG_NONE;
        }
        struct frame frame = frame_at(header->bytes + offset);
        if (count == 0)
            first = frame;
        if (frame.size == 0 || frame.constant != first.constant ||
            !(at_start || frame.may_follow_junk))
            return MPEG_NONE;
        *stream = frame.stream;
        offset += frame.size;
    }
    return MPEG_FOUND;
}
