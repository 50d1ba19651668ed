/* A sound card's buffer, made out of a libsndmgr handle: what has been written, what the daemon has
 * taken, and whether it has run dry or drained.
 *
 * It belongs to one thread at a time, which calls card_update after anything that changes it. A
 * function that returns int gives 0 or a negative errno. Causes go to ALSA's error handler. */
#ifndef SNDMGR_ALSA_CARD_H
#define SNDMGR_ALSA_CARD_H

#include "clients/lib/sndmgr.h"

struct card;

struct card_shape {
    const char *encoding; /* constant */
    unsigned rate, channels;
    size_t frame_bytes;
    size_t buffer_frames;
};

struct card_status {
    /* -EPIPE after running dry, until card_prepare; or -ENODEV for good once the daemon is lost or
     * has stopped the sound. */
    int error;
    uint64_t queued; /* frames that count as being in the buffer */
    uint64_t delay;  /* frames written and not yet heard */
    bool ready;      /* there is room for `wake_frames`, a drain is over, or there is an error */
};

/* Blocks until the daemon has opened the channel. */
int card_open(struct card **result, const struct sndmgr_server *server,
              const struct sndmgr_channel *channel);

/* Takes null. */
void card_close(struct card *card);

/* card_process is due when the descriptor is readable, or after that long; -1 is never. */
int card_fd(const struct card *card);
int card_timeout_ms(const struct card *card);
void card_process(struct card *card);

/* Sends what the daemon has room for, and follows the sound's progress. */
void card_update(struct card *card);

struct card_status card_status(const struct card *card);

void card_set_thresholds(struct card *card, size_t wake_frames, bool stops_when_dry);

/* Keeps the frames, which are interleaved, until they can be sent. */
int card_write(struct card *card, const void *bytes, size_t frames);

/* These block for a round trip at most. The first two discard what has not been heard. */
void card_prepare(struct card *card, const struct card_shape *shape);
void card_stop(struct card *card);
void card_start(struct card *card);
void card_pause(struct card *card, bool paused);

/* Nothing more will be written. Gives -EAGAIN until all has been heard, or -EIO if some was not. */
int card_drain(struct card *card);

#endif
