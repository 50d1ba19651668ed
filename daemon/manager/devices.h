/* Output devices by the names that users give them: "NAME" or "NAME:ARGUMENT". Loop. */
#ifndef SNDMGR_MANAGER_DEVICES_H
#define SNDMGR_MANAGER_DEVICES_H

#include "daemon/components/format.h"
#include "daemon/components/sound_extensions.h"

struct manager;

/* Every device component in turn, from a null `after`; null at the end. */
Component device_next_component(struct manager *manager, Component after);

/* NAME is a component's name or its subtype. */
bool device_answers_to(Component component, const char *name);

/* Whether its ARGUMENT is a path or a host. */
bool device_needs_argument(Component component);

/* The devices that the operator has named, from 0; null past the last. */
const char *device_offered(const struct manager *manager, size_t index);

/* Whether a client may select it: one that names a path or a host must be the operator's. */
bool device_is_offered(struct manager *manager, const char *name, struct fault *fault);

/* Opens it, turned off, in the format that the flags or else the preferences ask for. With `strict`
 * it is an error if it cannot take that of the flags. Null on failure. */
ComponentInstance device_open_named(struct manager *manager, const char *name, bool strict,
                                    struct fault *fault);

/* Remembers the part of the present device's format that a selector sets. */
void device_save_format(struct manager *manager, OSType selector);

/* The device that was last selected, or null; and remembering it. */
const char *device_saved_choice(const struct manager *manager);
void device_save_choice(struct manager *manager, const char *name);

#endif
