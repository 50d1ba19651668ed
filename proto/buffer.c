#include "proto/buffer.h"

#include <stdlib.h>
#include <string.h>

enum {
    SMALLEST_CAPACITY = 256
};

uint8_t *buffer_bytes(const struct buffer *buffer)
{
    return buffer->memory ? buffer->memory + buffer->start : NULL;
}

uint8_t *buffer_reserve(struct buffer *buffer, size_t size)
{
    if (buffer->memory && size <= buffer->capacity - buffer->start - buffer->size)
        return buffer->memory + buffer->start + buffer->size;
    if (size > SIZE_MAX / 4 - buffer->size)
        return NULL;
    /* The spare half keeps a nearly full queue from being moved on every call. */
    size_t capacity = buffer->size + buffer->size / 2 + size + SMALLEST_CAPACITY;
    if (!buffer->memory || capacity > buffer->capacity) {
        uint8_t *memory = realloc(buffer->memory, capacity);
        if (!memory)
            return NULL;
        buffer->memory = memory;
        buffer->capacity = capacity;
    }
    if (buffer->start > 0)
        memmove(buffer->memory, buffer->memory + buffer->start, buffer->size);
    buffer->start = 0;
    return buffer->memory + buffer->size;
}

bool buffer_append(struct buffer *buffer, const void *bytes, size_t size)
{
    if (size == 0)
        return true;
    uint8_t *room = buffer_reserve(buffer, size);
    if (!room)
        return false;
    memcpy(room, bytes, size);
    buffer->size += size;
    return true;
}

void buffer_consume(struct buffer *buffer, size_t size)
{
    buffer->size -= size;
    buffer->start = buffer->size > 0 ? buffer->start + size : 0;
}

void buffer_clear(struct buffer *buffer)
{
    free(buffer->memory);
    *buffer = (struct buffer){0};
}
