/* A PortAudio stream whose callback drains the FIFO and raises the chip's interrupt. These
 * functions are for the child's main thread. */
#ifndef SNDMGR_ASC_PORTAUDIO_PLAYER_H
#define SNDMGR_ASC_PORTAUDIO_PLAYER_H

#include "daemon/asc/portaudio/messages.h"
#include "daemon/asc/portaudio/output.h"

struct player;

/* Plays silence until the device is seen to run and its bursts are known, however long that takes.
 * Then maps the FIFO and begins to drain it. Null on failure. */
struct player *player_start(const struct output *output, const struct output_request *request,
                            struct fault *fault);

uint32_t player_fifo_frames(const struct player *player);

/* Becomes readable if the stream ends by itself. */
int player_ended_fd(const struct player *player);

/* May block for good if the device is stuck. */
void player_free(struct player *player);

#endif
