/* 'conv': changes the encoding and the channels of PCM, and turns reversed blocks around. */
#include "daemon/base/minmax.h"
#include "daemon/components/builtin.h"
#include "daemon/components/dsp/layout.h"
#include "daemon/components/dsp/pcm.h"
#include "daemon/components/format.h"

#include <stdlib.h>
#include <string.h>

enum {
    REMIX_FRAMES = 32, /* at a time, on the stack */
    EVERY_INPUT =
        k8BitRawIn | k8BitTwosIn | k16BitIn | kWideIn | kFloatIn | kStereoIn | kMultichannelIn,
    EVERY_OUTPUT = k8BitRawOut | k8BitTwosOut | k16BitOut | kWideOut | kFloatOut | kStereoOut |
                   kMultichannelOut,
};

struct converter {
    uint32_t capacity; /* frames */
    uint8_t *output;
    uint8_t *own_output; /* null if the output is lent */

    struct {
        SoundComponentData block;
        struct layout planned; /* the input for which `remix` was made */
        struct remix remix;
    } rt;
};

static void converter_close(ComponentInstance self)
{
    struct converter *converter = GetComponentInstanceStorage(self);
    free(converter->own_output);
}

static ComponentResult converter_set_output(ComponentInstance self,
                                            const SoundComponentData *requested,
                                            SoundComponentData *actual)
{
    struct converter *converter = GetComponentInstanceStorage(self);
    *actual = *requested;
    if (!encoding_is_pcm(requested->format))
        return badFormat;
    free(converter->own_output);
    converter->capacity = (uint32_t)requested->sampleCount;
    converter->own_output =
        requested->buffer ? NULL : malloc(converter->capacity * format_frame_bytes(requested));
    converter->output = requested->buffer ? (uint8_t *)requested->buffer : converter->own_output;
    converter->rt.block = *requested;
    converter->rt.block.flags = 0;
    converter->rt.block.buffer = converter->output;
    converter->rt.planned = (struct layout){0};
    return converter->output ? noErr : memFullErr;
}

static void remix_block(struct converter *converter, const SoundComponentData *in)
{
    const SoundComponentData *out = &converter->rt.block;
    struct layout *planned = &converter->rt.planned;
    if (planned->channels != in->numChannels || planned->mask != in->channelMask) {
        *planned = (struct layout){in->numChannels, in->channelMask};
        remix_plan(&converter->rt.remix, *planned,
                   (struct layout){out->numChannels, out->channelMask});
    }
    float decoded[REMIX_FRAMES * LIMIT_AUDIO_CHANNELS];
    float mixed[REMIX_FRAMES * LIMIT_AUDIO_CHANNELS];
    for (size_t done = 0; done < in->sampleCount; done += REMIX_FRAMES) {
        size_t frames = min_u64(in->sampleCount - done, REMIX_FRAMES);
        pcm_decode(format_encoding(in), (const uint8_t *)in->buffer + done * format_frame_bytes(in),
                   decoded, frames * in->numChannels);
        remix_apply(&converter->rt.remix, decoded, mixed, frames);
        pcm_encode(format_encoding(out), mixed, converter->output + done * format_frame_bytes(out),
                   frames * out->numChannels);
    }
}

static void recode_block(struct converter *converter, const SoundComponentData *in)
{
    const SoundComponentData *out = &converter->rt.block;
    size_t count = in->sampleCount * in->numChannels;
    if (format_is_float(out))
        pcm_decode(format_encoding(in), in->buffer, (float *)converter->output, count);
    else if (format_is_float(in))
        pcm_encode(format_encoding(out), in->buffer, converter->output, count);
    else
        pcm_recode(format_encoding(in), in->buffer, format_encoding(out), converter->output, count);
}

static void reverse_frames(uint8_t *bytes, size_t frames, size_t frame_bytes)
{
    uint8_t held[LIMIT_AUDIO_CHANNELS * sizeof(double)];
    for (size_t i = 0; i < frames / 2; i++) {
        uint8_t *early = bytes + i * frame_bytes;
        uint8_t *late = bytes + (frames - 1 - i) * frame_bytes;
        memcpy(held, early, frame_bytes);
        memcpy(early, late, frame_bytes);
        memcpy(late, held, frame_bytes);
    }
}

static ComponentResult converter_get_data(ComponentInstance self, uint32_t frames,
                                          const SoundComponentData **data)
{
    struct converter *converter = GetComponentInstanceStorage(self);
    SoundComponentData *out = &converter->rt.block;
    const SoundComponentData *in;
    *data = out;
    out->sampleCount = 0;
    frames = min_u32(frames, converter->capacity);
    ComponentResult result = SoundComponentGetSourceData(ComponentSource(self), frames, &in);
    if (result != noErr || in->sampleCount == 0)
        return result;
    if (in->sampleCount > frames)
        return paramErr;

    out->sampleCount = in->sampleCount;
    out->sampleRate = in->sampleRate;
    if (format_same_layout(in, out))
        recode_block(converter, in);
    else
        remix_block(converter, in);
    if (in->flags & kReverse)
        reverse_frames(converter->output, out->sampleCount, format_frame_bytes(out));
    return noErr;
}

const ComponentResource converter_component = {
    .recordSize = sizeof(ComponentResource),
    .cd = {kSoundComponentType, kConverterSubType, kSndmgrManufacturer,
           EVERY_INPUT | EVERY_OUTPUT | kReverse | kHighQuality | kRealTime, 0},
    .version = 0x10000,
    .name = "Format converter",
    .info = "Converts between PCM encodings and channel layouts.",
    .storageSize = sizeof(struct converter),
    .routines =
        {
            .close = converter_close,
            .setSource = SetComponentSource,
            .getSource = GetComponentSource,
            .getSourceData = converter_get_data,
            .setOutput = converter_set_output,
        },
};
