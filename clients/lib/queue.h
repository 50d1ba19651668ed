/* A channel's sounds, as the daemon reports them. A queue belongs to one thread, and all zeroes is
 * an empty one. */
#ifndef SNDMGR_LIB_QUEUE_H
#define SNDMGR_LIB_QUEUE_H

#include "clients/lib/error.h"

struct queued_sound {
    struct queued_sound *older;
    uint64_t request; /* the id of its channel.play */
    uint64_t serial;  /* 0 until that is answered */
    uint64_t credit;  /* bytes */
    struct sndmgr_progress progress;
    struct error outcome; /* holds progress.message, also while nothing has failed */
    void (*report)(void *context, const struct sndmgr_progress *progress);
    void *context;
};

struct queue {
    struct queued_sound *newest; /* kept when it has finished, unlike the others */
    uint64_t channel;            /* 0 until channel.open is answered */
    uint64_t open_request;       /* 0 until that is sent */
    struct error refusal;        /* of channel.open */
    struct error first_failure;
    bool data_open; /* channel.end is still to be sent */
};

/* False when out of memory. */
bool queue_add(struct queue *queue, uint64_t request, const struct sndmgr_sound *sound);
void queue_clear(struct queue *queue);

bool queue_is_finished(const struct queue *queue);

/* Finishes every sound as stopped, and forgets earlier failures. */
void queue_stop(struct queue *queue);

/* No `report` is called again. */
void queue_silence(struct queue *queue);

/* A reply that is not to channel.open or channel.play is ignored. */
void queue_take_reply(struct queue *queue, const cJSON *reply);

/* False if the notification is not the queue's business. */
bool queue_take_notification(struct queue *queue, const char *method, const cJSON *params);

#endif
