/* Small facts about a SoundComponentData. Any thread, unless one says otherwise. */
#ifndef SNDMGR_COMPONENTS_FORMAT_H
#define SNDMGR_COMPONENTS_FORMAT_H

#include "daemon/components/registry.h"
#include "proto/encoding.h"
#include "proto/fault.h"

SoundComponentData format_make(struct encoding encoding, double rate, uint32_t channels);

/* Native 32-bit floats, in which everything is mixed. */
SoundComponentData format_float(double rate, uint32_t channels);

struct encoding format_encoding(const SoundComponentData *format);

bool format_is_float(const SoundComponentData *format);

/* The same encoding, rate and channels. */
bool format_equal(const SoundComponentData *a, const SoundComponentData *b);

/* Whether channels can be taken over one for one. */
bool format_same_layout(const SoundComponentData *a, const SoundComponentData *b);

/* For PCM. */
size_t format_frame_bytes(const SoundComponentData *format);

/* The feature flags that a component needs in order to take, or to give, a PCM format. */
uint32_t format_input_flags(const SoundComponentData *format);
uint32_t format_output_flags(const SoundComponentData *format);

/* Loop. Checks that the format can be played, and says how it is packed. Fails with badFormat or
 * siInvalidCompression. */
bool format_describe(struct registry *registry, const SoundComponentData *format,
                     CompressionInfo *packing, struct fault *fault);

#endif
