#include "daemon/formats/headers/apple.h"

#include "daemon/formats/fields.h"

#include <math.h>

enum {
    LAYOUT_BYTES = 12,
    DESCRIPTION_BYTES = 20,
    LAYOUT_BY_DESCRIPTIONS = 0,
    LAYOUT_BY_BITMAP = 1,
    LABEL_REAR_LEFT = 33,
    LABEL_REAR_RIGHT = 34,
};

double apple_extended(const uint8_t *bytes)
{
    double size =
        ldexp((double)field(bytes + 2, 8, true), (int)(be16(bytes) & 0x7FFF) - 16383 - 63);
    return bytes[0] & 0x80 ? -size : size;
}

struct encoding apple_encoding(struct header *header, OSType code, uint32_t bits)
{
    static const struct {
        const char *code;
        struct encoding encoding;
    } spellings[] = {
        {"raw ", {kOffsetBinary, 8}},      {"in24", {kTwosComplement, 24}},
        {"in32", {kTwosComplement, 32}},   {"42ni", {kTwosLittleEndian, 24}},
        {"42n1", {kTwosLittleEndian, 24}}, {"23ni", {kTwosLittleEndian, 32}},
        {"fl32", {kFloatBigEndian, 32}},   {"FL32", {kFloatBigEndian, 32}},
        {"fl64", {kFloatBigEndian, 64}},   {"FL64", {kFloatBigEndian, 64}},
        {"ULAW", {kULawCompression, 16}},  {"ALAW", {kALawCompression, 16}},
        {"cdx4", {kCDXA4Compression, 16}}, {"cdx2", {kCDXA2Compression, 16}},
    };
    if (code == FOUR_CC('N', 'O', 'N', 'E'))
        code = kTwosComplement;
    if (code == kTwosComplement || code == kTwosLittleEndian)
        return bits > 64 ? (struct encoding){code, bits}
                         : header_integers(header, (bits + 7) / 8, code == kTwosComplement);
    struct short_name name = four_cc_name(code);
    for (size_t i = 0; i < sizeof spellings / sizeof spellings[0]; i++) {
        if (strcmp(spellings[i].code, name.text) == 0)
            return spellings[i].encoding;
    }
    return (struct encoding){code, encoding_is_pcm(code) ? bits : 16};
}

/* In the letters of repack.h. */
static const char *speakers_of_tag(uint32_t tag)
{
    static const struct {
        uint32_t tag;
        const char *speakers;
    } layouts[] = {
        {108, "LRlr"},     {109, "LRlrC"},    {110, "LRlrCc"},   {111, "LRlrCc[]"},
        {113, "LRC"},      {114, "CLR"},      {115, "LRCc"},     {116, "CLRc"},
        {117, "LRClr"},    {118, "LRlrC"},    {119, "LCRlr"},    {120, "CLRlr"},
        {121, "LRCWlr"},   {122, "LRlrCW"},   {123, "LCRlrW"},   {124, "CLRlrW"},
        {125, "LRCW[]c"},  {126, "LRCWlr<>"}, {127, "C<>LRlrW"}, {128, "LRCW[]lr"},
        {129, "LRlrCW<>"}, {131, "LRc"},      {132, "LR[]"},     {133, "LRW"},
        {134, "LRWc"},     {135, "LRWlr"},    {136, "LRCW"},     {137, "LRCWc"},
        {138, "LRlrW"},    {139, "LRlrCc"},   {140, "LR[]Clr"},  {141, "CLRlrc"},
        {142, "CLRlrcW"},  {143, "CLR[]lr"},  {144, "CLR[]lrc"}, {148, "LRlrC<>"},
        {150, "LCR"},      {151, "LCRc"},     {152, "LCRW"},     {153, "LRcW"},
        {154, "LCRcW"},
    };
    for (size_t i = 0; i < sizeof layouts / sizeof layouts[0]; i++) {
        if (layouts[i].tag == tag)
            return layouts[i].speakers;
    }
    return "";
}

/* Labels count WAV's speaker bits from 1. Where there is a rear pair, "surround" means the sides.
 */
static void read_labels(const uint8_t *descriptions, size_t count, char *speakers)
{
    bool has_rear = false;
    for (size_t i = 0; i < count; i++)
        has_rear |= be32(descriptions + i * DESCRIPTION_BYTES) == LABEL_REAR_LEFT;
    for (size_t i = 0; i < count; i++) {
        uint32_t label = be32(descriptions + i * DESCRIPTION_BYTES);
        speakers[i] = repack_speaker(label - 1);
        if (label == LABEL_REAR_LEFT || label == LABEL_REAR_RIGHT)
            speakers[i] = "lr"[label == LABEL_REAR_RIGHT];
        else if (has_rear && strchr("lr", speakers[i]))
            speakers[i] = "[]"[speakers[i] == 'r'];
    }
}

void apple_apply_layout(struct header *header, const uint8_t *layout, size_t size)
{
    size_t channels = header->info.format.numChannels;
    if (size < LAYOUT_BYTES || channels < 2)
        return;
    uint32_t tag = be32(layout) >> 16;
    char listed[LIMIT_AUDIO_CHANNELS + 1] = "";
    if (tag == LAYOUT_BY_BITMAP) {
        for (uint32_t bit = 0, count = 0; bit < 32; bit++) {
            if (be32(layout + 4) >> bit & 1)
                listed[count++] = repack_speaker(bit);
        }
    } else if (tag == LAYOUT_BY_DESCRIPTIONS &&
               size >= LAYOUT_BYTES + channels * DESCRIPTION_BYTES) {
        read_labels(layout + LAYOUT_BYTES, channels, listed);
    }
    header->info.format.channelMask =
        repack_order(&header->repack, listed[0] ? listed : speakers_of_tag(tag));
}
