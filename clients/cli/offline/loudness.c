#include "clients/cli/offline/loudness.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool begin_span(struct loudness *loudness)
{
    if (loudness->span_count == loudness->span_capacity) {
        size_t capacity = 2 * loudness->span_capacity + 16;
        struct span *spans = reallocarray(loudness->spans, capacity, sizeof *spans);
        if (!spans)
            return false;
        loudness->spans = spans;
        loudness->span_capacity = capacity;
    }
    loudness->spans[loudness->span_count++] = (struct span){.start = loudness->frames};
    return true;
}

/* The current frame sounds. */
static bool extend_spans(struct loudness *loudness, float peak)
{
    size_t count = loudness->span_count;
    uint64_t silence = count > 0 ? loudness->frames - loudness->spans[count - 1].end : UINT64_MAX;
    if (silence > 0 && silence >= loudness->gap && !begin_span(loudness))
        return false;
    struct span *span = &loudness->spans[loudness->span_count - 1];
    span->end = loudness->frames + 1;
    span->peak = peak > span->peak ? peak : span->peak;
    return true;
}

/* Returns the frame's peak. */
static float measure_frame(struct loudness *loudness, const uint8_t *bytes)
{
    float peak = 0;
    for (uint32_t channel = 0; channel < loudness->channels; channel++) {
        float sample;
        memcpy(&sample, bytes + channel * sizeof sample, sizeof sample);
        float size = fabsf(sample);
        peak = size > peak ? size : peak;
        if (size > loudness->peaks[channel])
            loudness->peaks[channel] = size;
        loudness->energies[channel] += (double)sample * sample;
    }
    return peak;
}

static bool measure(void *context, const uint8_t *bytes, size_t size, struct fault *fault)
{
    struct loudness *loudness = context;
    for (size_t at = 0; at < size; at += loudness->channels * sizeof(float)) {
        float peak = measure_frame(loudness, bytes + at);
        if (peak > loudness->threshold && !extend_spans(loudness, peak))
            return fault_no_memory(fault);
        loudness->frames++;
    }
    return true;
}

struct sink loudness_sink(struct loudness *loudness)
{
    return (struct sink){measure, loudness};
}

struct levels loudness_levels(const struct loudness *loudness, uint32_t first, uint32_t count)
{
    double peak = 0;
    double energy = 0;
    for (uint32_t channel = first; channel < first + count; channel++) {
        peak = fmax(peak, loudness->peaks[channel]);
        energy += loudness->energies[channel];
    }
    return (struct levels){peak, energy > 0 ? sqrt(energy / count / (double)loudness->frames) : 0};
}
