/* Settings that are each valid, and yet wrong together. For start-up. */
#ifndef SNDMGR_SETTINGS_CONFLICTS_H
#define SNDMGR_SETTINGS_CONFLICTS_H

#include "daemon/settings/options.h"

/* False with paramErr, and a message that names the flag or the line. */
bool conflicts_check(const struct options *options, struct fault *fault);

#endif
