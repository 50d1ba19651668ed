/* Accepts protocol connections on any number of listening sockets. Loop. */
#ifndef SNDMGR_NET_SERVER_H
#define SNDMGR_NET_SERVER_H

#include "daemon/api/client.h"
#include "daemon/net/tls.h"

#include <uv.h>

struct server;

/* All of it must outlive the server. The caller keeps the descriptors. */
struct server_setup {
    uv_loop_t *loop;
    struct api *api;
    const struct access_policy *policy;
    const struct tls_identity *tls; /* may be null */
    const int *fds;
    size_t count;
};

/* Null on failure. */
struct server *server_start(const struct server_setup *setup, struct fault *fault);

/* Frees every client at once. Free the server when the loop has run out. Both take null. */
void server_stop(struct server *server);
void server_free(struct server *server);

#endif
