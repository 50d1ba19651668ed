#include "daemon/components/transcoder.h"

#include "daemon/components/mixr/open.h"
#include "daemon/components/sound_extensions.h"

#include <stdlib.h>

struct transcoder {
    ComponentInstance mixer;
    SoundSource source;
    SoundParamBlock pb;
    CompressionInfo from, to;
    struct buffer input;
    size_t lent; /* bytes of input that the chain is reading */
    bool ended;
};

static bool lend_input(SoundParamBlock *pb, uint32_t frames)
{
    struct transcoder *transcoder = pb->refCon;
    buffer_consume(&transcoder->input, transcoder->lent);
    size_t packets = transcoder->input.size / transcoder->from.bytesPerFrame;
    transcoder->lent = packets * transcoder->from.bytesPerFrame;
    pb->desc.buffer = buffer_bytes(&transcoder->input);
    pb->desc.sampleCount = packets * transcoder->from.samplesPerPacket;
    return packets > 0 || !transcoder->ended;
}

static bool open_chain(struct transcoder *transcoder, struct registry *registry,
                       const SoundComponentData *to, struct fault *fault)
{
    SoundComponentData output = *to;
    output.sampleCount = 0;
    ComponentResult result =
        mixer_open(registry, &output, kNoMixing | kNoRealtimeProcessing, &transcoder->mixer);
    if (result == noErr)
        result = SoundComponentAddSource(transcoder->mixer, &transcoder->source);
    if (result == noErr)
        result = SoundComponentPlaySourceBuffer(transcoder->mixer, transcoder->source,
                                                &transcoder->pb, 0);
    if (result == memFullErr)
        return fault_no_memory(fault);
    return result == noErr || fault_set(fault, result, "no chain of components leads from %s to %s",
                                        encoding_name(format_encoding(&transcoder->pb.desc)).text,
                                        encoding_name(format_encoding(to)).text);
}

struct transcoder *transcoder_new(struct registry *registry, const SoundComponentData *from,
                                  const SoundComponentData *to, int32_t quality,
                                  struct fault *fault)
{
    struct transcoder *transcoder = calloc(1, sizeof *transcoder);
    if (!transcoder) {
        fault_no_memory(fault);
        return NULL;
    }
    transcoder->pb = (SoundParamBlock){.recordSize = sizeof(SoundParamBlock),
                                       .desc = *from,
                                       .rateMultiplier = 1,
                                       .volume = {kFullVolume, kFullVolume},
                                       .quality = quality,
                                       .moreRtn = lend_input,
                                       .refCon = transcoder};
    transcoder->pb.desc.sampleCount = 0;
    if (format_describe(registry, from, &transcoder->from, fault) &&
        format_describe(registry, to, &transcoder->to, fault) &&
        open_chain(transcoder, registry, to, fault))
        return transcoder;
    transcoder_free(transcoder);
    return NULL;
}

void transcoder_join_midway(struct transcoder *transcoder)
{
    SoundComponentSetInfo(transcoder->mixer, transcoder->source, siConverterState,
                          &(ConverterState){0});
}

/* The chain comes up empty only after it has asked for more, so nothing is lent afterwards. */
static bool pull_all(struct transcoder *transcoder, struct buffer *output)
{
    for (;;) {
        const SoundComponentData *data;
        SoundComponentGetSourceData(transcoder->mixer, UINT32_MAX, &data);
        size_t packets = data->sampleCount / transcoder->to.samplesPerPacket;
        if (packets == 0)
            return true;
        if (!buffer_append(output, data->buffer, packets * transcoder->to.bytesPerFrame))
            return false;
    }
}

bool transcoder_write(struct transcoder *transcoder, const void *bytes, size_t size,
                      struct buffer *output)
{
    return transcoder->lent == 0 && buffer_append(&transcoder->input, bytes, size) &&
           pull_all(transcoder, output);
}

bool transcoder_finish(struct transcoder *transcoder, struct buffer *output)
{
    transcoder->ended = true;
    return pull_all(transcoder, output);
}

void transcoder_free(struct transcoder *transcoder)
{
    if (!transcoder)
        return;
    if (transcoder->source)
        SoundComponentRemoveSource(transcoder->mixer, transcoder->source);
    CloseComponent(transcoder->mixer);
    buffer_clear(&transcoder->input);
    free(transcoder);
}
