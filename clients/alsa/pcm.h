/* A stream as an ALSA PCM. */
#ifndef SNDMGR_ALSA_PCM_H
#define SNDMGR_ALSA_PCM_H

#include "clients/alsa/stream.h"

#include <alsa/asoundlib.h>

/* Takes over the stream, even if it fails. Gives 0 or a negative errno. */
int pcm_create(snd_pcm_t **result, const char *name, int mode, struct stream *stream);

#endif
