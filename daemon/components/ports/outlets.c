#include "daemon/components/ports/outlets.h"

#include "daemon/base/minmax.h"
#include "daemon/components/dsp/pcm.h"

#include <stdlib.h>
#include <string.h>

struct outlet_buffers {
    float speaker[OUTLET_FRAMES * LIMIT_AUDIO_CHANNELS];
    float device[OUTLET_FRAMES * LIMIT_AUDIO_CHANNELS]; /* if ports are routed beside the speaker */
    float stereo_mix[OUTLET_FRAMES * 2];
    float pair[OUTLET_FRAMES * 2];
    double encoded[OUTLET_FRAMES * LIMIT_AUDIO_CHANNELS];
};

bool outlets_init(struct outlets *outlets)
{
    for (size_t i = 0; i < kMaxPorts; i++)
        outlets->each[i].rt.gain = gain_unity();
    outlets->buffers = malloc(sizeof *outlets->buffers);
    return outlets->buffers;
}

void outlets_finish(struct outlets *outlets)
{
    free(outlets->buffers);
}

void outlets_set_shape(struct outlets *outlets, const SoundComponentData *device)
{
    outlets->shape = (uint64_t)device->format << 32 | device->sampleSize << 8 | device->numChannels;
}

bool outlet_is_routed(const struct outlet *outlet, uint32_t device_channels)
{
    return outlet->first_channel > 0 && outlet->first_channel < device_channels;
}

static SoundComponentData device_format(const struct outlets *outlets)
{
    uint64_t shape = outlets->shape;
    uint32_t channels = outlets->rt.mix.numChannels;
    for (uint32_t i = kHeadphonePort; i < outlets->count; i++) {
        if (outlet_is_routed(&outlets->each[i], shape & 0xFF))
            channels = max_u32(channels, shape & 0xFF);
    }
    return format_make((struct encoding){(OSType)(shape >> 32), shape >> 8 & 0xFF},
                       outlets->rt.mix.sampleRate, channels);
}

/* Applies a port's gain and limiter to the mix, which may be shorter than `frames`. */
static void shape_port(struct outlets *outlets, struct outlet *outlet,
                       const SoundComponentData *mix, float *out, uint32_t frames)
{
    uint32_t sounding = (uint32_t)mix->sampleCount;
    uint32_t channels = mix->numChannels;
    gain_set_volume(&outlet->rt.gain, (struct stereo){outlet->left, outlet->right});
    if (!outlets->rt.sounding || !outlet->rt.in_use)
        gain_settle(&outlet->rt.gain);
    outlet->rt.in_use = true;
    if (sounding > 0)
        gain_apply(&outlet->rt.gain, out, mix->buffer, sounding, channels, mix->sampleRate);
    memset(out + (size_t)sounding * channels, 0, sizeof(float) * (frames - sounding) * channels);
    bool clipped = limiter_apply(&outlet->rt.limiter, out, frames, channels, mix->sampleRate);
    if (outlets->metering) {
        meter_raise(&outlet->meter, mix_peak(out, frames, channels));
        if (clipped)
            outlet->clipped = true;
    }
}

static void feed_tap(struct outlet *outlet, const float *samples, uint32_t frames,
                     uint32_t channels, double rate)
{
    void (*tap)(void *, const SoundComponentData *) = outlet->tap;
    SoundComponentData block = format_float(rate, channels);
    block.buffer = samples;
    block.sampleCount = frames;
    if (tap)
        tap(outlet->tap_context, &block);
}

static void place_channels(float *out, uint32_t out_channels, const float *in, uint32_t channels,
                           uint32_t frames)
{
    for (size_t i = 0; i < frames; i++)
        memcpy(out + i * out_channels, in + i * channels, sizeof(float) * channels);
}

/* Every port but the speaker is stereo, and is computed only while it is used. */
static void render_pairs(struct outlets *outlets, const SoundComponentData *mix, uint32_t frames)
{
    struct outlet_buffers *buffers = outlets->buffers;
    uint32_t channels = outlets->rt.block.numChannels;
    SoundComponentData stereo = *mix;
    for (uint32_t i = kHeadphonePort; i < outlets->count; i++) {
        struct outlet *outlet = &outlets->each[i];
        bool routed =
            outlet_is_routed(outlet, channels) && outlet->first_channel > mix->numChannels;
        if (!routed && !outlet->tap && !outlets->metering) {
            outlet->rt.in_use = false;
            continue;
        }
        if (stereo.numChannels != 2) {
            remix_apply(&outlets->rt.to_stereo, mix->buffer, buffers->stereo_mix, mix->sampleCount);
            stereo.buffer = buffers->stereo_mix;
            stereo.numChannels = 2;
        }
        shape_port(outlets, outlet, &stereo, buffers->pair, frames);
        feed_tap(outlet, buffers->pair, frames, 2, mix->sampleRate);
        if (routed)
            place_channels(buffers->device + outlet->first_channel - 1, channels, buffers->pair, 2,
                           frames);
    }
}

