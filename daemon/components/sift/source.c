/* 'sour', the head of every chain: hands out a sound's buffers, and asks its owner for more. */
#include "daemon/base/minmax.h"
#include "daemon/components/builtin.h"
#include "daemon/components/dsp/pcm.h"
#include "daemon/components/format.h"

#include <stdlib.h>

struct source {
    SoundComponentData format;
    CompressionInfo packing;
    float *cleaned; /* for native floats, which pass through no converter */

    struct {
        SoundParamBlock *pb; /* null once it has ended */
        uint64_t used;       /* frames of its current buffer */
        SoundComponentData block;
    } rt;
};

static void source_close(ComponentInstance self)
{
    struct source *source = GetComponentInstanceStorage(self);
    free(source->cleaned);
}

static ComponentResult source_set_output(ComponentInstance self,
                                         const SoundComponentData *requested,
                                         SoundComponentData *actual)
{
    struct source *source = GetComponentInstanceStorage(self);
    struct fault fault;
    if (!format_describe(registry_of(self), requested, &source->packing, &fault))
        return fault.code;
    source->format = source->rt.block = *actual = *requested;
    if (!format_is_float(requested))
        return noErr;
    free(source->cleaned);
    source->cleaned = malloc(requested->sampleCount * format_frame_bytes(requested));
    return source->cleaned ? noErr : memFullErr;
}

/* Moves on to the sound's next buffer, or finds that it has ended. */
static void fetch_buffer(struct source *source, uint32_t frames)
{
    SoundParamBlock *pb = source->rt.pb;
    source->rt.used = 0;
    pb->desc.sampleCount = 0;
    if (!pb->moreRtn || !pb->moreRtn(pb, frames)) {
        pb->result = noErr;
        source->rt.pb = NULL;
    }
}

static void silence_what_is_not_finite(struct source *source)
{
    SoundComponentData *block = &source->rt.block;
    size_t count = block->sampleCount * block->numChannels;
    if ((uintptr_t)block->buffer % sizeof(float) == 0 && pcm_all_finite(block->buffer, count))
        return;
    pcm_decode(format_encoding(block), block->buffer, source->cleaned, count);
    block->buffer = source->cleaned;
}

static ComponentResult source_get_data(ComponentInstance self, uint32_t frames,
                                       const SoundComponentData **data)
{
    struct source *source = GetComponentInstanceStorage(self);
    SoundComponentData *block = &source->rt.block;
    uint32_t packet = source->packing.samplesPerPacket;
    frames = (uint32_t)min_u64(frames, source->format.sampleCount);
    frames = (frames + packet - 1) / packet * packet;
    *data = block;
    block->sampleCount = 0;

    if (source->rt.pb && source->rt.used + packet > source->rt.pb->desc.sampleCount)
        fetch_buffer(source, frames);
    if (!source->rt.pb || source->rt.pb->desc.sampleCount < packet)
        return noErr;

    const SoundComponentData *buffer = &source->rt.pb->desc;
    uint64_t left = (buffer->sampleCount - source->rt.used) / packet * packet;
    block->sampleCount = min_u64(left, frames);
    uint64_t first = block->flags & kReverse ? left - block->sampleCount : source->rt.used;
    block->buffer =
        (const uint8_t *)buffer->buffer + first / packet * source->packing.bytesPerFrame;
    source->rt.used += block->sampleCount;
    if (source->cleaned)
        silence_what_is_not_finite(source);
    return noErr;
}

static ComponentResult source_play(ComponentInstance self, SoundSource id, SoundParamBlock *pb,
                                   uint32_t actions)
{
    struct source *source = GetComponentInstanceStorage(self);
    source->rt.pb = pb;
    source->rt.used = 0;
    return noErr;
}

static ComponentResult source_stop(ComponentInstance self, uint32_t count, const SoundSource *ids)
{
    return source_play(self, 0, NULL, 0);
}

static ComponentResult source_get_info(ComponentInstance self, SoundSource id, OSType selector,
                                       void *info)
{
    const struct source *source = GetComponentInstanceStorage(self);
    switch (selector) {
    case siSampleRate:
        *(double *)info = source->format.sampleRate;
        return noErr;
    case siCompressionType:
        *(OSType *)info = source->format.format;
        return noErr;
    case siCompressionFactor:
        *(CompressionInfo *)info = source->packing;
        return noErr;
    default:
        return siUnknownInfoType;
    }
}

const ComponentResource source_component = {
    .recordSize = sizeof(ComponentResource),
    .cd = {kSoundComponentType, kSndSourceSubType, kSndmgrManufacturer,
           kCreateSoundSource | kReverse | kRealTime, 0},
    .version = 0x10000,
    .name = "Source",
    .info = "Feeds a sound's data into its chain.",
    .storageSize = sizeof(struct source),
    .routines =
        {
            .close = source_close,
            .getSource = GetComponentSource,
            .getSourceData = source_get_data,
            .setOutput = source_set_output,
            .getInfo = source_get_info,
            .stopSource = source_stop,
            .playSourceBuffer = source_play,
        },
};
