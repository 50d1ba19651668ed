#include "tests/unit/dsp_rig.h"

#include <sys/param.h>

void check_near(double got, double expected, double margin, const char *file, int line)
{
    if (fabs(got - expected) <= margin)
        return;
    print_error("%.12g is not within %g of %.12g\n", got, margin, expected);
    _fail(file, line);
}

struct sound silent_sound(size_t frames, uint32_t channels)
{
    float *samples = calloc(frames * channels + 1, sizeof *samples);
    if (!samples)
        abort();
    return (struct sound){.samples = samples, .frames = frames, .channels = channels};
}

struct sound noise(size_t frames, uint32_t channels)
{
    struct sound sound = silent_sound(frames, channels);
    unsigned short seed[3] = {4, 5, 6};
    for (size_t i = 0; i < frames * channels; i++)
        sound.samples[i] = (float)(erand48(seed) - 0.5);
    return sound;
}

/* It starts at neither a crest nor a crossing, which would flatter a reflection. */
double sine_at(double frame, double frequency)
{
    return 0.9 * sin(2 * M_PI * frequency * frame + 1);
}

struct sound sine(size_t frames, uint32_t channels, double frequency)
{
    struct sound sound = silent_sound(frames, channels);
    for (size_t frame = 0; frame < frames; frame++) {
        for (size_t i = 0; i < channels; i++)
            sound.samples[frame * channels + i] = (float)sine_at((double)frame, frequency);
    }
    return sound;
}

int open_cache(void **state)
{
    *state = filter_cache_new();
    return *state == NULL;
}

int close_cache(void **state)
{
    filter_cache_free(*state);
    return 0;
}

struct resampler *new_resampler(void **state, struct resampler_spec spec)
{
    struct resampler *resampler = resampler_new(*state, &spec);
    assert_non_null(resampler);
    return resampler;
}

static uint32_t piece(size_t left, uint32_t most)
{
    return (uint32_t)(most && most < left ? most : left);
}

void run_flow(struct flow *flow, struct resampler *resampler, size_t until)
{
    while (flow->given < until) {
        uint32_t frames = piece(until - flow->given, flow->most_out);
        uint32_t wanted = resampler_wanted(resampler, frames);
        uint32_t written = piece(MIN(wanted, flow->in.frames - flow->taken), flow->most_in);
        resampler_write(resampler, flow->in.samples + flow->taken * flow->in.channels, written);
        flow->taken += written;
        if (flow->taken == flow->in.frames)
            resampler_end(resampler);

        float *out = flow->out.samples + flow->given * flow->out.channels;
        uint32_t made = resampler_read(resampler, out, frames);
        flow->given += made;
        if (made == 0 && flow->taken == flow->in.frames)
            return;
        assert_true(made > 0 || wanted > 0);
    }
}

struct sound convert(void **state, struct resampler_spec spec, struct sound in)
{
    size_t ample = (size_t)((double)in.frames * spec.out_rate / spec.in_rate) + 10;
    struct flow flow = {.in = in, .out = silent_sound(ample, in.channels)};
    struct resampler *resampler = new_resampler(state, spec);
    run_flow(&flow, resampler, ample);
    resampler_free(resampler);
    flow.out.frames = flow.given;
    return flow.out;
}
