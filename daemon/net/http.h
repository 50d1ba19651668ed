/* The panel and the HTTP API, as a transport to the method table. Loop only. */
#ifndef SNDMGR_NET_HTTP_H
#define SNDMGR_NET_HTTP_H

#include "daemon/api/client.h"
#include "daemon/net/tls.h"

#include <uv.h>

struct http;

/* All of it must outlive the server. */
struct http_setup {
    uv_loop_t *loop;
    struct api *api;
    struct access_policy *policy;
    const struct tls_identity *tls; /* null for plain HTTP */
    const char *const *hosts;       /* further names by which the daemon is known */
    size_t host_count;
};

/* Serves on a listening descriptor, which the caller keeps. Null on failure. */
struct http *http_start(const struct http_setup *setup, int fd, struct fault *fault);

/* Frees every client at once, and itself as the loop runs out. Takes null. */
void http_stop(struct http *http);

#endif
