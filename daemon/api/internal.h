/* What the files of the api share: its records, and a request while it is being handled. Loop. */
#ifndef SNDMGR_API_INTERNAL_H
#define SNDMGR_API_INTERNAL_H

#include "daemon/api/api.h"
#include "daemon/api/client.h"
#include "daemon/api/events.h"
#include "daemon/manager/manager.h"

struct api {
    struct manager *manager;
    struct access_policy *policy;
    void (*round_done)(void *context);
    void *context;
    LIST_HEAD(, client) clients;
    TAILQ_HEAD(, ticket) tickets;
    unsigned monitors;
    size_t uploading; /* bytes promised to sound.store */
    struct events events;
};

/* A request that has yet to be answered. It may outlive its client. */
struct reply {
    LIST_ENTRY(reply) link;
    struct reply *next; /* free for whoever waits to send it */
    struct api *api;
    struct client *client;
    const char *method;
    char *id; /* as JSON text; null for a notification */
};

/* Where the bytes after a request go. With no `take` they are skipped. Only a sound ever has no
 * room for them, and it is then the `context`. */
struct payload {
    size_t due;
    struct buffer decoded; /* they came as base64, and have yet to be taken */
    size_t (*take)(struct client *client, const void *bytes, size_t size);
    /* All have been taken, or the client has gone. */
    void (*finish)(struct client *client, bool whole);
    void *context;
    struct reply *reply; /* may be null */
};

struct client {
    LIST_ENTRY(client) link;
    struct api *api;
    const struct transport *transport;
    void *context;
    char peer[64];
    char name[LIMIT_NAME_BYTES + 1];
    enum access access;
    bool sessionless;
    bool finishing; /* no more input will come */
    bool hung_up;

    SoundSource default_channel;
    unsigned channels; /* that it owns */
    unsigned notices;  /* sounds of which it expects a channel.done */
    LIST_HEAD(, reply) replies;
    unsigned unanswered;
    struct reply *holding;

    struct payload payload;
    bool blocked;       /* the payload's sound has no room */
    bool has_been_full; /* so its sender may be asleep, with more to send */
    bool uses_credit;
    uint64_t active_ms;    /* when it last sent data, or was given room for more */
    struct reply *advance; /* a clock.advance, until the manual clock has paid `advance_until` */
    uint64_t advance_until;
    struct reply *rejection; /* a wrong token, until `rejection_ms` */
    uint64_t rejection_ms;

    struct subscription subscription;
    struct monitor *monitor;
};

enum param_type {
    PARAM_NUMBER,
    PARAM_STRING,
    PARAM_BOOLEAN,
    PARAM_ARRAY,
    PARAM_OBJECT,
    PARAM_ANY
};

enum {
    OPTIONAL,
    REQUIRED
};

struct param {
    const char *name;
    enum param_type type;
    bool required;
};

struct call {
    struct client *client;
    struct manager *manager;
    const struct method *method;
    const cJSON *params; /* may be null; names and types have been checked */
    char *id;
    bool deferred;
    cJSON *result; /* null stands for {} */
    struct fault fault;
};

enum {
    MOST_PARAMS = 14
};

struct method {
    const char *name;
    /* False with call->fault set. */
    bool (*handle)(struct call *call);
    /* Follows any failure of the method, one of its params included. May be null. */
    void (*refused)(struct call *call);
    enum access access;
    bool needs_session;
    struct param params[MOST_PARAMS];
};

/* Null if there is none of that name. */
const struct method *method_find(const char *name);

#endif
