/* Numbers as files store them. The caller has checked that the bytes are there. Any thread. */
#ifndef SNDMGR_FORMATS_FIELDS_H
#define SNDMGR_FORMATS_FIELDS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

static inline uint64_t field(const uint8_t *bytes, size_t size, bool big_endian)
{
    uint64_t value = 0;
    for (size_t i = 0; i < size; i++)
        value = value << 8 | bytes[big_endian ? i : size - 1 - i];
    return value;
}

static inline uint32_t be16(const uint8_t *bytes)
{
    return (uint32_t)field(bytes, 2, true);
}

static inline uint32_t be32(const uint8_t *bytes)
{
    return (uint32_t)field(bytes, 4, true);
}

static inline bool field_is(const uint8_t *bytes, const char *text)
{
    return memcmp(bytes, text, strlen(text)) == 0;
}

/* Whether four bytes could name a chunk. */
static inline bool field_is_name(const uint8_t *bytes)
{
    for (size_t i = 0; i < 4; i++) {
        if (bytes[i] < ' ' || bytes[i] > '~')
            return false;
    }
    return true;
}

/* Most significant bit first, from zero. */
static inline uint16_t field_crc16(const uint8_t *bytes, size_t size, uint16_t polynomial)
{
    uint16_t check = 0;
    for (size_t i = 0; i < size; i++) {
        check ^= (uint16_t)(bytes[i] << 8);
        for (int bit = 0; bit < 8; bit++)
            check = (uint16_t)(check << 1 ^ (check & 0x8000 ? polynomial : 0));
    }
    return check;
}

#endif
