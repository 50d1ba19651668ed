/* One request and its reply, and the client of the method table that stands between them. */
#ifndef SNDMGR_NET_HTTP_EXCHANGE_H
#define SNDMGR_NET_HTTP_EXCHANGE_H

#include "daemon/net/http/connection.h"
#include "daemon/net/http/message.h"
#include "daemon/net/http/routes.h"
#include "daemon/net/socket.h"
#include "proto/buffer.h"

struct exchange {
    struct connection *connection;
    char peer[SOCKET_NAME_SIZE];
    const struct route *route;
    char *sound;      /* the NAME in its path */
    cJSON *query;     /* checked against the route, and typed */
    uv_timer_t timer; /* for a delayed response, or a stream's heartbeat */
    bool due;         /* something has changed since its last step */
    bool admitted;    /* it counts among the server's requests */
    size_t held;      /* its part of the server's held bytes */

    struct client *client; /* null unless the API is at work for it */
    uint64_t calls;        /* made so far, and so the id of the last */
    bool hung_up;

    struct buffer body; /* received, and not yet passed on */
    bool body_ended;
    struct MHD_PostProcessor *form; /* where the body is multipart */
    uint64_t form_file_size;

    struct MHD_Response *response; /* once there is one, any more of the body is discarded */
    unsigned status;
    bool delayed;         /* the response is not to be sent yet */
    bool streaming;       /* the response is `output`, for as long as the client lasts */
    struct buffer output; /* not yet sent */

    /* What play.c has learned of its sound. */
    double channel;
    bool is_sound;
    bool data_ended;
};

/* Null when out of memory. */
struct exchange *exchange_new(struct connection *connection);
void exchange_free(struct exchange *exchange);

/* Null if the request has none of that name. */
const char *exchange_header(const struct exchange *exchange, const char *name);

/* Makes the client, unless the server has too many. */
bool exchange_admit(struct exchange *exchange, enum access access, struct fault *fault);

/* Lets the route act on what has changed. Never from inside a client function. */
void exchange_step(struct exchange *exchange);

/* Has exchange_step called from the loop. */
void exchange_wake(struct exchange *exchange);

/* Makes the next request of a client that is ready. It takes over `params`; null counts as having
 * run out of memory. */
void exchange_call(struct exchange *exchange, const char *method, cJSON *params);

/* The same, with all of the body that is in hand as its payload. */
void exchange_call_with_body(struct exchange *exchange, const char *method, cJSON *params);

/* Passes on as much of a payload as the client takes. True if it is then ready for a request. */
bool exchange_flush(struct exchange *exchange);

/* Counts memory against the server's limit until the exchange ends, or replies that it cannot. */
bool exchange_hold(struct exchange *exchange, size_t size);

#endif
