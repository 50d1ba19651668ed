/* A block of floats into which voices are summed. Interrupt. */
#ifndef SNDMGR_MIXR_CANVAS_H
#define SNDMGR_MIXR_CANVAS_H

#include "daemon/components/dsp/mix.h"

#include <stdbool.h>

struct bus;

/* The mixer's output, or the input of a shared rate converter. */
struct canvas {
    float *samples; /* undefined from `filled` on */
    float *scratch; /* a block for anyone's use */
    uint32_t channels;
    uint32_t frames;
    uint32_t filled;
    double rate;
    bool metering;

    /* Position p lies at device frame first_frame + (p + phase) * scale. */
    uint64_t first_frame;
    double phase, scale;
    uint64_t earliest_start; /* no sound begins before this device frame */

    struct bus *bus;  /* whose input it is, or null */
    uint32_t written; /* frames that the bus has had already; only a new sound adds to those */
};

uint64_t canvas_frame_at(const struct canvas *canvas, uint32_t position);

/* Makes it silent from `filled` up to `position`. */
void canvas_extend(struct canvas *canvas, uint32_t position);

/* The first to reach a frame copies instead of adding, so a lone sound comes out bit for bit. */
void canvas_add(struct canvas *canvas, uint32_t position, const float *in, uint32_t frames,
                struct stereo gain);

#endif
