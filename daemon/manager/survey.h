/* Finds the devices that can be selected. Hardware is asked on a worker, and may be slow to answer,
 * so all who ask meanwhile share the one survey. Loop. */
#ifndef SNDMGR_MANAGER_SURVEY_H
#define SNDMGR_MANAGER_SURVEY_H

#include "daemon/components/sound_component.h"

#include <sys/queue.h>

struct manager;

/* Its owner fills in the first part, and may free it in `done`. */
struct surveyor {
    void (*each)(void *context, const char *name, const ComponentResource *resource);
    void (*done)(void *context);
    void *context;

    STAILQ_ENTRY(surveyor) link;
};

/* Later, calls `each` for every device and then `done`. False when out of memory. */
bool survey_join(struct manager *manager, struct surveyor *surveyor);

#endif
