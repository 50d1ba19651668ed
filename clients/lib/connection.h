/* The handle, as the library's two halves share it: connection.c exchanges requests and replies,
 * and playback.c makes the channel's requests. Functions that return int give 0 or an
 * sndmgr_error, with the handle's error filled in. */
#ifndef SNDMGR_LIB_CONNECTION_H
#define SNDMGR_LIB_CONNECTION_H

#include "clients/lib/queue.h"
#include "clients/lib/wire.h"

struct sndmgr {
    struct wire wire;
    struct queue queue;
    struct error error;   /* of the last call that failed */
    struct error failure; /* of the connection, for good */
    bool has_token;
    uint64_t last_request; /* ids count from 1, which is the hello */
    uint64_t awaited;      /* the request that a call is blocked on */
    cJSON *reply;          /* to that */
    char *result;          /* what sndmgr_call last gave */
    sndmgr_listener *listener;
    void *context;
};

/* Makes `error` the handle's, and returns its kind. */
int connection_report(struct sndmgr *sndmgr, const struct error *error);

/* Whether the handle is connected and has not failed. */
int connection_check(struct sndmgr *sndmgr);

/* Queues a request, whose id is then last_request. It deletes `params`, and takes null for params
 * that memory ran out on. */
int connection_request(struct sndmgr *sndmgr, const char *method, cJSON *params);

/* connection_request, and then blocks until the reply. */
int connection_call(struct sndmgr *sndmgr, const char *method, cJSON *params);

/* `params` if it is `whole`; else deletes it and gives null. */
cJSON *params_if_whole(cJSON *params, bool whole);

/* Adds a name in the form that the daemon takes, however long or odd it is. Takes a null name. */
bool params_add_name(cJSON *params, const char *name);

/* Copies a caller's record, of this release or another, into a zeroed one. Takes null. */
int connection_take_record(struct sndmgr *sndmgr, void *ours, size_t size, const void *theirs);

#endif
