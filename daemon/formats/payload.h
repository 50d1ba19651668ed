/* Where a file's sound ends. Its header may say so, say nothing, or be wrong; and what follows may
 * be chunks and tags, or sound that the header has missed. The reader's thread. */
#ifndef SNDMGR_FORMATS_PAYLOAD_H
#define SNDMGR_FORMATS_PAYLOAD_H

#include "daemon/formats/headers/header.h"
#include "proto/buffer.h"

enum payload_result {
    PAYLOAD_WAITS,
    PAYLOAD_GOES_ON,
    PAYLOAD_ENDED,
    PAYLOAD_NO_MEMORY,
};

enum {
    PAYLOAD_OPENING_BYTES = 128
};

/* All zeroes but for the header, which has given PARSE_PACKETS. */
struct payload {
    const struct header *header;
    uint64_t taken; /* bytes of sound */
    bool is_over;
    uint8_t opening[PAYLOAD_OPENING_BYTES]; /* the file's header, if it is so short */
    size_t opening_size;

    /* Of what follows the sound. */
    uint64_t rest;     /* bytes seen */
    uint64_t skipping; /* bytes left of a chunk or tag */
    uint64_t zeroes;   /* in a row */
    bool has_strays;
};

/* While the header's bytes are still there. */
void payload_begin(struct payload *payload);

/* Moves a bounded amount of sound from `input`, which begins at the header's data_offset, to
 * `output`. Anything amiss goes in the header's warning. */
enum payload_result payload_work(struct payload *payload, struct buffer *input, bool ended,
                                 struct buffer *output);

/* For a foreign stream instead. `bytes` follow those taken; as many as are known to be sound are
 * added to that count. */
void payload_pass_blocks(struct payload *payload, const uint8_t *bytes, size_t size, bool ended);

#endif
