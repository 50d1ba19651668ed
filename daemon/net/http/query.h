/* A URL's query, as JSON params. The methods check the values' ranges. */
#ifndef SNDMGR_NET_HTTP_QUERY_H
#define SNDMGR_NET_HTTP_QUERY_H

#include "daemon/net/http/exchange.h"

enum query_kind {
    QUERY_TEXT,
    QUERY_LIST, /* "a,b" */
    QUERY_NUMBER,
    QUERY_VOLUME, /* "0.5" or "0.5,1" */
    QUERY_SWITCH, /* "1", "true" or no value; "0" or "false" */
    QUERY_TIMES,  /* a number, or else a switch */
};

/* A route lists these, and ends the list with a null name. */
struct query_key {
    const char *name;
    enum query_kind kind;
};

/* A copy of part of a URL with its escapes decoded, for the caller to free. Null when out of
 * memory. */
char *query_unescape(const char *text, size_t length);

bool query_takes(const struct route *route, const char *name);

/* Fills in exchange->query. A key that is unknown, repeated or malformed is invalidParams. */
bool query_read(struct exchange *exchange, struct fault *fault);

/* Copies a key's value, if it was given, to `params` as `param`, in the way of json_with. */
cJSON *query_pass(const struct exchange *exchange, const char *key, cJSON *params,
                  const char *param);

#endif
