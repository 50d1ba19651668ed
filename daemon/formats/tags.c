#include "daemon/formats/tags.h"

#include "daemon/formats/fields.h"

enum {
    ID3_HEADER_BYTES = 10,
    ID3_HAS_FOOTER = 0x10,
    ID3V1_BYTES = 128,
    APE_HEADER_BYTES = 32,
    APE_SIZE_AT = 12,
};

uint64_t tag_leading_size(const uint8_t *bytes, size_t size)
{
    if (size >= APE_SIZE_AT + 4 && field_is(bytes, "APETAGEX"))
        return APE_HEADER_BYTES + field(bytes + APE_SIZE_AT, 4, false);
    if (size < ID3_HEADER_BYTES || !field_is(bytes, "ID3") || bytes[3] < 2 || bytes[3] > 4 ||
        (be32(bytes + 6) & 0x80808080))
        return 0;
    uint64_t content = 0;
    for (size_t i = 6; i < ID3_HEADER_BYTES; i++)
        content = content << 7 | bytes[i];
    return ID3_HEADER_BYTES + content + (bytes[5] & ID3_HAS_FOOTER ? ID3_HEADER_BYTES : 0);
}

uint64_t tag_trailing_size(const uint8_t *bytes, size_t size)
{
    if (size >= 3 && field_is(bytes, "TAG"))
        return ID3V1_BYTES;
    return tag_leading_size(bytes, size);
}
