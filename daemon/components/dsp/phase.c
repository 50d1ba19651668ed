#include "daemon/components/dsp/phase.h"

#include <math.h>

/* fmod is exact, so Euclid's algorithm holds for fractional rates too. */
uint32_t phase_exact_parts(double in_rate, double out_rate, uint32_t most)
{
    double divisor = out_rate, rest = fmod(in_rate, out_rate);
    while (rest > 0) {
        double next = fmod(divisor, rest);
        divisor = rest;
        rest = next;
    }
    double parts = out_rate / divisor;
    return parts <= most ? (uint32_t)parts : 0;
}

/* Long division, in which every operation is exact: a quotient of doubles has only 53 bits. */
static uint64_t binary_fraction(double rest, double divisor)
{
    uint64_t bits = 0;
    for (int i = 0; i < 64; i++) {
        rest *= 2;
        bool fits = rest >= divisor;
        rest -= fits ? divisor : 0;
        bits = bits << 1 | fits;
    }
    return bits + (rest > 0);
}

void phase_set_step(struct phase *phase, double in_rate, double out_rate)
{
    double rest = fmod(in_rate, out_rate);
    phase->step_frames = (uint32_t)round((in_rate - rest) / out_rate);
    phase->step_parts = phase->parts ? (uint64_t)round(rest / out_rate * (double)phase->parts)
                                     : binary_fraction(rest, out_rate);
}

uint64_t phase_frames_in(const struct phase *phase, uint32_t steps)
{
    uint64_t frames = (uint64_t)steps * phase->step_frames;
    if (phase->parts)
        return frames + (phase->fraction + steps * phase->step_parts) / phase->parts;

    /* In halves, as 32-bit processors have no wider product. */
    uint64_t low = (phase->fraction & UINT32_MAX) + steps * (phase->step_parts & UINT32_MAX);
    uint64_t high = (phase->fraction >> 32) + steps * (phase->step_parts >> 32) + (low >> 32);
    return frames + (high >> 32);
}

double phase_position(const struct phase *phase)
{
    if (phase->parts)
        return (double)phase->fraction / (double)phase->parts;
    return (double)(phase->fraction >> 11) * 0x1p-53;
}

void phase_copy_position(struct phase *phase, const struct phase *from)
{
    double parts = (double)phase->parts;
    if (phase->parts == from->parts)
        phase->fraction = from->fraction;
    else if (phase->parts)
        phase->fraction = (uint64_t)fmin(round(phase_position(from) * parts), parts - 1);
    else
        phase->fraction = binary_fraction((double)from->fraction, (double)from->parts);
}
