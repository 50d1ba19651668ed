/* The input lies in one plane for each channel:
 *
 *     0      first           centre                first + taps      filled
 *     | spent | history        | ahead                   |              | room
 *
 * The next output frame lies `phase` after `centre`, and is made of `taps` frames from `first`. */
#include "daemon/components/dsp/resampler.h"

#include "daemon/base/prefetch.h"
#include "daemon/components/dsp/filter_cache.h"
#include "daemon/components/dsp/layout.h"
#include "daemon/components/dsp/phase.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
    EXACT_WEIGHTS = 40 << 10, /* the largest table with a row for every phase that occurs */
    BLOCK_FRAMES = 384,       /* of input held, beyond the filter's length */
    BATCH_FRAMES = 64,        /* of output in one call to a kernel */
    MOST_EXTRA_STRETCH = 64   /* see room_ahead */
};

struct resampler {
    struct resampler_spec spec;
    struct filter_cache *cache;
    const struct filter *filter;
    const struct kernels *kernels;
    struct phase phase;
    double trim;
    uint32_t capacity; /* frames in a plane */
    uint32_t first, filled;
    uint32_t unknown; /* frames at the start, to be filled by reflection before the next read */
    bool midway;      /* what came before `first` was sound, not silence */
    bool ended;       /* half a filter of silence follows `filled` */
    float planes[];
};

static uint32_t reach(const struct resampler *resampler)
{
    return resampler->filter->taps / 2;
}

static uint32_t history(const struct resampler *resampler)
{
    return reach(resampler) - 1;
}

static uint32_t centre(const struct resampler *resampler)
{
    return resampler->first + history(resampler);
}

static float *plane(struct resampler *resampler, uint32_t channel)
{
    return resampler->planes + (size_t)channel * resampler->capacity;
}

static void silence(struct resampler *resampler, uint32_t start, uint32_t frames)
{
    for (uint32_t channel = 0; channel < resampler->spec.channels; channel++)
        memset(plane(resampler, channel) + start, 0, frames * sizeof(float));
}

/* Enough to take over from any quality and, if flexible, from the highest speed. */
static uint32_t room_ahead(const struct resampler_spec *spec, double stretch)
{
    if (spec->flexible)
        stretch = fmin(stretch * LIMIT_RATE_MULTIPLIER, stretch + MOST_EXTRA_STRETCH);
    return filter_taps(RESAMPLER_BEST, stretch) / 2 + 1 + BLOCK_FRAMES;
}

struct resampler *resampler_new(struct filter_cache *cache, const struct resampler_spec *spec)
{
    double stretch = filter_stretch(spec->in_rate / spec->out_rate);
    uint32_t taps = filter_taps(spec->quality, stretch);
    uint32_t most_parts = spec->flexible ? 0 : MAX(EXACT_WEIGHTS / taps, 1);
    uint32_t parts = phase_exact_parts(spec->in_rate, spec->out_rate, most_parts);
    struct filter_spec table = {
        .quality = spec->quality,
        .stretch = stretch,
        .phases = parts ? parts : filter_phases_to_interpolate(spec->quality, stretch),
    };
    uint32_t capacity = taps - 1 + room_ahead(spec, stretch);

    struct resampler *resampler =
        malloc(sizeof *resampler + (size_t)capacity * spec->channels * sizeof(float));
    const struct filter *filter = resampler ? filter_cache_acquire(cache, table) : NULL;
    if (!filter) {
        free(resampler);
        return NULL;
    }
    *resampler = (struct resampler){
        .spec = *spec,
        .cache = cache,
        .filter = filter,
        .kernels = kernels_fastest(),
        .phase = {.parts = parts},
        .capacity = capacity,
    };
    resampler_reset(resampler);
    return resampler;
}

void resampler_free(struct resampler *resampler)
{
    if (resampler)
        filter_cache_release(resampler->cache, resampler->filter);
    free(resampler);
}

void resampler_reset(struct resampler *resampler)
{
    resampler->first = resampler->unknown = 0;
    resampler->filled = history(resampler);
    resampler->midway = resampler->ended = false;
    resampler->phase.fraction = 0;
    resampler_trim(resampler, 1);
    silence(resampler, 0, resampler->filled);
}

