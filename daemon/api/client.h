/* One client of the method table, whatever carries its messages. Loop only.
 *
 * A transport passes in requests and their payloads while the client is ready for them, and gets
 * replies and notifications back. docs/protocol.md describes both. */
#ifndef SNDMGR_API_CLIENT_H
#define SNDMGR_API_CLIENT_H

#include "daemon/api/access.h"

#include <cjson/cJSON.h>

struct api;
struct client;

/* These may be called from inside any client function, so they must not call back into the
 * client, nor free it: they note what is to be done, and do it from the loop. */
struct transport {
    /* One JSON-RPC message as text with no newline, and the payload that follows it, if any. */
    void (*send)(void *context, const char *json, size_t size, const void *payload,
                 size_t payload_size);
    /* The bytes that have been sent but not yet taken by the peer. */
    size_t (*backlog)(void *context);
    /* Something that held the client up may have passed: offer the input again. */
    void (*resume)(void *context);
    /* Whether input has arrived that has yet to be offered. The manual clock waits for it. */
    bool (*has_input)(void *context);
    /* Close the connection once what has been sent is out, and take no more input. */
    void (*hang_up)(void *context);
};

struct client_origin {
    const char *peer; /* "192.0.2.7:4711"; copied */
    enum access access;
    bool sessionless; /* it makes one request, so methods that need a session are refused */
};

/* Null when out of memory. The transport table and its context must outlive the client. */
struct client *client_new(struct api *api, const struct client_origin *origin,
                          const struct transport *transport, void *context);

/* The connection is gone: ended and stored sounds play out, the others fade. Takes null. */
void client_free(struct client *client);

/* Whether it can take a request. Not while a payload is due, nor while an earlier request holds
 * it up; `resume` tells when to ask again. */
bool client_ready(const struct client *client);

/* Takes one request as text, which need not be terminated. Every fault is sent as an error. */
void client_request(struct client *client, const char *json, size_t size);

/* The same for a request that is already parsed, which it takes over. Null counts as having run
 * out of memory. */
void client_request_json(struct client *client, cJSON *request);

/* The bytes that must yet follow the last request. */
size_t client_payload_due(const struct client *client);

/* Takes what it has room for, of at most the bytes due; `resume` tells when there is more room. */
size_t client_payload(struct client *client, const void *bytes, size_t size);

/* Sends an error that belongs to no request, and hangs up. */
void client_refuse(struct client *client, const struct fault *fault);

/* No more input will come. It hangs up once every reply has been sent. */
void client_finish(struct client *client);

enum access client_access(const struct client *client);

/* Whether it has no channel, subscription, monitor or unanswered request. */
bool client_is_idle(const struct client *client);

/* Whether it has a sound that is paused or looping, and so will not end by itself. */
bool client_is_stuck(const struct client *client);

#endif
