/* What a compressor and a decompressor have in common. Each has a struct codec_stage as its
 * storage, and its struct codec as its resource's variant. */
#ifndef SNDMGR_CODEC_STAGE_H
#define SNDMGR_CODEC_STAGE_H

#include "daemon/components/codec/codec.h"
#include "proto/encoding.h"
#include "proto/limits.h"

enum {
    CODEC_STEREO_FLAGS = kRealTime | kStereoIn | kStereoOut,
    CODEC_MULTICHANNEL_FLAGS = CODEC_STEREO_FLAGS | kMultichannelIn | kMultichannelOut,
    CODEC_STATELESS_FLAGS = CODEC_MULTICHANNEL_FLAGS | kReverse
};

struct codec_stage {
    const struct codec *codec;
    SoundComponentData output; /* its format, and the block last given */
    CompressionInfo packing;
    uint32_t block_frames; /* the most that is given at once, in whole packets */
    int16_t *samples;      /* room for a block and the codec's lookahead */
    uint8_t *packets;      /* a compressor's; room for a block */
    uint32_t first, held;  /* the frames in `samples` that have yet to be given */
    bool draining;
    union codec_state states[LIMIT_AUDIO_CHANNELS];
};

/* These fit the table of routines, and keep its rules. */
ComponentResult codec_stage_open(ComponentInstance self);
void codec_stage_close(ComponentInstance self);
ComponentResult codec_stage_get_info(ComponentInstance self, SoundSource id, OSType selector,
                                     void *info);
ComponentResult codec_stage_set_info(ComponentInstance self, SoundSource id, OSType selector,
                                     const void *info);
ComponentResult codec_stage_stop(ComponentInstance self, uint32_t count, const SoundSource *ids);
ComponentResult codec_stage_play(ComponentInstance self, SoundSource id, SoundParamBlock *pb,
                                 uint32_t actions);

/* Loop. SetOutput for a stage that gives `encoding`: after noErr or paramErr it is ready to run.
 * badFormat if the codec cannot have that many channels. */
ComponentResult codec_stage_set_output(struct codec_stage *stage, struct encoding encoding,
                                       const SoundComponentData *requested,
                                       SoundComponentData *actual);

/* Interrupt. `frames` rounded up to whole packets, but no more than a block. */
uint32_t codec_stage_round_up(const struct codec_stage *stage, uint32_t frames);

/* Interrupt. The run that is the whole packets in `frames`. */
struct codec_run codec_stage_run(struct codec_stage *stage, uint32_t frames);

/* Interrupt. Asks the source for `frames`, and never reports more. Passes its kReverse on. */
ComponentResult codec_stage_pull(ComponentInstance self, uint32_t frames, const void **bytes,
                                 uint32_t *given);

/* The initializers that every codec's ComponentResource has. */
#define CODEC_STAGE_FIELDS                                                                         \
    .recordSize = sizeof(ComponentResource), .cd.componentManufacturer = kSndmgrManufacturer,      \
    .version = 0x10000, .storageSize = sizeof(struct codec_stage),                                 \
    .routines.open = codec_stage_open, .routines.close = codec_stage_close,                        \
    .routines.setSource = SetComponentSource, .routines.getSource = GetComponentSource,            \
    .routines.getInfo = codec_stage_get_info, .routines.setInfo = codec_stage_set_info,            \
    .routines.stopSource = codec_stage_stop, .routines.playSourceBuffer = codec_stage_play

#endif
