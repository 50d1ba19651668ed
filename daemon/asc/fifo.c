#include "daemon/asc/fifo.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static size_t mapped_size(const struct fifo *fifo)
{
    return sizeof *fifo->memory + (size_t)fifo->frames * fifo->frame_bytes;
}

bool fifo_map(struct fifo *fifo, uint32_t frames, uint32_t frame_bytes, int memfd)
{
    *fifo = (struct fifo){.frames = frames, .frame_bytes = frame_bytes};
    if (memfd >= 0 && ftruncate(memfd, (off_t)mapped_size(fifo)) != 0)
        return false;
    int flags = MAP_POPULATE | (memfd >= 0 ? MAP_SHARED : MAP_PRIVATE | MAP_ANONYMOUS);
    void *memory = mmap(NULL, mapped_size(fifo), PROT_READ | PROT_WRITE, flags, memfd, 0);
    if (memory == MAP_FAILED)
        return false;
    fifo->memory = memory;
    return true;
}

void fifo_unmap(struct fifo *fifo)
{
    if (fifo->memory)
        munmap(fifo->memory, mapped_size(fifo));
    fifo->memory = NULL;
}

uint32_t fifo_level(const struct fifo *fifo)
{
    uint64_t read = fifo->memory->read;
    uint64_t level = fifo->memory->written - read;
    return level < fifo->frames ? (uint32_t)level : fifo->frames;
}

bool fifo_half_empty(const struct fifo *fifo)
{
    return fifo_level(fifo) <= fifo->frames / 2;
}

/* Where a run of frames lies: `first` bytes at `offset`, and `rest` at the start. */
struct span {
    size_t offset, first, rest;
};

static struct span locate(const struct fifo *fifo, uint64_t position, uint32_t frames)
{
    size_t start = position % fifo->frames;
    size_t first = frames < fifo->frames - start ? frames : fifo->frames - start;
    size_t unit = fifo->frame_bytes;
    return (struct span){start * unit, first * unit, (frames - first) * unit};
}

void fifo_write(struct fifo *fifo, const void *bytes, uint32_t frames)
{
    struct span span = locate(fifo, fifo->memory->written, frames);
    memcpy(fifo->memory->bytes + span.offset, bytes, span.first);
    memcpy(fifo->memory->bytes, (const uint8_t *)bytes + span.first, span.rest);
    fifo->memory->written += frames;
}

uint32_t fifo_peek(const struct fifo *fifo, void *bytes, uint32_t frames)
{
    uint32_t level = fifo_level(fifo);
    if (frames > level)
        frames = level;
    struct span span = locate(fifo, fifo->memory->read, frames);
    memcpy(bytes, fifo->memory->bytes + span.offset, span.first);
    memcpy((uint8_t *)bytes + span.first, fifo->memory->bytes, span.rest);
    return frames;
}

void fifo_consume(struct fifo *fifo, uint32_t frames)
{
    fifo->memory->read += frames;
}

void fifo_note_underrun(struct fifo *fifo)
{
    if (fifo->memory->flowing)
        fifo->memory->underruns++;
}
