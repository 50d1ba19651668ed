#ifndef SNDMGR_COMPONENTS_PLUGINS_H
#define SNDMGR_COMPONENTS_PLUGINS_H

#include "daemon/components/registry.h"

/* Registers the components of every *.so in a folder, in order of name. One that does not load is
 * skipped, with the reason in the log. It blocks, so it is for start-up. Plug-ins stay loaded. */
void plugins_load(struct registry *registry, const char *folder);

#endif
