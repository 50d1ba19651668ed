/* Keeps a port within full scale, with no delay. Interrupt-safe. All zeroes is a limiter at rest,
 * which leaves samples within full scale bit for bit; it is at rest again within 100 ms of the last
 * overload. The result does not depend on how the frames are cut into blocks. */
#ifndef SNDMGR_DSP_LIMITER_H
#define SNDMGR_DSP_LIMITER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct limiter {
    float reduction; /* 1 - gain */
    float release;   /* taken off the reduction in each frame, once the hold is over */
    uint32_t hold;   /* frames */
};

/* Limits in place, all channels together. Infinity and NaN from an overflowed sum come out finite.
 * Returns whether any sample was beyond full scale. */
bool limiter_apply(struct limiter *limiter, float *samples, size_t frames, uint32_t channels,
                   double rate);

#endif
