/* AIFF and AIFC. The length comes from the SSND chunk, as COMM's count is often wrong. */
#include "daemon/formats/fields.h"
#include "daemon/formats/headers/apple.h"
#include "daemon/formats/headers/header.h"

enum {
    COMMON_BYTES = 18,
    COMPRESSED_COMMON_BYTES = 22,
    SOUND_PREFIX_BYTES = 8,
};

static enum parse_result hand_over(struct header *header, OSType code, uint32_t channels)
{
    static const struct {
        const char *code, *name;
        unsigned methods;
    } codecs[] = {
        {"GSM ", "GSM", BY_SNDFILE_WHOLE}, {"DWVW", "DWVW", BY_SNDFILE_WHOLE},
        {"QDMC", "QDesign (QDMC)", 0},     {"QDM2", "QDesign 2 (QDM2)", 0},
        {"Qclp", "QCELP (Qclp)", 0},
    };
    if (code == FOUR_CC('G', '7', '2', '2'))
        return header_g722(header, channels, (struct route){BY_FFMPEG_WHOLE, "aiff"});
    struct short_name name = four_cc_name(code);
    for (size_t i = 0; i < sizeof codecs / sizeof codecs[0]; i++) {
        if (strcmp(codecs[i].code, name.text) == 0)
            return header_foreign(header, codecs[i].name,
                                  (struct route){codecs[i].methods | BY_FFMPEG_WHOLE, "aiff"});
    }
    return header_foreign(header, name.text, (struct route){BY_FFMPEG_WHOLE, "aiff"});
}

/* Python counts the pad byte in the SSND chunk's size, and in mu-law a zero is a full-scale click.
 */
static bool counts_its_pad(const struct header *header, uint32_t frames)
{
    return header->packing.bytesPerFrame == 1 && frames % 2 == 1 &&
           header->data_size == (uint64_t)frames + 1;
}

static enum parse_result read_common(struct header *header, const struct chunk *chunk)
{
    const uint8_t *common = header->bytes + chunk->offset;
    if (chunk->size < COMMON_BYTES)
        return header_damaged(header, "its COMM chunk is too short");
    OSType code = kTwosComplement;
    if (field_is(header->bytes + 8, "AIFC") && chunk->size >= COMPRESSED_COMMON_BYTES)
        code = be32(common + COMMON_BYTES);
    struct encoding encoding = apple_encoding(header, code, be16(common + 6));
    if (!header_knows(header, encoding.format))
        return hand_over(header, code, be16(common));
    header->info.format = format_make(encoding, apple_extended(common + 8), be16(common));
    enum parse_result result = header_finish(header);
    if (result == PARSE_PACKETS && counts_its_pad(header, be32(common + 2))) {
        header->data_size--;
        result = header_finish(header);
    }
    if (result == PARSE_PACKETS && header->layout_chunk.offset)
        apple_apply_layout(header, header->bytes + header->layout_chunk.offset,
                           header->layout_chunk.size);
    return result;
}

static bool read_sound_prefix(struct header *header, const struct chunk *chunk)
{
    uint64_t before = SOUND_PREFIX_BYTES + (uint64_t)be32(header->bytes + chunk->offset);
    header->data_offset = chunk->offset + before;
    header->data_size = chunk->size == before ? SIZE_UNKNOWN : header_real_size(chunk->size);
    if (header->data_size == SIZE_UNKNOWN)
        return true;
    header->data_size -= before;
    return before <= chunk->size;
}

/* A file of no frames may leave its SSND chunk out. */
static bool is_whole_and_empty(const struct header *header)
{
    const struct chunk *common = &header->format_chunk;
    return header->ended && header->cursor + 1 >= header->size && common->size >= COMMON_BYTES &&
           be32(header->bytes + common->offset + 2) == 0;
}

enum parse_result aiff_parse(struct header *header)
{
    if (header->cursor == 0) {
        header->cursor = 12;
        header->big_endian = true;
    }
    struct chunk chunk;
    while (!(header->format_chunk.offset && header->data_offset) && header_chunk(header, &chunk)) {
        bool is_sound = field_is(chunk.name, "SSND");
        if (!field_is_name(chunk.name))
            return header_damaged(header, "there is no chunk where one should begin");
        if (!header_has(header, chunk.offset, is_sound ? SOUND_PREFIX_BYTES : chunk.size))
            break;
        if (is_sound && !read_sound_prefix(header, &chunk))
            return header_damaged(header, "its sound begins beyond the end of its SSND chunk");
        if (field_is(chunk.name, "CHAN"))
            header->layout_chunk = chunk;
        if (field_is(chunk.name, "COMM"))
            header->format_chunk = chunk;
        header_pass(header, &chunk);
    }
    if (!header->format_chunk.offset)
        return header_wait_for(header, "its COMM chunk");
    if (!header->data_offset && is_whole_and_empty(header))
        header->data_offset = header->size;
    if (!header->data_offset || !header_has(header, header->data_offset, 0))
        return header_wait_for(header, "its sound begins");
    return read_common(header, &header->format_chunk);
}
