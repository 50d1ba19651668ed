/* Foreign containers that are looked into before a decoder is chosen: for an index, which must come
 * first if they are to be decoded as they arrive, and for what libsndfile would get wrong. */
#include "daemon/formats/fields.h"
#include "daemon/formats/headers/header.h"

enum {
    BOX_HEADER_BYTES = 8,
    CAF_FORMAT_AT = 28,
    CAF_CHUNKS_AT = 8,
    CAF_LONGEST_HEADER = 48000, /* after a longer one, libsndfile begins in the wrong place */
    CAF_CHUNK_HEADER_BYTES = 12,
    CAF_EDIT_COUNT_BYTES = 4,
    W64_CHUNKS_AT = 40,
    W64_CHUNK_HEADER_BYTES = 24,
    VOC_CONTINUATION = 2,
};

enum parse_result mp4_parse(struct header *header)
{
    while (header_has(header, header->cursor, BOX_HEADER_BYTES)) {
        const uint8_t *box = header->bytes + header->cursor;
        if (field_is(box + 4, "moov"))
            return header_foreign(header, "", (struct route){BY_FFMPEG | BY_FFMPEG_WHOLE, "mov"});
        if (field_is(box + 4, "mdat") || be32(box) < BOX_HEADER_BYTES)
            return header_foreign(header, "", (struct route){BY_FFMPEG_WHOLE, "mov"});
        header->cursor += be32(box);
    }
    return header_wait_for(header, "its moov box");
}

/* False until the data chunk has come. libsndfile refuses the size of -1 that a stream has. */
static bool find_caf_data(struct header *header)
{
    if (header->cursor == 0)
        header->cursor = CAF_CHUNKS_AT;
    while (header_has(header, header->cursor, CAF_CHUNK_HEADER_BYTES)) {
        const uint8_t *chunk = header->bytes + header->cursor;
        uint64_t size = field(chunk + 4, 8, true);
        if (field_is(chunk, "data") && size == UINT64_MAX)
            header->amendment = (struct amendment){header->cursor + 4, {0, 0x10}, 8};
        /* If a writer never mended its size, the sound that follows will be warned of. */
        if (field_is(chunk, "data") && size == CAF_EDIT_COUNT_BYTES)
            header->data_offset = header->cursor + CAF_CHUNK_HEADER_BYTES + size;
        if (field_is(chunk, "data") || size > LARGEST_CHUNK)
            return true;
        header->cursor += CAF_CHUNK_HEADER_BYTES + size;
    }
    return false;
}

enum parse_result caf_parse(struct header *header)
{
    if (!header_has(header, CAF_FORMAT_AT, 4))
        return header_wait_for(header, "its desc chunk");
    const uint8_t *code = header->bytes + CAF_FORMAT_AT;
    bool is_plain = field_is(code, "lpcm") || field_is(code, "ulaw") || field_is(code, "alaw");
    if (!find_caf_data(header))
        return header_wait_for(header, "its data chunk");
    bool has_no_index = is_plain || field_is(code, "ima4");
    unsigned methods = has_no_index ? BY_SNDFILE | BY_FFMPEG : BY_SNDFILE_WHOLE | BY_FFMPEG_WHOLE;
    if (!is_plain)
        header->amendment.size = 0;
    if (header->cursor > CAF_LONGEST_HEADER)
        methods &= BY_FFMPEG | BY_FFMPEG_WHOLE;
    return header_foreign(header, four_cc_name(be32(code)).text, (struct route){methods, "caf"});
}

/* `size` is that of the data chunk at the cursor, or 0 if it gives none. */
static enum parse_result choose_w64_reader(struct header *header, uint64_t size)
{
    /* libsndfile takes all the rest of the file for sound, however much or little that is. */
    header->data_offset = header->cursor + W64_CHUNK_HEADER_BYTES;
    header->data_size =
        size > W64_CHUNK_HEADER_BYTES ? size - W64_CHUNK_HEADER_BYTES : SIZE_UNKNOWN;
    header->ignores_rest = true;
    /* It also takes every extensible file for integers, and so plays floats as noise. */
    if (wav_extends_beyond_integers(header, &header->format_chunk))
        return wav_read_format(header, &header->format_chunk);
    return header_foreign(header, "",
                          (struct route){BY_SNDFILE | BY_SNDFILE_WHOLE | BY_FFMPEG_WHOLE, "w64"});
}

enum parse_result w64_parse(struct header *header)
{
    if (header->cursor == 0)
        header->cursor = W64_CHUNKS_AT;
    while (header_has(header, header->cursor, W64_CHUNK_HEADER_BYTES)) {
        const uint8_t *chunk = header->bytes + header->cursor;
        uint64_t size = field(chunk + 16, 8, false);
        bool is_real = size >= W64_CHUNK_HEADER_BYTES && size <= LARGEST_CHUNK;
        if (field_is(chunk, "data"))
            return choose_w64_reader(header, is_real ? size : 0);
        if (!is_real)
            return header_damaged(header, "there is no chunk where one should begin");
        if (field_is(chunk, "fmt "))
            header->format_chunk =
                (struct chunk){.size = (uint32_t)(size - W64_CHUNK_HEADER_BYTES),
                               .offset = header->cursor + W64_CHUNK_HEADER_BYTES};
        header->cursor += (size + 7) / 8 * 8;
    }
    return header_wait_for(header, "its data chunk");
}

/* libsndfile plays the headers of a sound's later blocks as clicks. */
enum parse_result voc_parse(struct header *header)
{
    if (!header_has(header, VOC_BLOCKS_AT, 4))
        return header_wait_for(header, "its first block");
    uint64_t next = VOC_BLOCKS_AT + 4 + field(header->bytes + VOC_BLOCKS_AT + 1, 3, false);
    /* SoX understates its one block by a few bytes. */
    bool has_more = header_has(header, next, 16);
    if (!has_more && !header->ended)
        return PARSE_MORE;
    bool goes_on = has_more && header->bytes[next] == VOC_CONTINUATION;
    return header_foreign(
        header, "", (struct route){(goes_on ? 0 : BY_SNDFILE_WHOLE) | BY_FFMPEG_WHOLE, "voc"});
}
