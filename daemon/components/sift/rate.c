/* 'rate': the polyphase resampler as a link in a chain. Its quality, multiplier and first trim are
 * set before SetOutput; to change the first two, the mixer hands its state to a new instance. */
#include "daemon/base/minmax.h"
#include "daemon/components/builtin.h"
#include "daemon/components/dsp/resampler.h"
#include "daemon/components/format.h"
#include "daemon/components/sound_extensions.h"

#include <math.h>
#include <stdlib.h>

struct rate {
    struct resampler_spec spec;
    double multiplier;
    struct resampler *resampler;
    uint32_t capacity; /* frames */
    float *output;

    struct {
        SoundComponentData block;
        bool draining; /* the source's next empty block is its last */
        bool ended;    /* that block has come */
    } rt;
};

static ComponentResult rate_open(ComponentInstance self)
{
    struct rate *rate = GetComponentInstanceStorage(self);
    rate->multiplier = 1;
    if (!GetComponentRefcon(self))
        SetComponentRefcon(self, filter_cache_new());
    return GetComponentRefcon(self) ? noErr : memFullErr;
}

static void rate_close(ComponentInstance self)
{
    struct rate *rate = GetComponentInstanceStorage(self);
    resampler_free(rate->resampler);
    free(rate->output);
}

static void rate_unregister(ComponentInstance self)
{
    filter_cache_free(GetComponentRefcon(self));
}

static ComponentResult rate_set_output(ComponentInstance self, const SoundComponentData *requested,
                                       SoundComponentData *actual)
{
    struct rate *rate = GetComponentInstanceStorage(self);
    double source_rate;
    if (SoundComponentGetInfo(ComponentSource(self), 0, siSampleRate, &source_rate) != noErr)
        return badFormat;
    rate->spec.in_rate = source_rate * rate->multiplier;
    rate->spec.out_rate = requested->sampleRate;
    rate->spec.channels = requested->numChannels;

    rate_close(self);
    *actual = format_float(requested->sampleRate, requested->numChannels);
    actual->channelMask = requested->channelMask;
    rate->capacity = (uint32_t)requested->sampleCount;
    rate->output = malloc(rate->capacity * format_frame_bytes(actual));
    rate->resampler = resampler_new(GetComponentRefcon(self), &rate->spec);
    if (!rate->output || !rate->resampler)
        return memFullErr;
    rate->rt.block = *actual;
    rate->rt.block.buffer = rate->output;
    return format_is_float(requested) ? noErr : paramErr;
}

/* Pulls the input for `frames` of output. *progress is false if there was none to be had. */
static ComponentResult feed(ComponentInstance self, uint32_t frames, bool *progress)
{
    struct rate *rate = GetComponentInstanceStorage(self);
    uint32_t wanted = resampler_wanted(rate->resampler, frames);
    *progress = false;
    if (wanted == 0)
        return noErr;
    const SoundComponentData *in;
    ComponentResult result = SoundComponentGetSourceData(ComponentSource(self), wanted, &in);
    if (result != noErr || in->sampleCount > wanted)
        return result != noErr ? result : paramErr;
    if (in->sampleCount > 0) {
        resampler_write(rate->resampler, in->buffer, (uint32_t)in->sampleCount);
        *progress = true;
    } else if (rate->rt.draining) {
        resampler_end(rate->resampler);
        rate->rt.ended = true;
    }
    return noErr;
}

static ComponentResult rate_get_data(ComponentInstance self, uint32_t frames,
                                     const SoundComponentData **data)
{
    struct rate *rate = GetComponentInstanceStorage(self);
    ComponentResult result = noErr;
    uint32_t done = 0;
    frames = min_u32(frames, rate->capacity);
    for (bool progress = true; progress && done < frames && result == noErr;) {
        result = feed(self, frames - done, &progress);
        float *out = rate->output + (size_t)done * rate->spec.channels;
        uint32_t made = resampler_read(rate->resampler, out, frames - done);
        done += made;
        progress |= made > 0;
    }
    rate->rt.block.sampleCount = done;
    *data = &rate->rt.block;
    return result;
}

