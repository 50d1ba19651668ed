#include "daemon/state/sound_check.h"

#include "proto/text.h"

enum {
    PIECE_BYTES = 1 << 16,
    /* A small file can decode to days of silence. Beyond this, its header is believed. */
    ENOUGH_BYTES = 128 << 20
};

static enum check_state summarise(const struct sound_check *check, bool whole,
                                  struct sound_summary *summary, struct fault *fault)
{
    const struct sound_info *info = reader_info(check->reader);
    CompressionInfo packing;
    if (!format_describe(check->registry, &info->format, &packing, fault))
        return CHECK_FAILED;
    int64_t frames = (int64_t)(check->decoded / packing.bytesPerFrame * packing.samplesPerPacket);
    /* The header knows where the sound ends within its last packet. */
    if (!whole || (info->frames >= 0 && info->frames < frames))
        frames = info->frames;
    text_copy(summary->container, sizeof summary->container, info->container);
    summary->seconds = frames < 0 ? -1 : (double)frames / info->format.sampleRate;
    return CHECK_PASSED;
}

/* Returns whether the reader took anything. */
static bool feed(struct sound_check *check)
{
    if (check->unwritten.size == 0) {
        if (check->ended)
            return false;
        reader_end(check->reader);
        check->ended = true;
        return true;
    }
    size_t size = check->unwritten.size < PIECE_BYTES ? check->unwritten.size : PIECE_BYTES;
    size_t taken = reader_write(check->reader, check->unwritten.bytes, size);
    check->unwritten.bytes += taken;
    check->unwritten.size -= taken;
    return taken > 0;
}

enum check_state sound_check_step(struct sound_check *check, struct sound_summary *summary,
                                  struct fault *fault)
{
    uint8_t packets[PIECE_BYTES];
    bool fed = feed(check);
    switch (reader_work(check->reader)) {
    case READER_NEEDS_INPUT:
        return CHECK_BUSY;
    case READER_WORKING:
        return fed ? CHECK_BUSY : CHECK_WAITING;
    case READER_HAS_DATA:
        check->decoded += reader_read(check->reader, packets, sizeof packets);
        return check->decoded < ENOUGH_BYTES ? CHECK_BUSY : summarise(check, false, summary, fault);
    case READER_FINISHED:
        return summarise(check, true, summary, fault);
    default:
        *fault = *reader_fault(check->reader);
        return CHECK_FAILED;
    }
}
