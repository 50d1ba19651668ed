/* The arithmetic of the built-in compressed formats, apart from any component. The routines are
 * interrupt-safe, and any bytes at all decode to something. */
#ifndef SNDMGR_CODEC_CODEC_H
#define SNDMGR_CODEC_CODEC_H

#include "daemon/components/sound_component.h"

struct mace_state {
    int32_t adaptation, prediction;
    int32_t gain, newer, older; /* MACE 6:1 only */
};

struct ima4_state {
    int32_t predictor, index;
};

struct cdxa_state {
    int32_t newer, older;
};

/* What one channel carries from packet to packet. All zeroes is the start of a sound. */
union codec_state {
    struct mace_state mace;
    struct ima4_state ima4;
    struct cdxa_state cdxa;
};

/* A run of packet frames, each of which is one packet of every channel. */
struct codec_run {
    union codec_state *states; /* one for each channel */
    size_t channels;
    size_t packets;
};

struct codec {
    OSType format;
    int32_t compression_id;
    uint32_t samples_per_packet;
    uint32_t bytes_per_packet;
    uint32_t bytes_per_sample;  /* of real precision; samples are always held in 16 bits */
    bool channels_share_packet; /* then there are two at most, and each has half of it */
    uint32_t lookahead;         /* frames past the end of its run that `encode` reads */

    /* Samples are interleaved. */
    void (*decode)(struct codec_run run, const uint8_t *bytes, int16_t *samples);
    void (*encode)(struct codec_run run, const int16_t *samples, uint8_t *bytes);
};

extern const struct codec mace3_codec, mace6_codec;
extern const struct codec ulaw_codec, alaw_codec;
extern const struct codec ima4_codec;
extern const struct codec cdxa4_codec, cdxa2_codec;

static inline int32_t codec_clamp(int32_t value, int32_t lowest, int32_t highest)
{
    if (value < lowest)
        return lowest;
    return value > highest ? highest : value;
}

#endif
