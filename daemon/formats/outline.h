/* Follows a container's outermost parts (boxes, chunks, pages) as its bytes go by. Decoders often
 * say nothing of a file that is cut short, or that has another joined to it. The reader's thread.
 */
#ifndef SNDMGR_FORMATS_OUTLINE_H
#define SNDMGR_FORMATS_OUTLINE_H

#include "proto/fault.h"

#include <stddef.h>
#include <stdint.h>

enum {
    OUTLINE_FRONT_BYTES = 27 + 255 /* the longest header is an Ogg page's */
};

/* All zeroes is one that follows nothing. */
struct outline {
    const struct outline_kind *kind;    /* null if the container is not followed */
    uint8_t front[OUTLINE_FRONT_BYTES]; /* of the part in hand, until its size is known */
    uint64_t seen, size;                /* bytes of that part; the size is 0 until it is known */
    bool is_first;
    bool has_left;   /* the container, for bytes that are no part of it */
    uint64_t strays; /* those of them that are not zero */
};

/* `container` is as in struct sound_info. */
void outline_begin(struct outline *outline, const char *container);

/* The file's next bytes, from its first on. */
void outline_follow(struct outline *outline, const uint8_t *bytes, size_t size);

/* At the end of the file: sets the warning if something is amiss, and there is none yet. */
void outline_judge(const struct outline *outline, struct fault *warning);

#endif
