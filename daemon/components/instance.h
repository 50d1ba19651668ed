/* The Component Manager's own records, shared by its files and no others. */
#ifndef SNDMGR_COMPONENTS_INSTANCE_H
#define SNDMGR_COMPONENTS_INSTANCE_H

#include "daemon/components/registry.h"

#include <sys/queue.h>

struct registry {
    struct registry_host host;
    LIST_HEAD(, component) components; /* latest first */
    LIST_HEAD(, component_instance) tasks;
    struct component_instance *next_task; /* while tasks run, as one may close another */
};

struct component {
    LIST_ENTRY(component) link;
    struct registry *registry;
    ComponentResource resource;
    unsigned instances;
    void *refcon;
};

struct component_instance {
    LIST_ENTRY(component_instance) task_link;
    struct component *component;
    const ComponentRoutines *routines;
    struct component_instance *source;
    max_align_t storage[];
};

#endif
