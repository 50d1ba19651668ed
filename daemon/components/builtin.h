/* The components that come with sndmgr. Each list ends in null, for registry_add_all. */
#ifndef SNDMGR_COMPONENTS_BUILTIN_H
#define SNDMGR_COMPONENTS_BUILTIN_H

#include "daemon/components/registry.h"

extern const ComponentResource source_component;
extern const ComponentResource converter_component;
extern const ComponentResource rate_component;
extern const ComponentResource mixer_component;
extern const ComponentResource ports_component;
extern const ComponentResource software_volume_component;
extern const ComponentResource alsa_volume_component;

extern const ComponentResource *const decompressor_components[];
extern const ComponentResource *const compressor_components[];
extern const ComponentResource *const device_components[];

/* A registry with all that a chain needs, and no hardware. Null when out of memory. */
struct registry *builtin_registry_new(const struct registry_host *host);

#endif
