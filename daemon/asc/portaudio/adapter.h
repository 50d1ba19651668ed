/* Turns the FIFO's frames into the stream's, where the two formats differ. It is made and freed on
 * the main thread, and read in the callback, where it does not allocate. */
#ifndef SNDMGR_ASC_PORTAUDIO_ADAPTER_H
#define SNDMGR_ASC_PORTAUDIO_ADAPTER_H

#include "daemon/asc/dac.h"

/* Gives exactly `frames`. */
typedef void adapter_source(void *context, void *bytes, uint32_t frames);

struct adapter;

/* Null when out of memory. */
struct adapter *adapter_new(struct dac_format from, struct dac_format to, adapter_source *source,
                            void *context);

/* Takes null. */
void adapter_free(struct adapter *adapter);

/* Has the speaker's channels, which come first, put in ALSA's order for surround and not WAV's.
 * The stream's samples must have at most 32 bits. */
void adapter_put_rear_first(struct adapter *adapter, uint32_t speaker_channels);

void adapter_read(struct adapter *adapter, void *bytes, uint32_t frames);

/* The source's frames that have been taken and have yet to come out. */
double adapter_held(const struct adapter *adapter);

#endif
