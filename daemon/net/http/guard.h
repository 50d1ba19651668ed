/* Who is asking, and from what page. A check that fails makes the reply. */
#ifndef SNDMGR_NET_HTTP_GUARD_H
#define SNDMGR_NET_HTTP_GUARD_H

#include "daemon/net/http/exchange.h"

/* That the request names no origin but ours. */
bool guard_origin(struct exchange *exchange);

/* That it uses a name of ours, which a rebound one is not, or else has a token. */
bool guard_host(struct exchange *exchange);

/* What the request may do with the API; ACCESS_NONE if the check fails. */
enum access guard_api(struct exchange *exchange);

#endif
