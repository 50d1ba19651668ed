/* One HTTP connection: how long it may wait, and whether its peer is still there. */
#ifndef SNDMGR_NET_HTTP_CONNECTION_H
#define SNDMGR_NET_HTTP_CONNECTION_H

#include "daemon/net/http/server.h"

struct connection {
    TAILQ_ENTRY(connection) link;
    struct http *server;
    struct MHD_Connection *mhd;
    int fd;
    struct exchange *exchange; /* the request in hand, if any */

    uv_timer_t deadline;
    uv_poll_t watcher; /* libmicrohttpd does not see a suspended connection close */
    bool has_asked;    /* it has sent a request, and so is past any TLS handshake */
    bool suspended;
    bool peer_finished; /* it will send no more, though it may be reading */
    bool dropped;
};

/* libmicrohttpd's callback for a connection's start and end. The context is the server. */
void connection_notify(void *context, struct MHD_Connection *mhd, void **socket_context,
                       enum MHD_ConnectionNotificationCode code);

/* Null if there was no memory for it. */
struct connection *connection_of(struct MHD_Connection *mhd);

/* A connection that the API is not working for is waiting, and is dropped if that takes long or
 * its place is needed. Each starts out so. */
void connection_start_waiting(struct connection *connection);
void connection_stop_waiting(struct connection *connection);
void connection_drop_longest_waiting(struct http *server);

/* Only from inside libmicrohttpd's callbacks for this connection. */
void connection_suspend(struct connection *connection);
void connection_resume(struct connection *connection);

/* libmicrohttpd polls for edges, and misses the end of a stream that came together with its last
 * bytes. Call this after each run, so that an upload that broke off is noticed. */
void connection_repeat_end(struct connection *connection);

/* Cuts it off. It and its exchange are freed later, by the server's next run. */
void connection_drop(struct connection *connection);

#endif
