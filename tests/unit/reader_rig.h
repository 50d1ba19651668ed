/* Puts a file of one of our own formats through a reader, cut into pieces. */
#ifndef SNDMGR_TESTS_READER_RIG_H
#define SNDMGR_TESTS_READER_RIG_H

#include "daemon/formats/reader.h"
#include "proto/buffer.h"

struct reading {
    enum reader_state state; /* READER_HAS_DATA if it was given up as too long */
    struct sound_info info;
    struct buffer sound; /* the caller clears it */
    struct fault fault;
    char warning[320];
};

/* Pieces are of 1 to `longest_piece` bytes, by the seed. Aborts if the reader breaks a promise of
 * reader.h, or does not give back what it took of the budget. */
struct reading reader_rig_read(struct registry *registry, struct reader_budget budget,
                               const uint8_t *bytes, size_t size, size_t longest_piece,
                               uint32_t seed);

#endif
