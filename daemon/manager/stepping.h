/* Drives the manual and free clocks from the loop, so that they can wait for what real time would
 * not, and give the same bytes on every run. Loop. */
#ifndef SNDMGR_MANAGER_STEPPING_H
#define SNDMGR_MANAGER_STEPPING_H

#include "proto/fault.h"

struct manager;

struct stepping {
    uint64_t owed; /* frames that the manual clock has been asked for, and has yet to play */
    uint64_t paid; /* frames that it has played */
    bool awake;    /* something has happened since the free clock last found nothing to play */
};

/* Asks the manual clock for more frames. They have been played when `paid` reaches *until, or when
 * nothing is owed any longer because the device has been changed. */
bool stepping_advance(struct manager *manager, uint64_t frames, uint64_t *until,
                      struct fault *fault);

/* Plays a little, if the clock should. Returns whether it tried. */
bool stepping_step(struct manager *manager);

#endif
