#include "tests/unit/codec_rig.h"

#include "daemon/components/builtin.h"

#include <stdio.h>
#include <stdlib.h>

static void require(bool holds, const char *rule)
{
    if (holds)
        return;
    fprintf(stderr, "broken: %s\n", rule);
    abort();
}

static ComponentResult give(ComponentInstance self, uint32_t frames,
                            const SoundComponentData **data)
{
    struct rig_source *source = GetComponentInstanceStorage(self);
    require(frames > 0 && frames % source->packet_frames == 0, "whole packets are asked for");
    size_t packets = frames / source->packet_frames;
    packets = packets < source->packets_left ? packets : source->packets_left;
    packets = packets < source->most_packets ? packets : source->most_packets;
    source->data.buffer = packets > 0 ? source->next : NULL;
    source->data.sampleCount = packets * source->packet_frames;
    if (packets > 0)
        source->next += packets * source->packet_bytes;
    source->packets_left -= packets;
    *data = &source->data;
    return noErr;
}

static ComponentResult count_stop(ComponentInstance self, uint32_t count, const SoundSource *ids)
{
    ((struct rig_source *)GetComponentInstanceStorage(self))->stops++;
    return noErr;
}

static ComponentResult count_play(ComponentInstance self, SoundSource id, SoundParamBlock *pb,
                                  uint32_t actions)
{
    ((struct rig_source *)GetComponentInstanceStorage(self))->plays++;
    return noErr;
}

static const ComponentResource feeder = {
    .recordSize = sizeof feeder,
    .cd = {kSoundComponentType, kSndSourceSubType, FOUR_CC('t', 'e', 's', 't'), 0, 0},
    .name = "feeder",
    .storageSize = sizeof(struct rig_source),
    .routines = {.getSourceData = give, .stopSource = count_stop, .playSourceBuffer = count_play},
};

static ComponentInstance open_one(struct registry *registry, OSType type, OSType subtype)
{
    ComponentInstance instance;
    require(OpenAComponent(registry_find_type(registry, type, subtype), &instance) == noErr,
            "the component opens");
    return instance;
}

static void set_packet_sizes(struct codec_rig *rig, bool compresses)
{
    uint32_t frame_bytes = 2 * rig->packing.numChannels;
    rig->packet_frames = compresses ? rig->packing.samplesPerPacket : 1;
    rig->packet_bytes = compresses ? rig->packing.bytesPerFrame : frame_bytes;
    rig->source->packet_frames = compresses ? 1 : rig->packing.samplesPerPacket;
    rig->source->packet_bytes = compresses ? frame_bytes : rig->packing.bytesPerFrame;
    rig->source->most_packets = UINT32_MAX;
}

ComponentResult codec_rig_open(struct codec_rig *rig, OSType type, OSType format, uint32_t channels,
                               uint32_t block_frames)
{
    *rig = (struct codec_rig){.registry = registry_new(NULL),
                              .packing = {sizeof rig->packing, format, .numChannels = channels}};
    require(rig->registry && RegisterComponent(rig->registry, &feeder) == noErr &&
                registry_add_all(rig->registry, compressor_components) &&
                registry_add_all(rig->registry, decompressor_components),
            "the components register");
    rig->feeder = open_one(rig->registry, kSoundComponentType, kSndSourceSubType);
    rig->codec = open_one(rig->registry, type, format);
    rig->source = GetComponentInstanceStorage(rig->feeder);
    SoundComponentGetInfo(rig->codec, 0, siCompressionFactor, &rig->packing);
    set_packet_sizes(rig, type == kSoundCompressor);

    struct encoding encoding = {type == kSoundCompressor ? format : kTwosLittleEndian, 16};
    SoundComponentData requested = format_make(encoding, rate22khz, channels);
    SoundComponentData actual;
    requested.sampleCount = block_frames;
    SoundComponentSetSource(rig->codec, 1, rig->feeder);
    return SoundComponentSetOutput(rig->codec, &requested, &actual);
}

void codec_rig_close(struct codec_rig *rig)
{
    CloseComponent(rig->codec);
    CloseComponent(rig->feeder);
    registry_free(rig->registry);
    buffer_clear(&rig->output);
}

void codec_rig_feed(struct codec_rig *rig, const void *bytes, size_t size)
{
    rig->source->next = bytes;
    rig->source->packets_left = size / rig->source->packet_bytes;
}

size_t codec_rig_pull(struct codec_rig *rig, uint32_t frames)
{
    const SoundComponentData *data;
    require(SoundComponentGetSourceData(rig->codec, frames, &data) == noErr, "a pull succeeds");
    require(data->sampleCount < (uint64_t)frames + rig->packet_frames, "no more than was asked");
    require(data->sampleCount % rig->packet_frames == 0, "whole packets are given");
    rig->flags = data->flags;
    require(buffer_append(&rig->output, data->buffer,
                          data->sampleCount / rig->packet_frames * rig->packet_bytes),
            "there is memory");
    return data->sampleCount;
}

void codec_rig_pull_all(struct codec_rig *rig, uint32_t frames)
{
    while (codec_rig_pull(rig, frames) > 0)
        continue;
}
