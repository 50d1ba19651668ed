#include "daemon/manager/taps.h"

#include "daemon/base/log.h"
#include "daemon/base/minmax.h"
#include "daemon/manager/manager.h"

/* The largest FIFO twice over; ten seconds of the usual format. */
enum {
    TAP_BYTES = 4 << 20,
    PIECE_SAMPLES = 4096
};

static void receive(void *context, const SoundComponentData *block)
{
    struct tap *tap = context;
    uint32_t size = (uint32_t)(block->sampleCount * format_frame_bytes(block));
    if (tap->bytes.frames - fifo_level(&tap->bytes) < sizeof *block + size) {
        tap->overflowed = true;
        return;
    }
    fifo_write(&tap->bytes, block, sizeof *block);
    fifo_write(&tap->bytes, block->buffer, size);
    tap->frames_in += block->sampleCount;
}

static ComponentResult connect_tap(struct manager *manager, uint32_t port, bool on)
{
    PortTap request = {.recordSize = sizeof request,
                       .index = port,
                       .receive = on ? receive : NULL,
                       .refCon = &manager->taps.each[port]};
    return SoundComponentSetInfo(manager->output.device, 0, siPortTap, &request);
}

static bool follow_format(struct manager *manager, struct listener *listener,
                          const SoundComponentData *heard, struct fault *fault)
{
    if (listener->transcoder && format_equal(&listener->heard, heard))
        return true;
    if (listener->transcoder)
        transcoder_finish(listener->transcoder, &manager->taps.converted);
    transcoder_free(listener->transcoder);
    listener->heard = *heard;
    listener->transcoder =
        transcoder_new(manager->registry, heard, &listener->format, kNormalQuality, fault);
    if (listener->transcoder)
        transcoder_join_midway(listener->transcoder);
    return listener->transcoder;
}

bool taps_add(struct manager *manager, struct listener *listener, struct fault *fault)
{
    struct tap *tap = &manager->taps.each[listener->port];
    const SoundComponentData *device = &manager->output.status.format;
    SoundComponentData heard =
        format_float(device->sampleRate, listener->port == kSpeakerPort ? device->numChannels : 2);
    if (!tap->bytes.memory && !fifo_map(&tap->bytes, TAP_BYTES, 1, -1))
        return fault_no_memory(fault);
    if (!follow_format(manager, listener, &heard, fault))
        return false;
    if (connect_tap(manager, listener->port, true) != noErr) {
        transcoder_free(listener->transcoder);
        return fault_set(fault, unimpErr, "this device cannot be listened to");
    }
    LIST_INSERT_HEAD(&tap->listeners, listener, link);
    manager->taps.keeping_device_on += listener->keeps_device_on;
    manager_stir(manager);
    return true;
}

static void deliver_converted(struct taps *taps, struct listener *listener)
{
    if (taps->converted.size > 0)
        listener->deliver(listener->context, buffer_bytes(&taps->converted), taps->converted.size);
    buffer_consume(&taps->converted, taps->converted.size);
}

void taps_remove(struct manager *manager, struct listener *listener)
{
    struct taps *taps = &manager->taps;
    if (listener->transcoder && transcoder_finish(listener->transcoder, &taps->converted))
        deliver_converted(taps, listener);
    transcoder_free(listener->transcoder);
    LIST_REMOVE(listener, link);
    taps->keeping_device_on -= listener->keeps_device_on;
    if (LIST_EMPTY(&taps->each[listener->port].listeners))
        connect_tap(manager, listener->port, false);
    manager_stir(manager);
}

void taps_attach(struct manager *manager)
{
    for (uint32_t port = 0; port < kMaxPorts; port++) {
        if (!LIST_EMPTY(&manager->taps.each[port].listeners))
            connect_tap(manager, port, true);
    }
}

static void take(struct fifo *fifo, void *bytes, uint32_t size)
{
    fifo_consume(fifo, fifo_peek(fifo, bytes, size));
}

static void pass_on_piece(struct manager *manager, struct tap *tap, uint64_t most_frames)
{
    float samples[PIECE_SAMPLES];
    if (tap->block.sampleCount == 0)
        take(&tap->bytes, &tap->block, sizeof tap->block);
    uint64_t frames = min_u64(min_u64(tap->block.sampleCount, most_frames),
                              PIECE_SAMPLES / tap->block.numChannels);
    uint32_t size = (uint32_t)(frames * format_frame_bytes(&tap->block));
    take(&tap->bytes, samples, size);
    tap->block.sampleCount -= frames;
    tap->frames_out += frames;
    for (struct listener *listener = LIST_FIRST(&tap->listeners); listener;
         listener = LIST_NEXT(listener, link)) {
        struct fault fault;
        if (follow_format(manager, listener, &tap->block, &fault))
            transcoder_write(listener->transcoder, samples, size, &manager->taps.converted);
        deliver_converted(&manager->taps, listener);
    }
}

void taps_drain(struct manager *manager)
{
    /* What a real clock has in its FIFO is sure to be played. A manual one may never get there. */
    const DeviceStatus *device = &manager->output.status;
    uint64_t unplayed = device->clock == kRealClock ? 0 : device->fifoLevel;
    for (uint32_t port = 0; port < kMaxPorts; port++) {
        struct tap *tap = &manager->taps.each[port];
        uint64_t due = excess_u64(tap->frames_in, unplayed);
        while (tap->frames_out < due)
            pass_on_piece(manager, tap, due - tap->frames_out);
        if (tap->overflowed && atomic_exchange(&tap->overflowed, false))
            log_line(LOG_LEVEL_WARNING, "the daemon fell behind, so a recording has a gap");
    }
}

bool taps_are_behind(const struct taps *taps)
{
    for (uint32_t port = 0; port < kMaxPorts; port++) {
        for (struct listener *listener = LIST_FIRST(&taps->each[port].listeners); listener;
             listener = LIST_NEXT(listener, link)) {
            if (listener->is_behind(listener->context))
                return true;
        }
    }
    return false;
}

void taps_finish(struct taps *taps)
{
    for (uint32_t port = 0; port < kMaxPorts; port++)
        fifo_unmap(&taps->each[port].bytes);
    buffer_clear(&taps->converted);
}
