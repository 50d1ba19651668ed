#ifndef SNDMGR_MIXR_OPEN_H
#define SNDMGR_MIXR_OPEN_H

#include "daemon/components/registry.h"

/* OpenMixerSoundComponent, for callers that are not components. The mixer is given the output
 * flags as the actions of InitOutputDevice. */
ComponentResult mixer_open(struct registry *registry, const SoundComponentData *output,
                           uint32_t flags, ComponentInstance *mixer);

#endif
