#include "daemon/manager/reel.h"

#include "daemon/base/minmax.h"
#include "daemon/base/prefetch.h"

#include <stdlib.h>
#include <string.h>

/* The most that is lent at once. The ring is that much bigger than its limit, so what has been
 * taken counts as free at once and yet is not overwritten while the chain reads it. */
enum {
    LOAN_FRAMES = 512
};

static uint64_t bytes_for(const CompressionInfo *packing, uint64_t frames)
{
    uint64_t packets = (frames + packing->samplesPerPacket - 1) / packing->samplesPerPacket;
    return packets * packing->bytesPerFrame;
}

static uint64_t frames_in(const CompressionInfo *packing, uint64_t bytes)
{
    return packing->bytesPerFrame ? bytes / packing->bytesPerFrame * packing->samplesPerPacket : 0;
}

bool reel_init_ring(struct reel *reel, const CompressionInfo *packing, uint64_t limit_frames,
                    uint64_t threshold_frames)
{
    reel->packing = *packing;
    reel->limit = bytes_for(packing, limit_frames);
    reel->threshold = bytes_for(packing, threshold_frames);
    reel->capacity = bytes_for(packing, max_u64(limit_frames, reel->reserve_frames)) +
                     bytes_for(packing, LOAN_FRAMES);
    reel->bytes = malloc(reel->capacity);
    return reel->bytes;
}

void reel_raise_limit(struct reel *reel, uint64_t frames)
{
    if (reel->limit > 0)
        reel->limit =
            max_u64(reel->limit, bytes_for(&reel->packing, min_u64(frames, reel->reserve_frames)));
}

void reel_init_whole(struct reel *reel, const CompressionInfo *packing, uint8_t *bytes, size_t size,
                     uint32_t repeats, bool reverse)
{
    reel->packing = *packing;
    reel->bytes = bytes;
    reel->capacity = size - size % packing->bytesPerFrame;
    reel->reverse = reverse;
    if (reel->capacity > 0)
        reel->written = repeats ? (uint64_t)reel->capacity * repeats : (uint64_t)1 << 60;
    reel->ended = true;
}

void reel_finish(struct reel *reel)
{
    free(reel->bytes);
}

static uint64_t queued_bytes(const struct reel *reel)
{
    uint64_t taken = reel->taken;
    return reel->written - taken;
}

size_t reel_room(const struct reel *reel)
{
    return excess_u64(reel->limit, queued_bytes(reel));
}

size_t reel_write(struct reel *reel, const void *bytes, size_t size)
{
    size = min_u64(size, reel_room(reel));
    if (size == 0)
        return 0;
    size_t offset = reel->written % reel->capacity;
    size_t first = min_u64(size, reel->capacity - offset);
    memcpy(reel->bytes + offset, bytes, first);
    memcpy(reel->bytes, (const uint8_t *)bytes + first, size - first);
    reel->written += size;
    return size;
}

uint64_t reel_limit_frames(const struct reel *reel)
{
    return frames_in(&reel->packing, reel->limit);
}

uint64_t reel_queued_frames(const struct reel *reel)
{
    return frames_in(&reel->packing, queued_bytes(reel));
}

uint64_t reel_taken_frames(const struct reel *reel)
{
    return frames_in(&reel->packing, reel->taken);
}

bool reel_is_primed(const struct reel *reel)
{
    return reel->ended || (reel->bytes && queued_bytes(reel) >= reel->threshold);
}

/* Fades the last frames before the ring runs dry, and the first ones after. */
static void soften(struct reel *reel, float *samples, uint64_t frames, uint64_t frames_in_sight)
{
    uint32_t channels = reel->packing.numChannels;
    uint64_t audible = excess_u64(frames_in_sight, REEL_SILENT_FRAMES);
    if (reel->softness == 0 && audible >= frames + reel->soft_frames)
        return;
    for (uint64_t i = 0; i < frames; i++) {
        uint64_t needed = excess_u64(reel->soft_frames, excess_u64(audible, i));
        if (reel->softness != needed)
            reel->softness += reel->softness < needed ? 1 : -1;
        float gain = 1 - (float)reel->softness / (float)reel->soft_frames;
        for (uint32_t channel = 0; channel < channels; channel++)
            *samples++ *= gain;
    }
}

bool reel_take(struct reel *reel, SoundComponentData *buffer, uint32_t frames)
{
    const CompressionInfo *packing = &reel->packing;
    bool ended = reel->ended; /* before the count, or the last write could be missed */
    uint64_t queued = queued_bytes(reel);
    queued -= queued % packing->bytesPerFrame;
    if (queued == 0 && ended)
        return false;
    if (queued == 0 && !reel->starved)
        reel->underruns++;
    if (queued == 0 || reel->starved)
        reel->starved = !ended && queued < reel->threshold;
    if (reel->starved)
        return true;

    size_t offset = reel->taken % reel->capacity;
    size_t size = min_u64(min_u64(queued, reel->capacity - offset),
                          bytes_for(packing, min_u32(frames, LOAN_FRAMES)));
    uint8_t *bytes = reel->bytes + (reel->reverse ? reel->capacity - offset - size : offset);
    prefetch(bytes, size);
    buffer->buffer = bytes;
    buffer->sampleCount = frames_in(packing, size);
    if (reel->soft_frames > 0)
        soften(reel, (float *)bytes, buffer->sampleCount,
               ended ? UINT64_MAX : frames_in(packing, queued));
    reel->taken += size;
    return true;
}
