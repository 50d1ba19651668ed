/* The method table and its clients, over a Sound Manager. Loop. */
#ifndef SNDMGR_API_API_H
#define SNDMGR_API_API_H

#include "daemon/api/access.h"

struct api;
struct manager;

/* Becomes the manager's observer. `on_round` is called after each of its rounds. Null when out
 * of memory. */
struct api *api_new(struct manager *manager, struct access_policy *policy,
                    void (*on_round)(void *context), void *context);

/* Every client must have been freed. Lets go of every sound and channel; the api itself must last
 * until the manager has been closed and the loop has run out. Both take null. */
void api_close(struct api *api);
void api_free(struct api *api);

#endif
