#include "proto/text.h"

#include <stdint.h>
#include <string.h>
#include <strings.h>

static bool is_continuation(char byte)
{
    return ((uint8_t)byte & 0xC0) == 0x80;
}

/* The length of the well-formed character at `text`, or 0. */
static size_t decode_character(const char *text, size_t size, uint32_t *character)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    uint8_t lead = (uint8_t)text[0];
    *character = lead;
    if (lead < 0x80)
        return 1;
    size_t length = 2 + (lead >= 0xE0) + (lead >= 0xF0);
    if (lead < 0xC2 || lead > 0xF4 || length > size)
        return 0;
    uint32_t value = lead & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if (!is_continuation(text[i]))
            return 0;
        value = value << 6 | ((uint8_t)text[i] & 0x3F);
    }
    *character = value;
    bool surrogate = value >= 0xD800 && value <= 0xDFFF;
    return value < smallest[length] || value > 0x10FFFF || surrogate ? 0 : length;
}

bool text_is_utf8(const char *text, size_t size)
{
    for (size_t at = 0; at < size;) {
        uint32_t character;
        size_t length = decode_character(text + at, size - at, &character);
        if (length == 0)
            return false;
        at += length;
    }
    return true;
}

/* The length of the character at `text`, or 0 if it is broken or a control. */
static size_t printable_length(const char *text, size_t size)
{
    uint32_t character;
    size_t length = decode_character(text, size, &character);
    return character < 0x20 || (character >= 0x7F && character < 0xA0) ? 0 : length;
}

bool text_is_printable(const char *text, size_t size)
{
    size_t length = 1;
    for (size_t at = 0; at < size && length > 0; at += length)
        length = printable_length(text + at, size - at);
    return length > 0;
}

void text_make_printable(char *text)
{
    size_t size = strlen(text);
    for (size_t at = 0; at < size;) {
        size_t length = printable_length(text + at, size - at);
        if (length == 0)
            text[at++] = '?';
        else
            at += length;
    }
}

void text_copy(char *to, size_t capacity, const char *from)
{
    size_t length = strnlen(from, capacity - 1);
    while (length > 0 && is_continuation(from[length]))
        length--;
    memcpy(to, from, length);
    to[length] = '\0';
}

bool text_is_kind(const char *text, const char *kind)
{
    size_t length = strlen(kind);
    return text && strcspn(text, ":") == length && strncasecmp(text, kind, length) == 0;
}

void text_hex(char *to, const void *bytes, size_t size)
{
    static const char digits[] = "0123456789abcdef";
    for (const uint8_t *byte = bytes; size > 0; size--, byte++) {
        *to++ = digits[*byte >> 4];
        *to++ = digits[*byte & 0xF];
    }
    *to = '\0';
}

bool text_skip(const char **text, const char *prefix)
{
    size_t length = strlen(prefix);
    if (strncmp(*text, prefix, length) != 0)
        return false;
    *text += length;
    return true;
}
