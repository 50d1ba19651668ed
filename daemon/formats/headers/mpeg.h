/* Streams that are a bare run of frames: MPEG audio, AAC in ADTS, and transport streams.
 * The reader's thread. */
#ifndef SNDMGR_FORMATS_HEADERS_MPEG_H
#define SNDMGR_FORMATS_HEADERS_MPEG_H

#include "daemon/formats/headers/header.h"

enum mpeg_match {
    MPEG_NONE,
    MPEG_UNDECIDED,
    MPEG_FOUND,
};

struct mpeg_stream {
    const char *name;
    struct route route;
};

/* Whether such a stream begins at `offset`. One frame proves nothing, so it follows several. */
enum mpeg_match mpeg_recognise(const struct header *header, uint64_t offset,
                               struct mpeg_stream *stream);

#endif
