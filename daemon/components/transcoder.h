/* A component chain without a device: bytes of one format in, bytes of another out. Nothing is
 * limited, so floats beyond full scale survive. It belongs to the registry's thread. */
#ifndef SNDMGR_COMPONENTS_TRANSCODER_H
#define SNDMGR_COMPONENTS_TRANSCODER_H

#include "daemon/components/format.h"
#include "proto/buffer.h"

struct transcoder;

/* Either format may be compressed. Null on failure. */
struct transcoder *transcoder_new(struct registry *registry, const SoundComponentData *from,
                                  const SoundComponentData *to, int32_t quality,
                                  struct fault *fault);

/* Before the first write: the input is the middle of a sound, and does not follow silence. */
void transcoder_join_midway(struct transcoder *transcoder);

/* Takes a piece of any size, and appends what that yields to `output`. False when out of memory. */
bool transcoder_write(struct transcoder *transcoder, const void *bytes, size_t size,
                      struct buffer *output);

/* Appends what was held back. A last, partial packet of input is dropped. */
bool transcoder_finish(struct transcoder *transcoder, struct buffer *output);

/* Takes null. */
void transcoder_free(struct transcoder *transcoder);

#endif
