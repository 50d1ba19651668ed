/* The square wave and the wave tables are sums of their harmonics, of which those that the rate
 * cannot carry are left out. Recordings are interpolated with a cubic. */
#include "daemon/formats/synth.h"

#include <math.h>
#include <string.h>

enum {
    SHORTEST_LOOP = 3
};

static const double fade_seconds = 0.004;
static const double oscillator_level = 0.5;
static const double highest_harmonic = 0.475; /* of the rate */

void synth_init(struct synth *synth, double rate, uint32_t channels)
{
    *synth = (struct synth){.rate = rate,
                            .channels = channels,
                            .fade_frames = (uint32_t)ceil(rate * fade_seconds),
                            .timbre = SYNTH_MAX_TIMBRE,
                            .amplitude = 1};
}

double synth_note_hertz(double note)
{
    return 440 * exp2((note - 69) / 12);
}

/* The sound is about to jump. What was last heard dies away while what follows fades in. */
static void cut_off(struct synth *synth)
{
    memcpy(synth->cut, synth->last, sizeof synth->cut);
    bool audible = synth->last[0] != 0 || synth->last[1] != 0;
    synth->cut_frames = audible ? synth->fade_frames : 0;
    synth->onset = 0;
}

static void change_harmonics(struct synth *synth)
{
    synth->analysed = false;
    cut_off(synth);
}

void synth_set_amplitude(struct synth *synth, int amplitude)
{
    synth->amplitude = fminf(fmaxf((float)amplitude / SYNTH_FULL_AMPLITUDE, 0), 1);
}

void synth_set_timbre(struct synth *synth, int timbre)
{
    int clamped = (int)fmin(fmax(timbre, 0), SYNTH_MAX_TIMBRE);
    if (clamped != synth->timbre && synth->voice == SYNTH_SQUARE_WAVE)
        change_harmonics(synth);
    synth->timbre = clamped;
}

void synth_set_wave_table(struct synth *synth, const uint8_t *table, size_t size)
{
    synth->voice = SYNTH_WAVE_TABLE;
    synth->table_size = size < SYNTH_TABLE_POINTS ? size : SYNTH_TABLE_POINTS;
    for (size_t i = 0; i < synth->table_size; i++)
        synth->table[i] = table[i * size / synth->table_size];
    change_harmonics(synth);
}

void synth_set_sample(struct synth *synth, const struct synth_sample *sample)
{
    synth->voice = SYNTH_SAMPLE;
    synth->sample = *sample;
    if (sample->loop_end > sample->frames || sample->loop_start > sample->loop_end ||
        sample->loop_end - sample->loop_start < SHORTEST_LOOP)
        synth->sample.loop_start = synth->sample.loop_end = 0;
    synth->remaining = 0;
    cut_off(synth);
}

void synth_play(struct synth *synth, double hertz, uint64_t frames)
{
    bool glides = synth->remaining == SYNTH_HELD && synth->voice != SYNTH_SAMPLE &&
                  fmax(hertz, synth->hertz) < synth->rate * highest_harmonic;
    if (!glides) {
        cut_off(synth);
        synth->position = 0;
        synth->gain = synth->amplitude;
    }
    /* A recording has an attack of its own. */
    if (synth->voice == SYNTH_SAMPLE)
        synth->onset = 1;
    synth->hertz = hertz;
    synth->remaining = hertz > 0 && isfinite(hertz) ? frames : 0;
    if (synth->remaining == 0)
        cut_off(synth);
}

size_t synth_release(struct synth *synth)
{
    if (synth->remaining > synth->fade_frames)
        synth->remaining = synth->fade_frames;
    return synth->remaining > synth->cut_frames ? synth->remaining : synth->cut_frames;
}

/* A duller timbre makes each odd harmonic a smaller part of the one before. */
static void analyse_square_wave(struct synth *synth)
{
    double strength = 1;
    for (size_t i = 0; i < SYNTH_HARMONICS; i += 2) {
        synth->sines[i] = strength / (double)(i + 1);
        strength *= (double)synth->timbre / SYNTH_MAX_TIMBRE;
    }
}

/* A Fourier series, less its constant term. */
static void analyse_wave_table(struct synth *synth)
{
    size_t size = synth->table_size;
    for (size_t point = 0; point < size; point++) {
        double value = (synth->table[point] - 128) / 128.0 * 2 / (double)size;
        double angle = 2 * M_PI * (double)point / (double)size;
        double turn_x = cos(angle);
        double turn_y = sin(angle);
        double x = turn_x;
        double y = turn_y;
        for (size_t i = 0; i < SYNTH_HARMONICS && 2 * (i + 1) <= size; i++) {
            double share = 2 * (i + 1) == size ? value / 2 : value;
            synth->cosines[i] += share * x;
            synth->sines[i] += share * y;
            double next_x = x * turn_x - y * turn_y;
            y = x * turn_y + y * turn_x;
            x = next_x;
        }
    }
}

