#include "daemon/loop/watcher.h"

#include <stdlib.h>

bool watcher_start(struct watcher *watcher, uv_loop_t *loop, int fd, uv_poll_cb ready, void *data)
{
    if (!watcher->poll) {
        uv_poll_t *poll = malloc(sizeof *poll);
        if (!poll || uv_poll_init(loop, poll, fd) != 0) {
            free(poll);
            return false;
        }
        watcher->poll = poll;
    }
    watcher->poll->data = data;
    /* Starting an active one again would cost two system calls. */
    return uv_is_active((uv_handle_t *)watcher->poll) ||
           uv_poll_start(watcher->poll, UV_READABLE, ready) == 0;
}

void watcher_stop(struct watcher *watcher)
{
    if (watcher->poll && uv_is_active((uv_handle_t *)watcher->poll))
        uv_poll_stop(watcher->poll);
}

static void free_handle(uv_handle_t *handle)
{
    free(handle);
}

void watcher_close(struct watcher *watcher)
{
    if (watcher->poll)
        uv_close((uv_handle_t *)watcher->poll, free_handle);
    watcher->poll = NULL;
}
