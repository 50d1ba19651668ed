/* One sound, from channel.play until it has been heard. Loop. */
#ifndef SNDMGR_MANAGER_SOUND_H
#define SNDMGR_MANAGER_SOUND_H

#include "daemon/components/format.h"
#include "daemon/manager/reel.h"

#include <sys/queue.h>

struct channel;
struct manager;

struct sound_request {
    bool has_format; /* otherwise the data is a file */
    SoundComponentData format;
    const char *stored; /* a stored sound's name, or null; not kept */
    uint64_t at;
    double multiplier;
    double buffer_ms;
    uint32_t repeats; /* 0 is for ever */
    bool paused, reverse, live, interrupt;
};

enum sound_status {
    SOUND_PENDING,
    SOUND_COMPLETED,
    SOUND_STOPPED,
    SOUND_UNHEARD,
    SOUND_FAILED
};

struct sound {
    TAILQ_ENTRY(sound) link;
    unsigned users;
    struct manager *manager;
    struct channel *channel; /* null once it has a status */
    uint64_t serial;         /* within its channel */
    uint64_t arrival;        /* among all sounds */
    struct sound_request request;

    struct feed *feed;         /* null once all of its data is in the reel */
    struct live *live;         /* null unless it is live */
    SoundComponentData format; /* as it was sent; no channels until that is known */
    int64_t total;             /* frames; -1 while unknown */
    uint64_t received;         /* bytes */
    bool input_ended;
    size_t charged; /* to the memory budget, for the reel */
    struct reel reel;
    SoundParamBlock pb;

    bool held;          /* until its channel is started */
    bool submitted;     /* the mixer has been given it */
    bool mixed;         /* the mixer has done with it, or will never have it */
    bool announced;     /* its start has been reported */
    bool doomed;        /* its client has gone, and it would not end by itself */
    bool fading;        /* stopped while it sounded, and the mixer has yet to say so */
    bool speech;        /* it is an announcement */
    bool may_interrupt; /* it asked to, and has yet to */
    uint64_t ended_ms, stalled_ms, stranded_ms; /* since when; 0 if not */
    uint64_t steered_frame;
    double report_ms; /* its client wants to hear of it this often */

    enum sound_status status;
    uint64_t frames;    /* its own, that have been heard */
    struct fault fault; /* may be set before the status: what it has is played first */
    char *warning;
};

/* With one user. Null on failure. */
struct sound *sound_new(struct channel *channel, const struct sound_request *request,
                        struct fault *fault);
struct sound *sound_retain(struct sound *sound);
void sound_release(struct sound *sound);

/* How many bytes it can take now. One that has a status takes any, and discards them. */
size_t sound_room(const struct sound *sound);

/* How much room there is when nothing is queued. */
size_t sound_window(const struct sound *sound);

size_t sound_write(struct sound *sound, const void *bytes, size_t size);
void sound_end_input(struct sound *sound);

/* Its client has gone. If it would not end by itself, it fades when its turn comes. */
void sound_abandon(struct sound *sound);

bool sound_has_begun(const struct sound *sound);

/* Whether it has too little data to begin, or to go on after an underrun. */
bool sound_is_short(const struct sound *sound);

/* Whether it is short, or a free clock is standing still for it. */
bool sound_lacks_data(const struct sound *sound);

/* Whether the next filling of the FIFO could starve it. */
bool sound_is_low(const struct sound *sound);

/* Its own frames for each of the device's. */
double sound_speed(const struct sound *sound);

/* Its own frames that one FIFO of the device uses up. */
uint64_t sound_frames_per_fifo(const struct sound *sound);

double sound_buffered_ms(const struct sound *sound);
uint64_t sound_dropped(const struct sound *sound);

/* For the manager's files. */

/* Accounts for memory that a sound holds. False, with the sound's fault set, beyond the limit. */
bool sound_charge(struct sound *sound, size_t *charged, size_t bytes);

/* Gives it to the mixer; a failure is noted in the sound. */
void sound_submit(struct sound *sound);

/* Follows the device: moves data along, steers, and counts what has been heard. */
void sound_update(struct sound *sound);

/* Brings `frames` up to date. */
void sound_count_heard(struct sound *sound);

/* For how many of the device's frames it can play on without being looked at. */
double sound_patience(const struct sound *sound);

/* What it has come to, if it has been mixed and heard; otherwise SOUND_PENDING. */
enum sound_status sound_outcome(const struct sound *sound);

/* Gives it its status, and parts it from its channel's queue. */
void sound_conclude(struct sound *sound, enum sound_status status);

#endif
