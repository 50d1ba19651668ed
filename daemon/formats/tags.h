/* The tags that music programs put around any kind of file. Any thread. */
#ifndef SNDMGR_FORMATS_TAGS_H
#define SNDMGR_FORMATS_TAGS_H

#include <stddef.h>
#include <stdint.h>

enum {
    TAG_PREFIX_BYTES = 32 /* enough to measure any tag */
};

/* The length of the ID3v2 or APE tag that begins here, or 0. */
uint64_t tag_leading_size(const uint8_t *bytes, size_t size);

/* The same for the tags that may follow a sound, which ID3v1 is among. */
uint64_t tag_trailing_size(const uint8_t *bytes, size_t size);

#endif
