/* With no delay there is no warning of a peak, so the gain falls at once, by just enough. It is
 * then held for longer than a cycle of the lowest note: only the first crest is flattened, and
 * those after it keep their shape. */
#include "daemon/components/dsp/limiter.h"

#include "daemon/components/dsp/kernels.h"

#include <math.h>

static const double hold_seconds = 0.060;
static const double release_seconds = 0.035;

/* An overload that comes out below this does not renew the hold, or one great peak would keep a
 * slightly loud sound down for as long as it lasted. */
static const float near_full_scale = 0.9F;

/* Beyond this, 1 - reduction has too few bits left; what remains is clipped. */
static const float deepest_reduction = 1 - 0x1p-16F;

/* Of the finite samples only: the others are no measure of the sound around them. */
static float frame_peak(const float *frame, uint32_t channels)
{
    float peak = 0;
    for (uint32_t i = 0; i < channels; i++) {
        if (fabsf(frame[i]) > peak && isfinite(frame[i]))
            peak = fabsf(frame[i]);
    }
    return peak;
}

static void relax(struct limiter *limiter)
{
    if (limiter->hold > 0)
        limiter->hold--;
    else if (limiter->reduction > limiter->release)
        limiter->reduction -= limiter->release;
    else
        *limiter = (struct limiter){0};
}

static void restrain(struct limiter *limiter, float peak, double rate)
{
    float needed = fminf(1 - 1 / peak, deepest_reduction);
    limiter->reduction = fmaxf(limiter->reduction, needed);
    limiter->release = (float)(limiter->reduction / (release_seconds * rate));
    limiter->hold = (uint32_t)(hold_seconds * rate);
}

static float clip(float sample)
{
    if (fabsf(sample) <= 1)
        return sample;
    return isnan(sample) ? 0 : copysignf(1, sample);
}

bool limiter_apply(struct limiter *limiter, float *samples, size_t frames, uint32_t channels,
                   double rate)
{
    bool overloaded = !kernels_fastest()->within(samples, frames * channels, 1);
    for (; frames > 0 && (overloaded || limiter->reduction > 0); frames--, samples += channels) {
        relax(limiter);
        float peak = frame_peak(samples, channels);
        if (peak > 1 && peak * (1 - limiter->reduction) > near_full_scale)
            restrain(limiter, peak, rate);
        for (uint32_t i = 0; i < channels; i++)
            samples[i] =
                clip(limiter->reduction > 0 ? samples[i] * (1 - limiter->reduction) : samples[i]);
    }
    return overloaded;
}
