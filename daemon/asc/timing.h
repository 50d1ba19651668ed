/* How long interrupts take. One thread adds, and any may read. All zeroes is an empty record. */
#ifndef SNDMGR_ASC_TIMING_H
#define SNDMGR_ASC_TIMING_H

#include <stdatomic.h>
#include <stdint.h>

enum {
    TIMING_BUCKETS = 160
};

struct timing {
    _Atomic uint64_t count;
    _Atomic double worst; /* seconds */
    _Atomic uint64_t buckets[TIMING_BUCKETS];
};

/* Interrupt-safe. */
void timing_add(struct timing *timing, double seconds);

/* In seconds, to within 5 %. */
double timing_median(const struct timing *timing);

#endif
