#include "daemon/asc/portaudio/adapter.h"

#include "daemon/components/dsp/layout.h"
#include "daemon/components/dsp/pcm.h"
#include "daemon/components/dsp/resampler.h"

#include <stdlib.h>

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

static uint32_t at_most_a_block(uint32_t frames)
{
    return frames < BLOCK_FRAMES ? frames : BLOCK_FRAMES;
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
    uint32_t wanted = at_most_a_block(resampler_wanted(adapter->resampler, frames));
    if (wanted > 0) {
        fetch(adapter, wanted);
        resampler_write(adapter->resampler, adapter->block, wanted);
    }
    return resampler_read(adapter->resampler, adapter->block, frames);
}

static bool formats_equal(const struct dac_format *a, const struct dac_format *b)
{
    return a->encoding.format == b->encoding.format && a->encoding.bits == b->encoding.bits &&
           a->rate == b->rate && a->channels == b->channels;
}

void adapter_read(struct adapter *adapter, void *bytes, uint32_t frames)
{
    if (formats_equal(&adapter->from, &adapter->to)) {
        adapter->source(adapter->context, bytes, frames);
        return;
    }
    for (uint32_t done = 0; done < frames;) {
        uint32_t count = convert(adapter, at_most_a_block(frames - done));
        pcm_encode(adapter->to.encoding, adapter->block,
                   (uint8_t *)bytes + (size_t)done * dac_frame_bytes(&adapter->to),
                   (size_t)count * adapter->to.channels);
        done += count;
    }
}

double adapter_held(const struct adapter *adapter)
{
    return adapter->resampler ? resampler_ahead(adapter->resampler) : 0;
}
