#include "clients/cli/offline/sink.h"

#include <math.h>

enum {
    SLICE_OUTPUT_BYTES = 256 << 10
};

static double bytes_per_second(const SoundComponentData *format, const CompressionInfo *packing)
{
    return format->sampleRate * packing->bytesPerFrame / packing->samplesPerPacket;
}

bool recoder_open(struct recoder *recoder, struct registry *registry,
                  const SoundComponentData *from, const SoundComponentData *to, int32_t quality,
                  struct sink next, struct fault *fault)
{
    *recoder = (struct recoder){.next = next};
    CompressionInfo in;
    CompressionInfo out;
    if (!format_describe(registry, from, &in, fault) || !format_describe(registry, to, &out, fault))
        return false;
    /* Compressing a second time would lose more. PCM always takes the chain, which drops NaN. */
    if (format_equal(from, to) && !encoding_is_pcm(from->format))
        return true;
    double slice = SLICE_OUTPUT_BYTES * bytes_per_second(from, &in) / bytes_per_second(to, &out);
    recoder->slice =
        (size_t)ceil(fmin(slice, SLICE_OUTPUT_BYTES) / in.bytesPerFrame) * in.bytesPerFrame;
    recoder->transcoder = transcoder_new(registry, from, to, quality, fault);
    return recoder->transcoder;
}

static bool pass_on(struct recoder *recoder, struct fault *fault)
{
    struct buffer *output = &recoder->output;
    bool taken = output->size == 0 || recoder->next.take(recoder->next.context,
                                                         buffer_bytes(output), output->size, fault);
    buffer_consume(output, output->size);
    return taken;
}

static bool recode(void *context, const uint8_t *bytes, size_t size, struct fault *fault)
{
    struct recoder *recoder = context;
    for (size_t at = 0; at < size; at += recoder->slice) {
        size_t slice = size - at < recoder->slice ? size - at : recoder->slice;
        if (!transcoder_write(recoder->transcoder, bytes + at, slice, &recoder->output))
            return fault_no_memory(fault);
        if (!pass_on(recoder, fault))
            return false;
    }
    return true;
}

struct sink recoder_sink(struct recoder *recoder)
{
    return recoder->transcoder ? (struct sink){recode, recoder} : recoder->next;
}

bool recoder_finish(struct recoder *recoder, struct fault *fault)
{
    if (recoder->transcoder && !transcoder_finish(recoder->transcoder, &recoder->output))
        return fault_no_memory(fault);
    return pass_on(recoder, fault);
}

void recoder_close(struct recoder *recoder)
{
    transcoder_free(recoder->transcoder);
    buffer_clear(&recoder->output);
}
