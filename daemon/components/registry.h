/* The Component Manager as its host sees it. Loop only. */
#ifndef SNDMGR_COMPONENTS_REGISTRY_H
#define SNDMGR_COMPONENTS_REGISTRY_H

#include "daemon/components/sound_component.h"

struct registry;

/* What stands behind the Sound Manager utilities. Any routine may be null. */
struct registry_host {
    void *context;
    void (*wake)(void *context); /* any thread */
    const char *(*setting)(void *context, const char *name, uint32_t index);
    ComponentResult (*set_preference)(void *context, OSType type, const char *name,
                                      const void *settings, size_t size);
    ComponentResult (*get_preference)(void *context, OSType type, const char *name, void *settings,
                                      size_t *size);
};

/* Copies `host`, which may be null. Returns null when out of memory. */
struct registry *registry_new(const struct registry_host *host);

/* Unregisters everything. No instance may be open. Takes null. */
void registry_free(struct registry *registry);

/* Copies the resource, but not its strings. componentDontRegister if the component declines, or if
 * one of the same description and no lower version is there. */
ComponentResult RegisterComponent(struct registry *registry, const ComponentResource *resource);

/* validInstancesExist while any instance is open. */
ComponentResult UnregisterComponent(Component component);

/* Registers a list that ends in null. False only when out of memory. */
bool registry_add_all(struct registry *registry, const ComponentResource *const *resources);

/* FindNextComponent, for callers that are not components. */
Component registry_find(struct registry *registry, Component after,
                        const ComponentDescription *looking);

/* The first component of a type and subtype, or null. A subtype of 0 matches any. */
Component registry_find_type(struct registry *registry, OSType type, OSType subtype);

struct registry *registry_of(ComponentInstance instance);

/* Calls the task routine of every open instance that has one. */
void registry_run_tasks(struct registry *registry);

#endif
