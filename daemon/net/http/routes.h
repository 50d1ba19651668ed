/* What each path and method stands for. */
#ifndef SNDMGR_NET_HTTP_ROUTES_H
#define SNDMGR_NET_HTTP_ROUTES_H

#include "daemon/net/http/message.h"

struct exchange;

enum body_kind {
    BODY_IGNORED,
    BODY_TEXT,
    BODY_SOUND, /* bare, or in a multipart form */
};

struct route {
    const struct query_key *query;
    enum body_kind body;
    size_t body_limit; /* for a body that is gathered whole; 0 if it is passed on in pieces */
    bool has_session;  /* its client may open channels and subscribe */

    /* Makes the client's requests. It is called after every change until there is a reply. */
    void (*step)(struct exchange *exchange);

    /* These two are optional, and must not call the client. The first says whether it has dealt
     * with a message. If it has not, an error is the reply and a result goes to the second. */
    bool (*on_message)(struct exchange *exchange, const struct message *message);
    void (*on_result)(struct exchange *exchange, const cJSON *result);
};

extern const struct route route_rpc, route_status;                              /* calls.c */
extern const struct route route_metrics;                                        /* metrics.c */
extern const struct route route_play, route_play_stored;                        /* play.c */
extern const struct route route_sounds, route_store, route_fetch, route_remove; /* sounds.c */
extern const struct route route_events, route_listen;                           /* streams.c */

/* Whether the body is all there, and no request has been made yet. */
bool route_may_begin(const struct exchange *exchange);

/* New params, with the NAME in the path as "name" if there is one. Null when out of memory. */
cJSON *route_params(const struct exchange *exchange);

/* The step of a route whose one request has only those params. */
void route_call_once(struct exchange *exchange, const char *method);

/* A path is as it was sent, with its escapes. */
bool routes_is_api(const char *path);

/* Sets the exchange's route and sound, or replies that there is none. */
bool routes_find(struct exchange *exchange, const char *method, const char *path);

/* Replies to any request outside the API. */
void routes_serve_file(struct exchange *exchange, const char *method, const char *path);

#endif
