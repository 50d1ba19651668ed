/* Foreign containers that can be decoded as they arrive only if their index comes first. */
#include "daemon/formats/fields.h"
#include "daemon/formats/header.h"

enum {
    BOX_HEADER_BYTES = 8,
    CAF_FORMAT_AT = 28,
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

enum parse_result caf_parse(struct header *header)
{
    if (!header_has(header, CAF_FORMAT_AT, 4))
        return header_wait_for(header, "its desc chunk");
    const uint8_t *code = header->bytes + CAF_FORMAT_AT;
    bool has_no_index = field_is(code, "lpcm") || field_is(code, "ulaw") ||
                        field_is(code, "alaw") || field_is(code, "ima4");
    unsigned methods = has_no_index ? BY_SNDFILE | BY_FFMPEG : BY_SNDFILE_WHOLE | BY_FFMPEG_WHOLE;
    return header_foreign(header, four_cc_name(be32(code)).text, (struct route){methods, "caf"});
}
