/* A queue of bytes that grows as needed. All zeroes is an empty one. It belongs to one thread. */
#ifndef SNDMGR_PROTO_BUFFER_H
#define SNDMGR_PROTO_BUFFER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct buffer {
    uint8_t *memory;
    size_t start; /* of the first byte still queued */
    size_t size;
    size_t capacity;
};

/* The queued bytes; valid until the buffer is next added to. */
uint8_t *buffer_bytes(const struct buffer *buffer);

/* Room for `size` more bytes, or NULL when out of memory. Add what was used to buffer->size. */
uint8_t *buffer_reserve(struct buffer *buffer, size_t size);

/* False when out of memory, with the buffer unchanged. */
bool buffer_append(struct buffer *buffer, const void *bytes, size_t size);

void buffer_consume(struct buffer *buffer, size_t size);

/* Releases the memory and leaves an empty buffer. */
void buffer_clear(struct buffer *buffer);

#endif