void resampler_trim(struct resampler *resampler, double trim)
{
    if (trim == resampler->trim)
        return;
    resampler->trim = trim;
    phase_set_step(&resampler->phase, resampler->spec.in_rate * trim, resampler->spec.out_rate);
}

static void drop_spent(struct resampler *resampler)
{
    resampler->filled -= resampler->first;
    for (uint32_t channel = 0; channel < resampler->spec.channels; channel++) {
        float *samples = plane(resampler, channel);
        memmove(samples, samples + resampler->first, resampler->filled * sizeof *samples);
    }
    resampler->first = 0;
}

uint32_t resampler_wanted(struct resampler *resampler, uint32_t frames)
{
    if (resampler->ended)
        return 0;
    uint32_t taps = resampler->filter->taps, most = taps + BLOCK_FRAMES;
    uint64_t span = taps + phase_frames_in(&resampler->phase, MAX(frames, 1) - 1);
    if (resampler->first + span <= resampler->filled)
        return 0;
    if (resampler->first > 0 && resampler->first + span > most)
        drop_spent(resampler);
    uint32_t end = (uint32_t)MIN(resampler->first + span, most);
    return end > resampler->filled ? end - resampler->filled : 0;
}

void resampler_write(struct resampler *resampler, const float *in, uint32_t frames)
{
    const size_t channels = resampler->spec.channels;
    float *out = resampler->planes + resampler->filled;
    resampler->filled += frames;
    if (channels == 2) {
        resampler->kernels->split_stereo(out, out + resampler->capacity, in, frames);
        return;
    }
    for (size_t channel = 0; channel < channels; channel++, out += resampler->capacity) {
        for (size_t i = 0; i < frames; i++)
            out[i] = in[i * channels + channel];
    }
}

void resampler_amend(struct resampler *resampler, const float *in, uint32_t frames)
{
    const size_t channels = resampler->spec.channels;
    for (uint32_t channel = 0; channel < channels; channel++) {
        float *out = plane(resampler, channel) + resampler->filled - frames;
        for (size_t i = 0; i < frames; i++)
            out[i] += in[i * channels + channel];
    }
}

void resampler_end(struct resampler *resampler)
{
    if (!resampler->ended)
        silence(resampler, resampler->filled, reach(resampler));
    resampler->ended = true;
}

double resampler_ahead(const struct resampler *resampler)
{
    double whole = (double)resampler->filled - centre(resampler);
    return fmax(whole - phase_position(&resampler->phase), 0);
}

void resampler_join_midway(struct resampler *resampler)
{
    resampler->unknown = history(resampler);
}

/* Turns the input about its first known point, which keeps both its value and its slope there. */
static void reflect(struct resampler *resampler)
{
    for (uint32_t channel = 0; channel < resampler->spec.channels; channel++) {
        float *pivot = plane(resampler, channel) + resampler->unknown;
        for (uint32_t i = 1; i <= resampler->unknown; i++)
            *(pivot - i) = 2 * *pivot - pivot[i];
    }
    resampler->unknown = 0;
}

/* An output frame can be made while `first` is below this. */
static uint32_t read_limit(const struct resampler *resampler)
{
    uint32_t end = resampler->filled + (resampler->ended ? reach(resampler) : 0) + 1;
    return end > resampler->filter->taps ? end - resampler->filter->taps : 0;
}

/* Says what the next output frames are made of, and moves past them. Returns how many. */
static uint32_t plan(struct resampler *resampler, struct fir_frame batch[], uint32_t most)
{
    const uint32_t limit = read_limit(resampler);
    const float *rows = resampler->filter->rows; /* copies, which can stay in registers */
    const size_t stride = resampler->filter->stride;
    struct phase phase = resampler->phase;
    uint32_t first = resampler->first, count = 0;
    for (; count < most && first < limit; count++) {
        batch[count].input = resampler->planes + first;
        if (phase.parts)
            batch[count].rows[0] = rows + phase.fraction * stride;
        else
            filter_between(resampler->filter, phase.fraction, &batch[count]);
        first += phase_step(&phase);
    }
    resampler->phase = phase;
    resampler->first = first;
    return count;
}

