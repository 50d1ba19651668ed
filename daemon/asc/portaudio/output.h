/* One of PortAudio's outputs: finding it, and what it takes. For the child's main thread. */
#ifndef SNDMGR_ASC_PORTAUDIO_OUTPUT_H
#define SNDMGR_ASC_PORTAUDIO_OUTPUT_H

#include "daemon/asc/dac.h"
#include "proto/fault.h"

#include <portaudio.h>

struct output {
    PaDeviceIndex index;
    const PaDeviceInfo *info;
    struct dac_abilities abilities;
    bool is_alsa;
    bool takes_float; /* without PortAudio converting it */
    bool rear_first;  /* in surround, the rear pair comes before the centre */
};

/* Pa_Initialize, which comes before the rest. */
bool output_initialize(struct fault *fault);

/* The output of exactly that name, else the only one whose name contains it, else the same card
 * under another number. An empty name means the default output. Its rates are those that it has
 * with about that many channels. */
bool output_find(const char *name, uint32_t channels, struct output *output, struct fault *fault);

/* The fewest that lose nothing, or else the most. */
uint32_t output_nearest_channels(const struct output *output, uint32_t wanted);

/* The rate and channels nearest to those wanted, in the same encoding. */
struct dac_format output_nearest_format(const struct output *output, struct dac_format wanted);

/* The encoding in which to hand `wanted` to PortAudio, so that no sample is changed needlessly. */
struct encoding output_stream_encoding(const struct output *output, struct encoding wanted);

/* Words an error from PortAudio, and returns false. */
bool output_fail(PaError error, struct fault *fault);

#endif
