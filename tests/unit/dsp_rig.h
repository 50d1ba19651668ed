/* What the tests of daemon/components/dsp share. It brings in cmocka. */
#ifndef SNDMGR_TESTS_DSP_RIG_H
#define SNDMGR_TESTS_DSP_RIG_H

#include "daemon/components/dsp/resampler.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* Unlike assert_float_equal, it keeps double precision and fails on NaN. */
#define assert_near(got, expected, margin) check_near(got, expected, margin, __FILE__, __LINE__)
void check_near(double got, double expected, double margin, const char *file, int line);

struct sound {
    float *samples; /* the caller frees them */
    size_t frames;
    uint32_t channels;
};

struct sound silent_sound(size_t frames, uint32_t channels);
struct sound noise(size_t frames, uint32_t channels);

/* sine_at each frame, in every channel. `frequency` is in cycles a frame. */
struct sound sine(size_t frames, uint32_t channels, double frequency);
double sine_at(double frame, double frequency);

/* A group's set-up and teardown; the state is a filter cache. */
int open_cache(void **state);
int close_cache(void **state);

struct resampler *new_resampler(void **state, struct resampler_spec spec);

/* How far a conversion has got, and in what pieces it goes on. */
struct flow {
    struct sound in, out;
    size_t taken, given;
    uint32_t most_in, most_out; /* frames at a time; 0 for no limit */
};

/* Goes on until `given` is `until`, or the output has ended. */
void run_flow(struct flow *flow, struct resampler *resampler, size_t until);

/* All of `in`, through a new resampler. */
struct sound convert(void **state, struct resampler_spec spec, struct sound in);

#endif
