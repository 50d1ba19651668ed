/* What AIFC and the 'snd ' resource have in common. The reader's thread. */
#ifndef SNDMGR_FORMATS_HEADERS_APPLE_H
#define SNDMGR_FORMATS_HEADERS_APPLE_H

#include "daemon/formats/headers/header.h"

/* An 80-bit float. */
double apple_extended(const uint8_t *bytes);

/* What a format code means, given the header's sample size. One that is not known here is left as
 * it is, for the registry. */
struct encoding apple_encoding(struct header *header, OSType code, uint32_t bits);

/* After header_finish: orders the channels by a Core Audio channel layout, if it is a known one. */
void apple_apply_layout(struct header *header, const uint8_t *layout, size_t size);

#endif