static void start_afresh(struct rate *rate)
{
    resampler_reset(rate->resampler);
    rate->rt.ended = false;
}

/* Unless the last sound was drained, the new one follows it through the filter. */
static ComponentResult rate_play(ComponentInstance self, SoundSource id, SoundParamBlock *pb,
                                 uint32_t actions)
{
    struct rate *rate = GetComponentInstanceStorage(self);
    if (rate->rt.ended)
        start_afresh(rate);
    rate->rt.draining = false;
    return SoundComponentPlaySourceBuffer(ComponentSource(self), id, pb, actions);
}

static ComponentResult rate_stop(ComponentInstance self, uint32_t count, const SoundSource *ids)
{
    start_afresh(GetComponentInstanceStorage(self));
    return SoundComponentStopSource(ComponentSource(self), count, ids);
}

static ComponentResult rate_get_info(ComponentInstance self, SoundSource id, OSType selector,
                                     void *info)
{
    const struct rate *rate = GetComponentInstanceStorage(self);
    switch (selector) {
    case siSampleRate:
        *(double *)info = rate->spec.out_rate;
        return noErr;
    case siQuality:
        *(int32_t *)info = (int32_t)rate->spec.quality;
        return noErr;
    case siRateMultiplier:
        *(double *)info = rate->multiplier;
        return noErr;
    case siConverterDelay:
        *(uint32_t *)info = (uint32_t)ceil(fmax(resampler_ahead(rate->resampler), 0) *
                                           rate->spec.out_rate / rate->spec.in_rate);
        return noErr;
    case siConverterState:
        *(ConverterState *)info = (ConverterState){rate->resampler};
        return noErr;
    default:
        return siUnknownInfoType;
    }
}

static void take_state(struct rate *rate, const ConverterState *state)
{
    rate->rt.ended = false;
    if (state->from)
        resampler_take_over(rate->resampler, state->from);
    else
        resampler_join_midway(rate->resampler);
}

static ComponentResult rate_set_info(ComponentInstance self, SoundSource id, OSType selector,
                                     const void *info)
{
    struct rate *rate = GetComponentInstanceStorage(self);
    switch (selector) {
    case siQuality:
        rate->spec.quality = (enum resampler_quality)(*(const int32_t *)info);
        return noErr;
    case siRateMultiplier:
        rate->multiplier = *(const double *)info;
        return noErr;
    case siRateTrim:
        if (!rate->resampler)
            rate->spec.flexible = true;
        else if (rate->spec.flexible)
            resampler_trim(rate->resampler, *(const double *)info);
        return noErr;
    case siDrain:
        rate->rt.draining = true;
        return noErr;
    case siConverterState:
        take_state(rate, info);
        return noErr;
    default:
        return siUnknownInfoType;
    }
}

const ComponentResource rate_component = {
    .recordSize = sizeof(ComponentResource),
    .cd = {kSoundComponentType, kRateSubType, kSndmgrManufacturer,
           kFloatIn | kStereoIn | kMultichannelIn | kFloatOut | kStereoOut | kMultichannelOut |
               kRateConvert | kHighQuality | kRealTime,
           0},
    .version = 0x10000,
    .name = "Rate converter",
    .info = "Converts between any two sample rates with a polyphase filter.",
    .storageSize = sizeof(struct rate),
    .routines =
        {
            .open = rate_open,
            .close = rate_close,
            .unregister = rate_unregister,
            .setSource = SetComponentSource,
            .getSource = GetComponentSource,
            .getSourceData = rate_get_data,
            .setOutput = rate_set_output,
            .getInfo = rate_get_info,
            .setInfo = rate_set_info,
            .stopSource = rate_stop,
            .playSourceBuffer = rate_play,
        },
};
