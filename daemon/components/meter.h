/* A peak meter that the interrupt raises and the loop reads. All zeroes is silence. */
#ifndef SNDMGR_COMPONENTS_METER_H
#define SNDMGR_COMPONENTS_METER_H

#include "daemon/components/dsp/mix.h"
#include "daemon/components/sound_component.h"

#include <stdatomic.h>

struct meter {
    _Atomic float left, right;
};

static inline void meter_raise(struct meter *meter, struct stereo peak)
{
    if (peak.left > meter->left)
        meter->left = peak.left;
    if (peak.right > meter->right)
        meter->right = peak.right;
}

/* The peak since it was last taken. */
static inline SoundVolume meter_take(struct meter *meter)
{
    return (SoundVolume){atomic_exchange(&meter->left, 0.0F), atomic_exchange(&meter->right, 0.0F)};
}

#endif
