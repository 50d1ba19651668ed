/* Sends a client what a port plays. Loop. */
#ifndef SNDMGR_API_MONITOR_H
#define SNDMGR_API_MONITOR_H

#include "daemon/api/internal.h"

bool handle_monitor_start(struct call *call);
bool handle_monitor_stop(struct call *call);

/* Does nothing if the client has no monitor. */
void monitor_stop(struct client *client);

#endif
