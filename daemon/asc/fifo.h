/* The chip's FIFO: frames on their way from the interrupt to a DAC, which may be in another
 * process. One side writes and one reads; neither allocates, locks or blocks. */
#ifndef SNDMGR_ASC_FIFO_H
#define SNDMGR_ASC_FIFO_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The part that both sides see. */
struct fifo_memory {
    _Atomic uint64_t written; /* frames */
    _Atomic uint64_t read;
    _Atomic uint64_t underruns; /* kept by the DAC */
    _Atomic uint32_t latency;   /* frames read but not yet heard; kept by the DAC */
    _Atomic bool flowing;       /* false before the first fill and while draining: no underrun */
    uint8_t bytes[];
};

/* Sizes stay outside the shared memory, where a child that runs wild cannot change them. */
struct fifo {
    struct fifo_memory *memory;
    uint32_t frames;
    uint32_t frame_bytes;
};

/* Maps an empty FIFO. With a memfd it is sized and shared, and with -1 private. The caller keeps
 * the descriptor. False, with errno set, on failure. Neither is for the interrupt. */
bool fifo_map(struct fifo *fifo, uint32_t frames, uint32_t frame_bytes, int memfd);
void fifo_unmap(struct fifo *fifo);

uint32_t fifo_level(const struct fifo *fifo);

/* Whether an interrupt is due. */
bool fifo_half_empty(const struct fifo *fifo);

/* `frames` must fit. */
void fifo_write(struct fifo *fifo, const void *bytes, uint32_t frames);

/* Copies out up to `frames` without taking them; returns how many there were. */
uint32_t fifo_peek(const struct fifo *fifo, void *bytes, uint32_t frames);

/* Takes `frames`, at most the level. */
void fifo_consume(struct fifo *fifo, uint32_t frames);

/* For a DAC that found too few frames. Counts unless the FIFO is not flowing. */
void fifo_note_underrun(struct fifo *fifo);

#endif
