/* Sun and NeXT's AU, and DEC's little-endian form of it. */
#include "daemon/formats/fields.h"
#include "daemon/formats/headers/header.h"

#include <stdio.h>

enum {
    HEADER_BYTES = 24,

    CODE_ULAW = 1,
    CODE_8_BITS = 2,
    CODE_32_BITS = 5,
    CODE_FLOAT = 6,
    CODE_DOUBLE = 7,
    CODE_G721 = 23,
    CODE_G722 = 24,
    CODE_G723_3_BITS = 25,
    CODE_G723_5_BITS = 26,
    CODE_ALAW = 27,
};

static uint32_t word(const struct header *header, size_t index)
{
    return (uint32_t)field(header->bytes + 4 * index, 4, header->big_endian);
}

static enum parse_result hand_over(struct header *header, uint32_t code)
{
    if (code == CODE_G721 || code == CODE_G723_3_BITS || code == CODE_G723_5_BITS)
        return header_foreign(header, code == CODE_G721 ? "g721" : "g723",
                              (struct route){BY_SNDFILE, NULL});
    if (code == CODE_G722)
        return header_g722(header, word(header, 5), (struct route){BY_FFMPEG, "au"});
    char name[24];
    snprintf(name, sizeof name, "encoding %u", code);
    return header_foreign(header, name, (struct route){BY_FFMPEG, "au"});
}

enum parse_result au_parse(struct header *header)
{
    if (!header_has(header, 0, HEADER_BYTES))
        return header_wait_for(header, "the end of its header");
    header->big_endian = field_is(header->bytes, ".snd");
    header->data_offset = word(header, 1);
    header->data_size = header_real_size(word(header, 2));
    if (header->data_offset < HEADER_BYTES)
        return header_damaged(header, "its sound begins inside its header");
    if (!header_has(header, header->data_offset, 0))
        return header_wait_for(header, "its sound begins");

    uint32_t code = word(header, 3);
    struct encoding encoding;
    if (code == CODE_ULAW || code == CODE_ALAW)
        encoding = (struct encoding){code == CODE_ULAW ? kULawCompression : kALawCompression, 16};
    else if (code >= CODE_8_BITS && code <= CODE_32_BITS)
        encoding = header_integers(header, code - CODE_8_BITS + 1, header->big_endian);
    else if (code == CODE_FLOAT || code == CODE_DOUBLE)
        encoding = (struct encoding){header->big_endian ? kFloatBigEndian : kFloatLittleEndian,
                                     code == CODE_FLOAT ? 32 : 64};
    else
        return hand_over(header, code);
    header->info.format = format_make(encoding, word(header, 4), word(header, 5));
    return header_finish(header);
}
