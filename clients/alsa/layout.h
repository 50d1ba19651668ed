/* ALSA's sample formats and channel order, in the daemon's terms. Safe on any thread. */
#ifndef SNDMGR_ALSA_LAYOUT_H
#define SNDMGR_ALSA_LAYOUT_H

#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>

/* Tells alsa-lib which formats, rates and sizes there are. Gives 0 or a negative errno. */
int layout_constrain(snd_pcm_ioplug_t *io);

/* The protocol's name for a format that layout_constrain allows. */
const char *layout_encoding(snd_pcm_format_t format);

/* Copies frames to `bytes`, interleaved and in the daemon's order of channels. */
void layout_interleave(const snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas,
                       snd_pcm_uframes_t offset, snd_pcm_uframes_t frames, void *bytes);

/* Which loudspeaker each of the program's channels is for, or null. The caller frees it. */
snd_pcm_chmap_t *layout_map(snd_pcm_ioplug_t *io);

#endif
