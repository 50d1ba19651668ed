#include "daemon/asc/portaudio/adapter.h"

#include "daemon/base/minmax.h"
#include "daemon/components/dsp/layout.h"
#include "daemon/components/dsp/pcm.h"
#include "daemon/components/dsp/resampler.h"

#include <stdlib.h>
#include <string.h>

enum {
    BLOCK_FRAMES = 256,
    BLOCK_SAMPLES = BLOCK_FRAMES * LIMIT_AUDIO_CHANNELS
};

struct adapter {
    struct dac_format from, to;
    adapter_source *source;
    void *context;
    struct remix remix;
    struct filter_cache *filters;
    struct resampler *resampler; /* null between equal rates */
    uint32_t middle_channels;    /* the centre and subwoofer, if they go after the rear pair */
    uint8_t bytes[BLOCK_SAMPLES * sizeof(double)];
    float decoded[BLOCK_SAMPLES], block[BLOCK_SAMPLES];
};

struct adapter *adapter_new(struct dac_format from, struct dac_format to, adapter_source *source,
                            void *context)
{
    struct adapter *adapter = calloc(1, sizeof *adapter);
    if (!adapter)
        return NULL;
    adapter->from = from;
    adapter->to = to;
    adapter->source = source;
    adapter->context = context;
    remix_plan(&adapter->remix, (struct layout){.channels = from.channels},
               (struct layout){.channels = to.channels});
    if (from.rate == to.rate)
        return adapter;
    struct resampler_spec spec = {
        .in_rate = from.rate, .out_rate = to.rate, .channels = to.channels};
    adapter->filters = filter_cache_new();
    adapter->resampler = adapter->filters ? resampler_new(adapter->filters, &spec) : NULL;
    if (adapter->resampler)
        return adapter;
    adapter_free(adapter);
    return NULL;
}

void adapter_free(struct adapter *adapter)
{
    if (!adapter)
        return;
    resampler_free(adapter->resampler);
    filter_cache_free(adapter->filters);
    free(adapter);
}

/* Fills the block with floats in the stream's channels, at the source's rate. */
static void fetch(struct adapter *adapter, uint32_t frames)
{
    bool remixed = adapter->from.channels != adapter->to.channels;
    adapter->source(adapter->context, adapter->bytes, frames);
    pcm_decode(adapter->from.encoding, adapter->bytes, remixed ? adapter->decoded : adapter->block,
               (size_t)frames * adapter->from.channels);
    if (remixed)
        remix_apply(&adapter->remix, adapter->decoded, adapter->block, frames);
}

/* Fills the block with up to `frames` at the stream's rate, and says how many. */
static uint32_t convert(struct adapter *adapter, uint32_t frames)
{
    if (!adapter->resampler) {
        fetch(adapter, frames);
        return frames;
    }
    uint32_t wanted = min_u32(resampler_wanted(adapter->resampler, frames), BLOCK_FRAMES);
    if (wanted > 0) {
        fetch(adapter, wanted);
        resampler_write(adapter->resampler, adapter->block, wanted);
    }
    return resampler_read(adapter->resampler, adapter->block, frames);
}

static void read_in_wav_order(struct adapter *adapter, void *bytes, uint32_t frames)
{
    if (dac_formats_equal(&adapter->from, &adapter->to)) {
        adapter->source(adapter->context, bytes, frames);
        return;
    }
    for (uint32_t done = 0; done < frames;) {
        uint32_t count = convert(adapter, min_u32(frames - done, BLOCK_FRAMES));
        pcm_encode(adapter->to.encoding, adapter->block,
                   (uint8_t *)bytes + (size_t)done * dac_frame_bytes(&adapter->to),
                   (size_t)count * adapter->to.channels);
        done += count;
    }
}

void adapter_put_rear_first(struct adapter *adapter, uint32_t speaker_channels)
{
    if (speaker_channels == 5)
        adapter->middle_channels = 1;
    else if (speaker_channels == 6 || speaker_channels == 8)
        adapter->middle_channels = 2;
}

static void move_rear_first(const struct adapter *adapter, uint8_t *frame)
{
    size_t sample = adapter->to.encoding.bits / 8;
    size_t pair = 2 * sample;
    size_t middle = adapter->middle_channels * sample;
    uint8_t rear[2 * sizeof(float)];
    uint8_t *after_front = frame + pair;
    memcpy(rear, after_front + middle, pair);
    memmove(after_front + pair, after_front, middle);
    memcpy(after_front, rear, pair);
}

void adapter_read(struct adapter *adapter, void *bytes, uint32_t frames)
{
    read_in_wav_order(adapter, bytes, frames);
    for (size_t i = 0; adapter->middle_channels > 0 && i < frames; i++)
        move_rear_first(adapter, (uint8_t *)bytes + i * dac_frame_bytes(&adapter->to));
}

double adapter_held(const struct adapter *adapter)
{
    return adapter->resampler ? resampler_ahead(adapter->resampler) : 0;
}
