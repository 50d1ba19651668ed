/* A gain that moves smoothly: volume x duck x fade. Interrupt-safe; it belongs to one thread. */
#ifndef SNDMGR_COMPONENTS_GAIN_H
#define SNDMGR_COMPONENTS_GAIN_H

#include "daemon/components/dsp/mix.h"

#include <stdbool.h>

struct ramp {
    double value, target;
    double speed; /* per second */
};

struct gain {
    struct ramp left, right;
    struct ramp duck;
    struct ramp fade; /* 0 or 1, except around a pause or a stop */
};

/* Whether a volume is within the range that users may set. */
bool volume_is_valid(float volume);

/* Unity, at rest. */
struct gain gain_unity(void);

void gain_set_volume(struct gain *gain, struct stereo volume);
void gain_set_duck(struct gain *gain, float duck);
void gain_set_fade(struct gain *gain, bool audible);

/* Jumps to where it was going, for when there is no sound to keep smooth. */
void gain_settle(struct gain *gain);

bool gain_is_moving(const struct gain *gain);
bool gain_has_faded_out(const struct gain *gain);
struct stereo gain_now(const struct gain *gain);

/* Of the next `frames`, how many can be heard before a fade-out is over. */
uint32_t gain_audible_frames(const struct gain *gain, uint32_t frames, double rate);

/* out = in * gain, moving on by that many frames. `out` may be `in`. */
void gain_apply(struct gain *gain, float *out, const float *in, uint32_t frames, uint32_t channels,
                double rate);

#endif