/* Makes one frame with a filter that is too long for a kernel. */
static void convolve_in_sections(const struct kernels *kernels, float *out, struct fir_frame *frame,
                                 struct fir_shape shape)
{
    double sums[LIMIT_AUDIO_CHANNELS] = {0};
    for (uint32_t left = shape.taps; left > 0; left -= shape.taps) {
        shape.taps = MIN(left, FIR_MOST_TAPS);
        kernels->fir(out, frame, 1, shape);
        for (uint32_t channel = 0; channel < shape.channels; channel++)
            sums[channel] += out[channel];
        frame->input += shape.taps;
        for (size_t i = 0; i < (shape.blended ? BLEND_ROWS : 1); i++)
            frame->rows[i] += shape.taps;
    }
    for (uint32_t channel = 0; channel < shape.channels; channel++)
        out[channel] = (float)sums[channel];
}

uint32_t resampler_read(struct resampler *resampler, float *out, uint32_t frames)
{
    const struct fir_shape shape = {
        .taps = resampler->filter->taps,
        .channels = resampler->spec.channels,
        .stride = resampler->capacity,
        .blended = resampler->phase.parts == 0,
    };
    const bool too_long = shape.taps > FIR_MOST_TAPS;
    struct fir_frame batch[BATCH_FRAMES];
    if (resampler->phase.parts <= frames) /* every row will be used */
        prefetch(resampler->filter->rows,
                 sizeof(float) * resampler->phase.parts * resampler->filter->stride);
    for (uint32_t done = 0;;) {
        uint32_t count = plan(resampler, batch, MIN(frames - done, too_long ? 1 : BATCH_FRAMES));
        if (count == 0)
            return done;
        if (resampler->unknown > 0)
            reflect(resampler);
        if (too_long)
            convolve_in_sections(resampler->kernels, out, batch, shape);
        else
            resampler->kernels->fir(out, batch, count, shape);
        resampler->midway = true;
        out += (size_t)count * shape.channels;
        done += count;
    }
}

/* Fills `frames` frames from `start` with the input of `from` at `source`. Where the two are to end
 * `excess` frames apart, it fades from the one alignment to the other on the way. */
static void copy_input(struct resampler *resampler, uint32_t start, const struct resampler *from,
                       uint32_t source, uint32_t frames, uint32_t excess)
{
    struct remix remix;
    remix_plan(&remix, (struct layout){.channels = from->spec.channels},
               (struct layout){.channels = resampler->spec.channels});
    for (uint32_t output = 0; output < remix.outputs; output++) {
        float *out = plane(resampler, output) + start;
        for (size_t input = 0; input < remix.inputs; input++) {
            const float *in = from->planes + input * from->capacity + source;
            float weight = remix.weights[output][input];
            for (uint32_t i = 0; weight != 0 && i < frames; i++) {
                float fade = (float)i / (float)frames;
                out[i] += weight * (excess ? in[i] + fade * (in[i + excess] - in[i]) : in[i]);
            }
        }
    }
}

void resampler_take_over(struct resampler *resampler, const struct resampler *from)
{
    resampler_reset(resampler);
    phase_copy_position(&resampler->phase, &from->phase);
    if (resampler->spec.flexible && resampler->spec.in_rate == from->spec.in_rate)
        resampler_trim(resampler, from->trim);

    /* After its end, `from` may stand beyond its input. */
    uint32_t position = MIN(centre(from), from->filled + history(resampler));
    uint32_t oldest = MIN(from->first + from->unknown, position);
    uint32_t kept = MIN(position - oldest, history(resampler));
    uint32_t missing = history(resampler) - kept;
    uint32_t frames = from->filled - (position - kept);
    resampler->filled = MIN(missing + frames, resampler->capacity - reach(resampler));
    silence(resampler, 0, resampler->filled);

    uint32_t excess = missing + frames - resampler->filled;
    uint32_t intact = excess ? kept : frames;
    copy_input(resampler, missing, from, position - kept, intact, 0);
    if (excess)
        copy_input(resampler, missing + kept, from, position, frames - kept - excess, excess);
    resampler->midway = from->midway;
    resampler->unknown = from->midway || from->unknown > 0 ? missing : 0;
}
