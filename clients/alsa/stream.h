/* A sound card's buffer, made out of a libsndmgr handle.
 *
 * A thread of the stream's own stands in for the card: it sends what is written as the daemon has
 * room, whether or not the program calls again. Every function but stream_close is safe on any
 * thread. One that returns int gives 0 or a negative errno, and -ENODEV for good once the daemon is
 * lost or has stopped the sound. Causes go to ALSA's error handler. */
#ifndef SNDMGR_ALSA_STREAM_H
#define SNDMGR_ALSA_STREAM_H

#include "clients/lib/sndmgr.h"

struct stream;

struct stream_shape {
    const char *encoding; /* constant */
    unsigned rate, channels;
    size_t frame_bytes;
    size_t buffer_frames;
};

struct stream_status {
    int error;       /* -EPIPE after running dry, until stream_prepare; or -ENODEV */
    uint64_t queued; /* frames that count as being in the buffer */
    uint64_t delay;  /* frames written and not yet heard */
    bool ready;      /* there is room for `wake_frames`, a drain is over, or there is an error */
};

/* Blocks until the daemon has opened the channel. */
int stream_open(struct stream **result, const struct sndmgr_server *server,
                const struct sndmgr_channel *channel);
void stream_close(struct stream *stream);

/* Readable while the stream is `ready`. */
int stream_fd(const struct stream *stream);

struct stream_status stream_status(struct stream *stream);

void stream_set_thresholds(struct stream *stream, size_t wake_frames, bool stops_when_dry);

/* Keeps the frames, which are interleaved, until they can be sent. Does not block. */
int stream_write(struct stream *stream, const void *bytes, size_t frames);

/* These block for a round trip at most. The first two discard what has not been heard. */
int stream_prepare(struct stream *stream, const struct stream_shape *shape);
int stream_stop(struct stream *stream);
int stream_start(struct stream *stream);
int stream_pause(struct stream *stream, bool paused);

/* Nothing more will be written. Gives -EAGAIN until all has been heard, or -EIO if some was not. */
int stream_drain(struct stream *stream);

#endif
