/* A card that runs by itself: a thread sends what was written as the daemon has room, whether or
 * not the program calls again. Every function but stream_close is safe on any thread. */
#ifndef SNDMGR_ALSA_STREAM_H
#define SNDMGR_ALSA_STREAM_H

#include "clients/alsa/card.h"

struct stream;

/* Blocks until the daemon has opened the channel. Gives 0 or a negative errno. */
int stream_open(struct stream **result, const struct sndmgr_server *server,
                const struct sndmgr_channel *channel);
void stream_close(struct stream *stream);

/* Readable while the card is `ready`. */
int stream_fd(const struct stream *stream);

/* As the card's. Those that return int give -ENODEV once that is the card's error. */
struct card_status stream_status(struct stream *stream);
void stream_set_thresholds(struct stream *stream, size_t wake_frames, bool stops_when_dry);
int stream_write(struct stream *stream, const void *bytes, size_t frames);
int stream_prepare(struct stream *stream, const struct card_shape *shape);
int stream_stop(struct stream *stream);
int stream_start(struct stream *stream);
int stream_pause(struct stream *stream, bool paused);
int stream_drain(struct stream *stream);

#endif
