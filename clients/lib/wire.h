/* Messages to and from the daemon, behind one descriptor to poll. A wire belongs to one thread,
 * and only wire_open blocks. Functions that return int give 0 or an sndmgr_error. */
#ifndef SNDMGR_LIB_WIRE_H
#define SNDMGR_LIB_WIRE_H

#include "clients/lib/settings.h"
#include "proto/buffer.h"

#include <cJSON.h>

struct wire {
    char server[SERVER_NAME_BYTES];
    int socket;
    int timer;  /* ticks WIRE_TICKS times in a timeout */
    int poller; /* an epoll of the other two */
    struct tls *tls;
    struct buffer input, output;
    size_t scanned;        /* bytes of input that hold no newline */
    cJSON *message;        /* parsed, and waiting for its payload */
    bool blocked;          /* the poller is watching for room to write */
    bool greeted;          /* the peer has spoken the protocol */
    unsigned silent_ticks; /* since the daemon last showed life */
};

enum {
    WIRE_TICKS = 4
};

struct wire_message {
    cJSON *json;         /* the caller's to delete; null if no message is whole yet */
    const void *payload; /* valid until the next wire_receive */
    size_t size;
};

/* A wire that has been initialised can be closed, whether or not it has opened. */
void wire_init(struct wire *wire);
int wire_open(struct wire *wire, const struct settings *settings, struct error *error);
void wire_close(struct wire *wire);

/* Queues a line, which has no newline, and its payload. False when out of memory. */
bool wire_queue(struct wire *wire, const char *line, const void *payload, size_t size);

/* Sends as much as the socket takes. */
void wire_flush(struct wire *wire);

/* Reads once. */
int wire_receive(struct wire *wire, struct error *error);

/* Takes the next whole message out of what has been read. */
int wire_next(struct wire *wire, struct wire_message *message, struct error *error);

/* Whether the timer has ticked, which adds to silent_ticks. Ticks that were missed count as one,
 * so that a caller who was away does not blame the daemon. */
bool wire_ticked(struct wire *wire);

#endif
