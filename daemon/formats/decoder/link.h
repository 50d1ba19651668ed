/* The child's end of its descriptors. It exits when the reader has gone, or memory has run out. */
#ifndef SNDMGR_FORMATS_DECODER_LINK_H
#define SNDMGR_FORMATS_DECODER_LINK_H

#include "daemon/formats/decoder/protocol.h"
#include "proto/buffer.h"

/* All zeroes to begin. */
struct link {
    struct buffer sound; /* yet to be written */
    int64_t received;
};

/* Waits for at least one byte, having told the reader if there is none. 0 at the end. */
size_t link_receive(struct link *link, void *bytes, size_t size);

void link_send(struct link *link, const void *sound, size_t size);

void link_flush(struct link *link);

void link_note(const struct decoder_note *note);

/* In words that can follow "the FLAC file". The reader keeps the first. */
void link_problem(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* A problem, if there were fewer frames than claimed. */
void link_check_length(int64_t frames, int64_t claimed);

/* buffer_append, which cannot fail here. */
void link_append(struct buffer *buffer, const void *bytes, size_t size);

#endif