static void meter_hardware(struct outlet *hardware, const SoundComponentData *mix)
{
    struct stereo peak = mix_peak(mix->buffer, mix->sampleCount, mix->numChannels);
    peak = (struct stereo){peak.left * hardware->left, peak.right * hardware->right};
    meter_raise(&hardware->meter, peak);
    if (peak.left > 1 || peak.right > 1)
        hardware->clipped = true;
}

static void render_ports(struct outlets *outlets, const SoundComponentData *mix, uint32_t frames)
{
    struct outlet_buffers *buffers = outlets->buffers;
    struct outlet *speaker = &outlets->each[kSpeakerPort];
    SoundComponentData *block = &outlets->rt.block;
    float *samples = buffers->speaker;
    shape_port(outlets, speaker, mix, samples, frames);
    if (block->numChannels > mix->numChannels) {
        samples = buffers->device;
        memset(samples, 0, sizeof(float) * frames * block->numChannels);
        place_channels(samples, block->numChannels, buffers->speaker, mix->numChannels, frames);
    }
    render_pairs(outlets, mix, frames);
    feed_tap(speaker, samples, frames, block->numChannels, mix->sampleRate);
    if (outlets->metering)
        meter_hardware(&outlets->each[kHardwarePort], mix);

    block->sampleCount = frames;
    block->buffer = samples;
    if (!format_is_float(block)) {
        pcm_encode(format_encoding(block), samples, buffers->encoded,
                   (size_t)frames * block->numChannels);
        block->buffer = buffers->encoded;
    }
}

/* Of `frames`, how many are left before the last fade is over. */
static uint32_t frames_before_silence(struct outlets *outlets, uint32_t frames)
{
    if (!outlets->fading)
        return frames;
    for (uint32_t i = 0; i < outlets->count; i++)
        gain_set_fade(&outlets->each[i].rt.gain, false);
    const struct gain *gain = &outlets->each[kSpeakerPort].rt.gain;
    if (!outlets->rt.sounding || gain_has_faded_out(gain))
        outlets->faded = true;
    return outlets->faded ? 0 : gain_audible_frames(gain, frames, outlets->rt.mix.sampleRate);
}

/* Takes up the formats that the loop has asked for. Returns whether they had changed. */
static bool follow_format(struct outlets *outlets, const SoundComponentData *mix)
{
    bool changed = !format_equal(mix, &outlets->rt.mix);
    if (changed) {
        outlets->rt.mix = *mix;
        remix_plan(&outlets->rt.to_stereo, (struct layout){.channels = mix->numChannels},
                   (struct layout){.channels = 2});
    }
    SoundComponentData device = device_format(outlets);
    changed |= !format_equal(&device, &outlets->rt.block);
    outlets->rt.block = device;
    return changed;
}

const SoundComponentData *outlets_render(struct outlets *outlets, ComponentInstance mixer,
                                         uint32_t frames)
{
    const SoundComponentData *mix;
    SoundComponentGetSourceData(mixer, 0, &mix);
    bool first = outlets->rt.mix.numChannels == 0;
    if (follow_format(outlets, mix) && !first)
        return &outlets->rt.block;
    frames = frames_before_silence(outlets, min_u32(frames, OUTLET_FRAMES));
    if (frames == 0)
        return &outlets->rt.block;

    SoundComponentGetSourceData(mixer, frames, &mix);
    if (!format_equal(mix, &outlets->rt.mix)) {
        follow_format(outlets, mix);
        return &outlets->rt.block;
    }
    uint32_t length = outlets->free_running ? (uint32_t)mix->sampleCount : frames;
    if (length > 0)
        render_ports(outlets, mix, length);
    outlets->rt.sounding = mix->sampleCount == frames;
    return &outlets->rt.block;
}
