/* The rate converter's low-pass filters: a Kaiser-windowed sinc, as a table with a row of weights
 * for each phase. Tables are made on the loop and never change; reading one is interrupt-safe. */
#ifndef SNDMGR_DSP_FILTER_H
#define SNDMGR_DSP_FILTER_H

#include "daemon/components/dsp/kernels.h"
#include "daemon/components/dsp/resampler.h"

/* All that a table depends on. */
struct filter_spec {
    enum resampler_quality quality;
    double stretch;  /* input frames in a frame of the lower rate: 1 when converting up */
    uint32_t phases; /* rows between one input frame and the next */
};

/* Row p makes the output that lies p / phases after tap taps / 2 - 1. */
struct filter {
    struct filter_spec spec;
    uint32_t taps;
    size_t stride; /* between rows, which have zeroes before and after them */
    float *rows;
};

/* The stretch for in_rate / out_rate, rounded up a little so that close ratios share a table. */
double filter_stretch(double ratio);

uint32_t filter_taps(enum resampler_quality quality, double stretch);

/* How many phases it takes for filter_between to be as good as a row of its own. */
uint32_t filter_phases_to_interpolate(enum resampler_quality quality, double stretch);

/* False when out of memory. */
bool filter_build(struct filter *filter, struct filter_spec spec);
void filter_destroy(struct filter *filter);

/* Sets the rows and shares for an output that lies fraction / 2^64 after tap taps / 2 - 1. */
void filter_between(const struct filter *filter, uint64_t fraction, struct fir_frame *frame);

#endif
