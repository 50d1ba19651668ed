/* Frames as a file stores them, turned into frames that the components take: samples narrowed,
 * and channels in WAV's order. Any thread. */
#ifndef SNDMGR_FORMATS_REPACK_H
#define SNDMGR_FORMATS_REPACK_H

#include "proto/limits.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Of compressed sound, a "sample" is one channel's packet. */
struct repack {
    uint32_t channels;
    uint32_t stored_bytes; /* of a sample */
    uint32_t first_kept, kept_bytes;
    bool reorders;
    uint8_t sources[LIMIT_AUDIO_CHANNELS]; /* the stored channel that goes in each place */
};

/* `speakers` has a letter for each stored channel, in the order of WAV's speaker bits:
 *
 *     L R   front     C   centre     W   woofer     l r   back     < >   beside the centre
 *     c     back centre              [ ] sides      1 to 7         overhead
 *
 * Returns the channel mask; or 0, changing nothing, if a letter is unknown or repeated. */
uint32_t repack_order(struct repack *repack, const char *speakers);

/* The letter for one of WAV's speaker bits, or '?'. */
char repack_speaker(uint32_t bit);

/* `in` and `out` must not overlap. */
void repack_apply(const struct repack *repack, const uint8_t *in, uint8_t *out, size_t frames);

#endif
