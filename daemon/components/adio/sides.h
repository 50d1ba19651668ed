/* An audio component's `which`, against its two sides: 0 is the left and 1 the right. */
#ifndef SNDMGR_ADIO_SIDES_H
#define SNDMGR_ADIO_SIDES_H

#include "daemon/components/sound_component.h"

static inline bool sides_include(int32_t which, int side)
{
    return which == audioAllChannels || which == audioLeftChannel + side;
}

static inline bool sides_are_valid(int32_t which)
{
    return sides_include(which, 0) || sides_include(which, 1);
}

#endif
