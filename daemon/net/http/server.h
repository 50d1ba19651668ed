/* libmicrohttpd inside the libuv loop. Like all of this folder, loop only. */
#ifndef SNDMGR_NET_HTTP_SERVER_H
#define SNDMGR_NET_HTTP_SERVER_H

#include "daemon/net/http.h"

#include <microhttpd.h>
#include <sys/queue.h>

struct http {
    struct http_setup setup;
    int fd;
    struct MHD_Daemon *daemon;

    uv_poll_t listener;
    uv_timer_t listener_rest; /* while descriptors are short */
    uv_poll_t sockets;        /* libmicrohttpd's epoll */
    uv_timer_t timeout;       /* its next timeout */
    uv_idle_t soon;
    unsigned open_handles;
    bool cannot_accept; /* and has said so */
    bool was_busy;      /* its last run handed over some part of a request */

    TAILQ_HEAD(, connection) connections;
    size_t connection_count;
    size_t request_count; /* admitted to the API */
    size_t held_bytes;    /* by all exchanges */
};

/* Serves again once the loop has polled. */
void server_run_soon(struct http *server);

#endif
