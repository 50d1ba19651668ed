/* The child's input as a file that libsndfile can read, although it is still arriving. */
#ifndef SNDMGR_FORMATS_DECODER_SOURCE_H
#define SNDMGR_FORMATS_DECODER_SOURCE_H

#include "daemon/formats/decoder/link.h"

#include <ogg/ogg.h>
#include <sndfile.h>

/* All zeroes but for the first two. */
struct source {
    struct link *link;
    int64_t whole_size; /* -1 for a stream */

    struct buffer window; /* the latest bytes of a stream */
    int64_t window_start;
    int64_t position, furthest;
    bool is_opening, is_in_void;
    int64_t pretended_size; /* of a stream */
    bool gives_short_reads, has_chunks;
    bool ran_dry; /* a read has given nothing */

    /* An Ogg file may be a chain of sounds. Each is shown as a file of its own. */
    bool is_ogg;
    ogg_sync_state sync;
    ogg_page next_page;
    bool has_next_page; /* the first of the next sound */
    bool past_first_pages, saw_last_page;
};

/* Null if libsndfile refuses it. */
SNDFILE *source_open(struct source *source, SF_INFO *info);

/* Of an Ogg file that has just been opened: false if it is Opus whose channels are for no
 * particular speakers, which libsndfile does not tell. */
bool source_has_xiph_order(const struct source *source);

/* After the last frame: reports what was missing or spoilt. True if another sound follows, which
 * source_open will open. */
bool source_finish(struct source *source, const SF_INFO *info, bool has_length);

#endif
