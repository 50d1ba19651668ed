/* Text that came from someone else. Every function is safe on any thread. */
#ifndef SNDMGR_PROTO_TEXT_H
#define SNDMGR_PROTO_TEXT_H

#include <stdbool.h>
#include <stddef.h>

bool text_is_utf8(const char *text, size_t size);

/* Whether it is UTF-8 with no control character. */
bool text_is_printable(const char *text, size_t size);

/* Overwrites control characters and broken UTF-8 with '?', for logs and terminals. */
void text_make_printable(char *text);

/* Copies as much as fits, always terminated, and never cuts a character in two. */
void text_copy(char *to, size_t capacity, const char *from);

/* Moves *text past the prefix, if it begins with it. */
bool text_skip(const char **text, const char *prefix);

/* Whether the text is `kind`, alone or before a colon, in any letter case. Takes null text. */
bool text_is_kind(const char *text, const char *kind);

/* Two lower-case digits for each byte, and a terminator. */
void text_hex(char *to, const void *bytes, size_t size);

#endif
