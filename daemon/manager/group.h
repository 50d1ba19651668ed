/* Channels that start, pause or stop on one frame. Loop. */
#ifndef SNDMGR_MANAGER_GROUP_H
#define SNDMGR_MANAGER_GROUP_H

#include "daemon/manager/channel.h"

/* Each ID must be an open channel's. An error is the device's, and changes nothing. Those that
 * start wait for each other to have data. */
ComponentResult group_start(struct manager *manager, const SoundSource *ids, uint32_t count);
ComponentResult group_pause(struct manager *manager, const SoundSource *ids, uint32_t count);
ComponentResult group_stop(struct manager *manager, const SoundSource *ids, uint32_t count);

/* Carries out the starts that no longer have to wait. */
void groups_release(struct manager *manager);

#endif
