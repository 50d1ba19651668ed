/* The names of sample encodings. Every function is safe on any thread, the interrupt included. */
#ifndef SNDMGR_PROTO_ENCODING_H
#define SNDMGR_PROTO_ENCODING_H

#include "proto/codes.h"

#include <stdbool.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "sndmgr takes native samples to be little-endian"
#endif

struct encoding {
    OSType format;
    uint32_t bits; /* in a sample, after any expansion */
};

/* A short name returned by value. */
struct short_name {
    char text[8];
};

/* Takes "s16le", "mace3" and the like, or any other four printable characters as a component's
 * code. False for anything else. */
bool encoding_parse(const char *name, struct encoding *encoding);

struct short_name encoding_name(struct encoding encoding);

/* Whether samples are stored as they are, so that no decompressor is needed. */
bool encoding_is_pcm(OSType format);

/* False unless `text` is four printable ASCII characters. */
bool four_cc_parse(const char *text, OSType *code);

/* Unprintable characters become '?'. */
struct short_name four_cc_name(OSType code);

#endif
