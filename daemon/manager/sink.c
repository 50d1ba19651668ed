#include "daemon/manager/sink.h"

#include "daemon/base/minmax.h"
#include "daemon/manager/live.h"
#include "daemon/manager/manager.h"
#include "proto/limits.h"

#include <math.h>
#include <stdlib.h>

static const double START_SECONDS = 0.05;
enum {
    EXPANDED_PIECE = 2048,
    OPEN_ROOM = 64 << 10,
    RESERVE_FIFOS = 4, /* for a sound that is sped up, or whose device slows down, as it plays */
};

/* A decompressor with state cannot run backwards, nor begin again without a gap. */
static bool chain_can_decode(const struct sink *sink, const SoundComponentData *format)
{
    if (encoding_is_pcm(format->format))
        return true;
    Component decoder =
        registry_find_type(sink->sound->manager->registry, kSoundDecompressor, format->format);
    uint32_t needed = kRealTime | (sink->whole ? kReverse : 0);
    return (GetComponentInfo(decoder)->cd.componentFlags & needed) == needed;
}

static bool open_expander(struct sink *sink, SoundComponentData *format)
{
    struct sound *sound = sink->sound;
    struct registry *registry = sound->manager->registry;
    SoundComponentData floats = format_float(format->sampleRate, format->numChannels);
    floats.channelMask = format->channelMask;
    sink->expander = transcoder_new(registry, format, &floats, kNormalQuality, &sound->fault);
    *format = floats;
    return sink->expander && format_describe(registry, format, &sink->packing, &sound->fault);
}

static bool open_ring(struct sink *sink)
{
    struct sound *sound = sink->sound;
    double rate = sound->format.sampleRate;
    double seconds = sound->request.buffer_ms / 1000;
    uint64_t least = sound_frames_per_fifo(sound);
    if (sound->request.live)
        least += live_margin_frames(rate);
    uint64_t limit = max_u64((uint64_t)llround(seconds * rate), least);
    uint64_t start = max_u64((uint64_t)llround(fmin(START_SECONDS, seconds / 2) * rate), least);
    if (!sound->request.live)
        sound->reel.reserve_frames = RESERVE_FIFOS * least;
    uint64_t bytes = max_u64(limit, sound->reel.reserve_frames) * sink->packing.bytesPerFrame /
                     sink->packing.samplesPerPacket;
    if (!sound_charge(sound, &sound->charged, sound->request.live ? 4 * bytes : bytes))
        return false;
    if (!sound->request.live)
        return reel_init_ring(&sound->reel, &sink->packing, limit, start) ||
               fault_no_memory(&sound->fault);
    sound->live = calloc(1, sizeof *sound->live);
    return (sound->live && live_init(sound->live, &sound->reel, &sink->packing, rate, limit)) ||
           fault_no_memory(&sound->fault);
}

bool sink_open(struct sink *sink, struct sound *sound, const SoundComponentData *format)
{
    const struct sound_request *request = &sound->request;
    SoundComponentData played = *format;
    sink->sound = sound;
    sink->whole = request->reverse || request->repeats != 1;
    if (!format_describe(sound->manager->registry, format, &sink->packing, &sound->fault))
        return false;
    sound->format = *format;
    if ((request->live || !chain_can_decode(sink, format)) && !open_expander(sink, &played))
        return false;
    played.flags = request->reverse ? kReverse : 0;
    played.sampleCount = 0;
    sound->pb.desc = played;
    return sink->whole || open_ring(sink);
}

void sink_close(struct sink *sink)
{
    transcoder_free(sink->expander);
    buffer_clear(&sink->waiting);
}

bool sink_is_direct(const struct sink *sink)
{
    return sink->sound && !sink->whole && !sink->expander;
}

size_t sink_room(struct sink *sink)
{
    struct reel *reel = &sink->sound->reel;
    if (sink->whole || sink->sound->live)
        return OPEN_ROOM;
    if (!sink->expander)
        return sink->ended ? 1 : reel_room(reel);
    buffer_consume(&sink->waiting,
                   reel_write(reel, buffer_bytes(&sink->waiting), sink->waiting.size));
    return sink->waiting.size == 0 ? EXPANDED_PIECE : 0;
}

/* Deals with what has been added to `waiting`. */
static bool settle_waiting(struct sink *sink)
{
    struct sound *sound = sink->sound;
    if (sound->live) {
        bool written = live_write(sound->live, buffer_bytes(&sink->waiting), sink->waiting.size);
        buffer_consume(&sink->waiting, sink->waiting.size);
        return written || fault_no_memory(&sound->fault);
    }
    if (sink->whole && sink->waiting.size > LIMIT_SPOOLED_BYTES)
        return fault_set(&sound->fault, queueFull,
                         "a sound to reverse or loop is limited to %d MiB of spooled samples",
                         LIMIT_SPOOLED_BYTES >> 20);
    return !sink->whole || sound_charge(sound, &sound->charged, sink->waiting.size);
}

bool sink_write(struct sink *sink, const void *bytes, size_t size)
{
    if (sink_is_direct(sink)) {
        reel_write(&sink->sound->reel, bytes, size);
        return true;
    }
    bool written = sink->expander ? transcoder_write(sink->expander, bytes, size, &sink->waiting)
                                  : buffer_append(&sink->waiting, bytes, size);
    return written ? settle_waiting(sink) : fault_no_memory(&sink->sound->fault);
}

bool sink_end(struct sink *sink)
{
    struct sound *sound = sink->sound;
    if (sink->ended)
        return true;
    sink->ended = true;
    if (sink->expander && !transcoder_finish(sink->expander, &sink->waiting))
        return fault_no_memory(&sound->fault);
    if (!settle_waiting(sink))
        return false;
    if (sound->live)
        live_end(sound->live);
    if (sink->whole) {
        reel_init_whole(&sound->reel, &sink->packing, sink->waiting.memory, sink->waiting.size,
                        sound->request.repeats, sound->request.reverse);
        sink->waiting = (struct buffer){0};
    }
    return true;
}
