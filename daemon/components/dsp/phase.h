/* Where a rate converter stands between two input frames, and how far each output frame moves it.
 * It counts no frames, so it has nothing to overflow. Interrupt-safe. */
#ifndef SNDMGR_DSP_PHASE_H
#define SNDMGR_DSP_PHASE_H

#include <stdbool.h>
#include <stdint.h>

struct phase {
    uint64_t parts;    /* in an input frame; 0 stands for 2^64 */
    uint64_t fraction; /* in parts */
    uint64_t step_parts;
    uint32_t step_frames;
};

/* The fewest parts in which in_rate / out_rate is exact, or 0 if that is more than `most`. */
uint32_t phase_exact_parts(double in_rate, double out_rate, uint32_t most);

/* In 2^64 parts the step is rounded up, so that a frame which lies just on the end of a sound is
 * not taken to lie before it. */
void phase_set_step(struct phase *phase, double in_rate, double out_rate);

/* The input frames that `steps` steps would pass. */
uint64_t phase_frames_in(const struct phase *phase, uint32_t steps);

/* From 0 to 1. */
double phase_position(const struct phase *phase);

/* Goes to the position of `from`, or as near as its own parts allow within the same frame. */
void phase_copy_position(struct phase *phase, const struct phase *from);

/* Takes a step, and returns the input frames passed. */
static inline uint32_t phase_step(struct phase *phase)
{
    uint64_t to_next_frame = phase->parts - phase->step_parts; /* wraps, as 2^64 needs */
    bool carry = phase->fraction > to_next_frame - 1;
    phase->fraction += carry ? -to_next_frame : phase->step_parts;
    return phase->step_frames + carry;
}

#endif
