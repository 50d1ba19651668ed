#include "daemon/components/gain.h"

#include "daemon/components/dsp/layout.h"

#include <math.h>

/* Long enough not to click on a bass note, short enough to feel immediate. The duck falls before
 * an announcement's first syllable is over, and returns at leisure. */
static const double FADE_SECONDS = 0.005;
static const double VOLUME_SECONDS = 0.01;
static const double DUCK_FALL_SECONDS = 0.03;
static const double DUCK_RISE_SECONDS = 0.25;

bool volume_is_valid(float volume)
{
    return volume >= 0 && volume <= LIMIT_VOLUME;
}

struct gain gain_unity(void)
{
    struct ramp one = {.value = 1, .target = 1};
    return (struct gain){one, one, one, one};
}

static void ramp_to(struct ramp *ramp, double target, double seconds)
{
    if (target == ramp->target)
        return;
    ramp->target = target;
    ramp->speed = fabs(target - ramp->value) / seconds;
}

static void ramp_step(struct ramp *ramp, double seconds)
{
    double step = ramp->speed * seconds;
    double distance = ramp->target - ramp->value;
    ramp->value = fabs(distance) <= step ? ramp->target : ramp->value + copysign(step, distance);
}

void gain_set_volume(struct gain *gain, struct stereo volume)
{
    ramp_to(&gain->left, volume.left, VOLUME_SECONDS);
    ramp_to(&gain->right, volume.right, VOLUME_SECONDS);
}

void gain_set_duck(struct gain *gain, float duck)
{
    ramp_to(&gain->duck, duck, duck < gain->duck.value ? DUCK_FALL_SECONDS : DUCK_RISE_SECONDS);
}

void gain_set_fade(struct gain *gain, bool audible)
{
    gain->fade.target = audible;
    gain->fade.speed = 1 / FADE_SECONDS;
}

void gain_settle(struct gain *gain)
{
    gain->left.value = gain->left.target;
    gain->right.value = gain->right.target;
    gain->duck.value = gain->duck.target;
    gain->fade.value = gain->fade.target;
}

bool gain_is_moving(const struct gain *gain)
{
    return gain->left.value != gain->left.target || gain->right.value != gain->right.target ||
           gain->duck.value != gain->duck.target || gain->fade.value != gain->fade.target;
}

bool gain_has_faded_out(const struct gain *gain)
{
    return gain->fade.target == 0 && gain->fade.value == 0;
}

struct stereo gain_now(const struct gain *gain)
{
    double common = gain->duck.value * gain->fade.value;
    return (struct stereo){(float)(gain->left.value * common), (float)(gain->right.value * common)};
}

uint32_t gain_audible_frames(const struct gain *gain, uint32_t frames, double rate)
{
    if (gain->fade.target != 0)
        return frames;
    return (uint32_t)fmin(frames, ceil(gain->fade.value * FADE_SECONDS * rate));
}

void gain_apply(struct gain *gain, float *out, const float *in, uint32_t frames, uint32_t channels,
                double rate)
{
    for (; frames > 0 && gain_is_moving(gain); frames--) {
        ramp_step(&gain->left, 1 / rate);
        ramp_step(&gain->right, 1 / rate);
        ramp_step(&gain->duck, 1 / rate);
        ramp_step(&gain->fade, 1 / rate);
        struct stereo now = gain_now(gain);
        float gains[LIMIT_AUDIO_CHANNELS];
        layout_spread_gains(channels, now.left, now.right, gains);
        for (uint32_t channel = 0; channel < channels; channel++)
            *out++ = *in++ * gains[channel];
    }
    mix_scale(out, in, frames, channels, gain_now(gain));
}