/* Put off until it is heard, so that a run of changes costs no more than one. */
static void analyse(struct synth *synth)
{
    memset(synth->cosines, 0, sizeof synth->cosines);
    memset(synth->sines, 0, sizeof synth->sines);
    if (synth->voice == SYNTH_WAVE_TABLE)
        analyse_wave_table(synth);
    else
        analyse_square_wave(synth);
    synth->analysed = true;
}

/* Sums the harmonics by Horner's rule, as a polynomial in a point on the unit circle. */
static void oscillate(struct synth *synth, float frame[])
{
    if (!synth->analysed)
        analyse(synth);
    double x = cos(2 * M_PI * synth->position);
    double y = sin(2 * M_PI * synth->position);
    double real = 0;
    double imaginary = 0;
    size_t count = (size_t)fmin(synth->rate * highest_harmonic / synth->hertz, SYNTH_HARMONICS);
    while (count-- > 0) {
        double a = real + synth->cosines[count];
        double b = imaginary - synth->sines[count];
        real = a * x - b * y;
        imaginary = a * y + b * x;
    }
    frame[0] = frame[1] = (float)(real * oscillator_level);
    synth->position = fmod(synth->position + synth->hertz / synth->rate, 1);
}

/* One frame of the recording, as one of the synth's channels hears it. */
static float recorded(const struct synth *synth, size_t frame, uint32_t channel)
{
    const struct synth_sample *sample = &synth->sample;
    if (sample->loop_end > 0 && frame >= sample->loop_end)
        frame -= sample->loop_end - sample->loop_start;
    if (frame >= sample->frames)
        return 0;
    float sum = 0;
    float count = 0;
    for (uint32_t i = channel % sample->channels; i < sample->channels; i += synth->channels) {
        sum += sample->samples[frame * sample->channels + i];
        count++;
    }
    return sum / count;
}

static float interpolate(const struct synth *synth, uint32_t channel)
{
    size_t at = (size_t)synth->position;
    float t = (float)(synth->position - (double)at);
    float before = recorded(synth, at > 0 ? at - 1 : 0, channel);
    float from = recorded(synth, at, channel);
    float to = recorded(synth, at + 1, channel);
    float after = recorded(synth, at + 2, channel);
    float cubic = 3 * (from - to) + after - before;
    float square = 2 * before - 5 * from + 4 * to - after;
    return from + t / 2 * (to - before + t * (square + t * cubic));
}

static void play_sample(struct synth *synth, float frame[])
{
    const struct synth_sample *sample = &synth->sample;
    double loop_start = (double)sample->loop_start;
    double loop_end = (double)sample->loop_end;
    if (loop_end > 0 && synth->position >= loop_end)
        synth->position = loop_start + fmod(synth->position - loop_end, loop_end - loop_start);
    if (!(synth->position < (double)sample->frames)) {
        synth->remaining = 0;
        cut_off(synth);
        return;
    }
    for (uint32_t channel = 0; channel < synth->channels; channel++)
        frame[channel] = interpolate(synth, channel);
    synth->position +=
        synth->hertz / synth_note_hertz(sample->base_note) * sample->rate / synth->rate;
}

/* From 0 to 1, with no corner at either end. */
static float ease(float progress)
{
    return progress >= 1 ? 1 : progress * progress * (3 - 2 * progress);
}

/* The note's gain for this frame. */
static float advance_envelope(struct synth *synth)
{
    float step = 1 / (float)synth->fade_frames;
    if (synth->remaining != SYNTH_HELD)
        synth->remaining--;
    float envelope = ease(synth->onset) * ease((float)synth->remaining * step);
    synth->onset = fminf(synth->onset + step, 1);
    synth->gain += fminf(fmaxf(synth->amplitude - synth->gain, -step), step);
    return envelope * synth->gain;
}

void synth_render(struct synth *synth, float *samples, size_t frames)
{
    for (size_t i = 0; i < frames; i++) {
        float frame[SYNTH_MAX_CHANNELS] = {0};
        if (synth->remaining > 0 && synth->voice == SYNTH_SAMPLE)
            play_sample(synth, frame);
        else if (synth->remaining > 0)
            oscillate(synth, frame);
        float gain = synth->remaining > 0 ? advance_envelope(synth) : 0;
        if (synth->cut_frames > 0)
            synth->cut_frames--;
        float cut_gain = ease((float)synth->cut_frames / (float)synth->fade_frames);
        for (uint32_t channel = 0; channel < SYNTH_MAX_CHANNELS; channel++)
            synth->last[channel] = frame[channel] * gain + synth->cut[channel] * cut_gain;
        memcpy(samples + i * synth->channels, synth->last, synth->channels * sizeof *samples);
    }
}
