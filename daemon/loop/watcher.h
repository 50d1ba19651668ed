/* Calls back while a descriptor is readable. libuv needs a handle's memory until a turn after it is
 * closed, so the handle is kept apart from its owner. All zeroes is an idle one. Loop. */
#ifndef SNDMGR_LOOP_WATCHER_H
#define SNDMGR_LOOP_WATCHER_H

#include <stdbool.h>
#include <uv.h>

struct watcher {
    uv_poll_t *poll;
};

/* `data` becomes the handle's. The descriptor must be the same each time. False when out of memory.
 */
bool watcher_start(struct watcher *watcher, uv_loop_t *loop, int fd, uv_poll_cb ready, void *data);
void watcher_stop(struct watcher *watcher);

/* Must come before the descriptor is closed. Leaves an idle one. */
void watcher_close(struct watcher *watcher);

#endif
