#include "proto/encoding.h"

#include <string.h>

/* Where an encoding has two names, the first is the one that is reported. */
static const struct {
    struct short_name name;
    struct encoding encoding;
} encodings[] = {
    {{"u8"}, {kOffsetBinary, 8}},          {{"s8"}, {kTwosComplement, 8}},
    {{"s16le"}, {kTwosLittleEndian, 16}},  {{"s16be"}, {kTwosComplement, 16}},
    {{"s24le"}, {kTwosLittleEndian, 24}},  {{"s24be"}, {kTwosComplement, 24}},
    {{"s32le"}, {kTwosLittleEndian, 32}},  {{"s32be"}, {kTwosComplement, 32}},
    {{"f32le"}, {kFloatLittleEndian, 32}}, {{"f32be"}, {kFloatBigEndian, 32}},
    {{"f64le"}, {kFloatLittleEndian, 64}}, {{"f64be"}, {kFloatBigEndian, 64}},
    {{"ulaw"}, {kULawCompression, 16}},    {{"alaw"}, {kALawCompression, 16}},
    {{"ima4"}, {kIMACompression, 16}},     {{"mace3"}, {kMACE3Compression, 16}},
    {{"mace6"}, {kMACE6Compression, 16}},  {{"cdxa4"}, {kCDXA4Compression, 16}},
    {{"cdxa2"}, {kCDXA2Compression, 16}},  {{"cdx4"}, {kCDXA4Compression, 16}},
    {{"cdx2"}, {kCDXA2Compression, 16}},   {{"raw "}, {kOffsetBinary, 8}},
    {{"twos"}, {kTwosComplement, 16}},     {{"sowt"}, {kTwosLittleEndian, 16}},
};

enum {
    ENCODING_COUNT = sizeof encodings / sizeof encodings[0]
};

static bool is_printable(char character)
{
    return character >= ' ' && character <= '~';
}

bool encoding_parse(const char *name, struct encoding *encoding)
{
    for (size_t i = 0; i < ENCODING_COUNT; i++) {
        if (strcmp(name, encodings[i].name.text) == 0) {
            *encoding = encodings[i].encoding;
            return true;
        }
    }
    encoding->bits = 16;
    return four_cc_parse(name, &encoding->format) && !encoding_is_pcm(encoding->format);
}

struct short_name encoding_name(struct encoding encoding)
{
    for (size_t i = 0; i < ENCODING_COUNT; i++) {
        const struct encoding *known = &encodings[i].encoding;
        if (known->format == encoding.format &&
            (known->bits == encoding.bits || !encoding_is_pcm(known->format)))
            return encodings[i].name;
    }
    return four_cc_name(encoding.format);
}

bool encoding_is_pcm(OSType format)
{
    return format == kOffsetBinary || format == kTwosComplement || format == kTwosLittleEndian ||
           format == kFloatBigEndian || format == kFloatLittleEndian;
}

bool four_cc_parse(const char *text, OSType *code)
{
    *code = 0;
    for (size_t i = 0; i < 4; i++) {
        if (!is_printable(text[i]))
            return false;
        *code = *code << 8 | (uint8_t)text[i];
    }
    return text[4] == '\0';
}

struct short_name four_cc_name(OSType code)
{
    struct short_name name = {"????"};
    for (unsigned i = 0; i < 4; i++) {
        char character = (char)(code >> (24 - 8 * i));
        if (is_printable(character))
            name.text[i] = character;
    }
    return name;
}
