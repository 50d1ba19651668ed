/* The JSON-RPC messages that pass between a route and its client. */
#ifndef SNDMGR_NET_HTTP_MESSAGE_H
#define SNDMGR_NET_HTTP_MESSAGE_H

#include <cjson/cJSON.h>
#include <stdbool.h>

struct message {
    const char *text; /* not terminated */
    size_t size;
    const cJSON *json;
    const void *payload;
    size_t payload_size;
};

/* Whether it is a notification of that name. */
bool message_is(const struct message *message, const char *method);

/* A member of an object, or null. Takes null. */
const cJSON *json_member(const cJSON *object, const char *key);

/* The same as text, which is empty if there is none. */
const char *json_text(const cJSON *object, const char *key);

/* Returns the object with one more member, under a constant key. It takes over both, and gives null
 * if either is null, so that running out of memory need be noticed only at the end. */
cJSON *json_with(cJSON *object, const char *key, cJSON *value);

#endif
