#include "daemon/components/dsp/filter.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    STRETCHES_PER_OCTAVE = 128,
    ROW_GAP = 8, /* zeroes; filter_between reads up to two, and the rest keep rows aligned */
    ROW_ALIGNMENT = ROW_GAP * sizeof(float),
    BESSEL_TERMS = 28 /* ten digits, for a beta of up to 16 */
};

/* In frames, and cycles a frame, of the lower rate. */
struct design {
    double taps;
    double cutoff; /* where the response is a half */
    double beta;   /* Kaiser's: more rejects better, and widens the transition */
};

/* Going down, the stop band starts at the output's Nyquist frequency. Going up it may start later,
 * as only what lies above the pass band has its image there. docs/rate-conversion.md has the
 * responses. */
static const struct {
    struct design up, down;
    double phases;
} qualities[] = {
    [RESAMPLER_FAST] = {.up = {32, 0.465, 8.0}, .down = {32, 0.420, 8.0}, .phases = 16},
    [RESAMPLER_NORMAL] = {.up = {96, 0.480, 12.8}, .down = {160, 0.4725, 12.8}, .phases = 64},
    [RESAMPLER_BEST] = {.up = {192, 0.473, 15.6}, .down = {192, 0.473, 15.6}, .phases = 128},
};

static const struct design *design_for(enum resampler_quality quality, double stretch)
{
    return stretch > 1 ? &qualities[quality].down : &qualities[quality].up;
}

double filter_stretch(double ratio)
{
    return ratio > 1 ? exp2(ceil(log2(ratio) * STRETCHES_PER_OCTAVE) / STRETCHES_PER_OCTAVE) : 1;
}

uint32_t filter_taps(enum resampler_quality quality, double stretch)
{
    double taps = design_for(quality, stretch)->taps * stretch;
    return (uint32_t)ceil(taps / FIR_TAP_MULTIPLE) * FIR_TAP_MULTIPLE;
}

uint32_t filter_phases_to_interpolate(enum resampler_quality quality, double stretch)
{
    return (uint32_t)ceil(qualities[quality].phases / stretch);
}

/* Kaiser's window is I0(beta * sqrt(1 - x^2)) / I0(beta): a power series in 1 - x^2. */
struct window {
    double terms[BESSEL_TERMS];
};

static struct window kaiser_window(double beta)
{
    struct window window = {.terms = {1}};
    double sum = 1;
    for (int k = 1; k < BESSEL_TERMS; k++) {
        window.terms[k] = window.terms[k - 1] * beta * beta / (4.0 * k * k);
        sum += window.terms[k];
    }
    for (int k = 0; k < BESSEL_TERMS; k++)
        window.terms[k] /= sum;
    return window;
}

/* Odd and even powers are summed apart, which halves the wait for each product. */
static double window_at(const struct window *window, double x)
{
    double base = 1 - x * x, square = base * base;
    double even = 0, odd = 0;
    for (int k = BESSEL_TERMS - 2; k >= 0; k -= 2) {
        even = even * square + window->terms[k];
        odd = odd * square + window->terms[k + 1];
    }
    return even + odd * base;
}

static float *row(const struct filter *filter, size_t phase)
{
    return filter->rows + phase * filter->stride;
}

/* The impulse response is even, so each value serves a tap on either side of the output. */
static void fill(struct filter *filter)
{
    const struct design *design = design_for(filter->spec.quality, filter->spec.stretch);
    const struct window window = kaiser_window(design->beta);
    const double bandwidth = 2 * design->cutoff / filter->spec.stretch;
    const uint32_t phases = filter->spec.phases, half = filter->taps / 2;

    for (uint32_t phase = 0; phase < phases; phase++) {
        float *before = row(filter, phase) + half - 1;
        float *after = phase == 0 ? before : row(filter, phases - phase) + half;
        for (uint32_t tap = 0; tap < half; tap++) {
            double time = tap + (double)phase / phases;
            double sinc = time == 0 ? bandwidth : sin(M_PI * bandwidth * time) / (M_PI * time);
            *(before - tap) = after[tap] = (float)(sinc * window_at(&window, time / half));
        }
    }
}

bool filter_build(struct filter *filter, struct filter_spec spec)
{
    uint32_t taps = filter_taps(spec.quality, spec.stretch);
    size_t stride = (size_t)taps + ROW_GAP;
    size_t bytes = (ROW_GAP + spec.phases * stride) * sizeof(float);
    float *table = aligned_alloc(ROW_ALIGNMENT, bytes);
    if (!table)
        return false;
    memset(table, 0, bytes);
    *filter =
        (struct filter){.spec = spec, .taps = taps, .stride = stride, .rows = table + ROW_GAP};
    fill(filter);
    return true;
}

void filter_destroy(struct filter *filter)
{
    free(filter->rows - ROW_GAP);
}

/* A phase beyond either end of the table is one within it, moved along by a tap. */
static const float *wrapped_row(const struct filter *filter, int32_t phase)
{
    const int32_t phases = (int32_t)filter->spec.phases;
    if (phase < 0)
        return row(filter, (size_t)phases - 1) + 1;
    size_t taps_late = 0;
    for (; phase >= phases; phase -= phases)
        taps_late++;
    return row(filter, (size_t)phase) - taps_late;
}

/* Lagrange's cubic through the two rows on either side. */
void filter_between(const struct filter *filter, uint64_t fraction, struct fir_frame *frame)
{
    const uint64_t one_row = UINT64_C(1) << 48;
    uint64_t place = (fraction >> 16) * filter->spec.phases;
    int32_t phase = (int32_t)(place / one_row);
    if (phase >= 1 && phase + 2 < (int32_t)filter->spec.phases) {
        for (size_t i = 0; i < BLEND_ROWS; i++)
            frame->rows[i] = row(filter, (size_t)phase - 1 + i);
    } else {
        for (int32_t i = 0; i < BLEND_ROWS; i++)
            frame->rows[i] = wrapped_row(filter, phase - 1 + i);
    }

    double t = (double)(place % one_row) / (double)one_row;
    double inner = t * (t - 1) * (1.0 / 6), outer = (t + 1) * (t - 2) * 0.5;
    frame->shares[0] = (float)(inner * (2 - t));
    frame->shares[1] = (float)(outer * (t - 1));
    frame->shares[2] = (float)(outer * -t);
    frame->shares[3] = (float)(inner * (t + 1));
}
