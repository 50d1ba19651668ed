/* What ALSA knows about an output and PortAudio does not tell. For the child's main thread; each
 * of these may block. */
#ifndef SNDMGR_ASC_PORTAUDIO_ALSA_PCM_H
#define SNDMGR_ASC_PORTAUDIO_ALSA_PCM_H

#include "daemon/asc/portaudio/output.h"

/* Reads ALSA's configuration, and makes it fit for PortAudio. */
bool alsa_pcm_configure(struct fault *fault);

/* PortAudio calls a card "Card: Device (hw:0,0)", and any other PCM by ALSA's name. Finds the
 * bracket that opens a card's last part; null for any other name. */
const char *alsa_pcm_card_suffix(const char *name);

/* Opens and closes it, by PortAudio's name for it. Returns 0, or a negative errno. */
int alsa_pcm_try(const char *name);

/* Whether there are cards, and this user may open none. ALSA reports them as absent. */
bool alsa_pcm_cards_are_forbidden(void);

/* Corrects the output's abilities, as they are when it plays about that many channels. If it cannot
 * be opened, leaves them and returns a negative errno. */
int alsa_pcm_describe(struct output *output, uint32_t channels);

#endif
