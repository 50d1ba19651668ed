/* The JSON-RPC messages that pass between a route and its client. */
#ifndef SNDMGR_NET_HTTP_MESSAGE_H
#define SNDMGR_NET_HTTP_MESSAGE_H

#include "proto/json.h"

struct message {
    const char *text; /* not terminated */
    size_t size;
    const cJSON *json;
    const void *payload;
    size_t payload_size;
};

/* Whether it is a notification of that name. */
bool message_is(const struct message *message, const char *method);

/* Returns the object with one more member, under a constant key. It takes over both, and gives null
 * if either is null, so that running out of memory need be noticed only at the end. */
cJSON *json_with(cJSON *object, const char *key, cJSON *value);

#endif
