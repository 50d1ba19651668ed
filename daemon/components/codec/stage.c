#include "daemon/components/codec/stage.h"

#include <stdlib.h>
#include <string.h>

enum {
    LARGEST_BLOCK = 1 << 20 /* frames; giving fewer than were asked for is always allowed */
};

static bool describe(const struct codec *codec, uint32_t channels, CompressionInfo *packing)
{
    if (channels < 1 || channels > (codec->channels_share_packet ? 2 : LIMIT_AUDIO_CHANNELS))
        return false;
    uint32_t sharers = codec->channels_share_packet ? channels : 1;
    packing->format = codec->format;
    packing->numChannels = channels;
    packing->compressionID = codec->compression_id;
    packing->samplesPerPacket = codec->samples_per_packet / sharers;
    packing->bytesPerPacket = codec->bytes_per_packet / sharers;
    packing->bytesPerFrame = packing->bytesPerPacket * channels;
    packing->bytesPerSample = codec->bytes_per_sample;
    return true;
}

static void reset(struct codec_stage *stage)
{
    memset(stage->states, 0, sizeof stage->states);
    stage->first = stage->held = 0;
    stage->draining = false;
}

ComponentResult codec_stage_open(ComponentInstance self)
{
    struct codec_stage *stage = GetComponentInstanceStorage(self);
    stage->codec = GetComponentInfo(GetInstanceComponent(self))->variant;
    describe(stage->codec, 1, &stage->packing);
    return noErr;
}

static void release(struct codec_stage *stage)
{
    free(stage->samples);
    free(stage->packets);
    stage->samples = NULL;
    stage->packets = NULL;
}

void codec_stage_close(ComponentInstance self)
{
    release(GetComponentInstanceStorage(self));
}

static bool allocate(struct codec_stage *stage, uint64_t frames, bool compresses)
{
    const CompressionInfo *packing = &stage->packing;
    size_t block = frames > 0 && frames < LARGEST_BLOCK ? frames : LARGEST_BLOCK;
    size_t packets = (block - 1) / packing->samplesPerPacket + 1;
    stage->block_frames = (uint32_t)packets * packing->samplesPerPacket;
    stage->samples = calloc((size_t)stage->block_frames + stage->codec->lookahead,
                            packing->numChannels * sizeof *stage->samples);
    stage->packets = compresses ? calloc(packets, packing->bytesPerFrame) : NULL;
    if (stage->samples && (stage->packets || !compresses))
        return true;
    release(stage);
    return false;
}

ComponentResult codec_stage_set_output(struct codec_stage *stage, struct encoding encoding,
                                       const SoundComponentData *requested,
                                       SoundComponentData *actual)
{
    if (!describe(stage->codec, requested->numChannels, &stage->packing))
        return badFormat;
    release(stage);
    reset(stage);
    bool compresses = !encoding_is_pcm(encoding.format);
    if (!allocate(stage, requested->sampleCount, compresses))
        return memFullErr;
    bool as_requested = requested->format == encoding.format &&
                        (compresses || requested->sampleSize == encoding.bits);
    stage->output = *requested;
    stage->output.format = encoding.format;
    stage->output.sampleSize = encoding.bits;
    *actual = stage->output;
    return as_requested ? noErr : paramErr;
}

/* A zero format or count means the stage's own. Another format is left to the rest of the chain. */
static ComponentResult get_compression_factor(const struct codec_stage *stage,
                                              CompressionInfo *packing)
{
    if (packing->format != 0 && packing->format != stage->codec->format)
        return siUnknownInfoType;
    uint32_t channels = packing->numChannels ? packing->numChannels : stage->packing.numChannels;
    return describe(stage->codec, channels, packing) ? noErr : paramErr;
}

ComponentResult codec_stage_get_info(ComponentInstance self, SoundSource id, OSType selector,
                                     void *info)
{
    const struct codec_stage *stage = GetComponentInstanceStorage(self);
    switch (selector) {
    case siCompressionFactor:
        return get_compression_factor(stage, info);
    case siCompressionType:
        *(OSType *)info = stage->codec->format;
        return noErr;
    case siCompressionAvailable:
        *(SoundInfoList *)info = (SoundInfoList){.count = 1, .types = {stage->codec->format}};
        return noErr;
    default:
        return siUnknownInfoType;
    }
}

ComponentResult codec_stage_set_info(ComponentInstance self, SoundSource id, OSType selector,
                                     const void *info)
{
    struct codec_stage *stage = GetComponentInstanceStorage(self);
    switch (selector) {
    case siCompressionType:
        return *(const OSType *)info == stage->codec->format ? noErr : siInvalidCompression;
    case siDrain:
        stage->draining = true;
        return noErr;
    default:
        return siUnknownInfoType;
    }
}

ComponentResult codec_stage_stop(ComponentInstance self, uint32_t count, const SoundSource *ids)
{
    reset(GetComponentInstanceStorage(self));
    return SoundComponentStopSource(ComponentSource(self), count, ids);
}

ComponentResult codec_stage_play(ComponentInstance self, SoundSource id, SoundParamBlock *pb,
                                 uint32_t actions)
{
    struct codec_stage *stage = GetComponentInstanceStorage(self);
    if (actions & kNewStream)
        reset(stage);
    stage->draining = false;
    return SoundComponentPlaySourceBuffer(ComponentSource(self), id, pb, actions);
}

uint32_t codec_stage_round_up(const struct codec_stage *stage, uint32_t frames)
{
    uint32_t packet = stage->packing.samplesPerPacket;
    return frames < stage->block_frames ? (frames + packet - 1) / packet * packet
                                        : stage->block_frames;
}

struct codec_run codec_stage_run(struct codec_stage *stage, uint32_t frames)
{
    return (struct codec_run){.states = stage->states,
                              .channels = stage->packing.numChannels,
                              .packets = frames / stage->packing.samplesPerPacket};
}

ComponentResult codec_stage_pull(ComponentInstance self, uint32_t frames, const void **bytes,
                                 uint32_t *given)
{
    struct codec_stage *stage = GetComponentInstanceStorage(self);
    *bytes = NULL;
    *given = 0;
    if (frames == 0 || !ComponentSource(self))
        return noErr;
    const SoundComponentData *data;
    ComponentResult result = SoundComponentGetSourceData(ComponentSource(self), frames, &data);
    if (result != noErr)
        return result;
    *bytes = data->buffer;
    *given = data->sampleCount < frames ? (uint32_t)data->sampleCount : frames;
    stage->output.flags =
        data->flags & GetComponentInfo(GetInstanceComponent(self))->cd.componentFlags & kReverse;
    return noErr;
}
