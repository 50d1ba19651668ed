/* The daemon's state as JSON, which the caller takes over. When memory runs out, parts are missing.
 * Loop. */
#ifndef SNDMGR_API_DESCRIBE_H
#define SNDMGR_API_DESCRIBE_H

#include "daemon/api/json.h"
#include "daemon/manager/manager.h"

const char *channel_state_name(enum channel_state state);

cJSON *describe_volume(SoundVolume volume);
cJSON *describe_format(const SoundComponentData *format);
cJSON *describe_device(const struct manager *manager);
cJSON *describe_ports(const struct manager *manager);
cJSON *describe_channels(const struct manager *manager);
cJSON *describe_sounds(const struct manager *manager);
cJSON *describe_components(const struct manager *manager);
cJSON *describe_limits(const struct manager *manager);

/* Adds the status and counts of a sound that has finished. */
void describe_outcome(cJSON *object, const struct sound *sound);

#endif
