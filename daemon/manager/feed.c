#include "daemon/manager/feed.h"

#include "daemon/base/minmax.h"
#include "daemon/loop/watcher.h"
#include "daemon/manager/manager.h"
#include "daemon/manager/sink.h"

#include <stdlib.h>
#include <string.h>

enum {
    INBOX_BYTES = 1 << 20, /* so that a doorbell's sender need not wait for it to play */
    PIECE_BYTES = 16 << 10,
    PIECES_AT_A_TIME = 32,
    READERS_AT_A_TIME = 2, /* in one channel: the sound that plays, and the next */
};

struct feed {
    struct buffer inbox;
    size_t charged;
    const struct stored_sound *stored; /* read in place of the inbox */
    size_t stored_offset;
    struct reader *reader;
    bool reader_told_end;
    struct watcher watcher; /* of the reader's descriptor */
    bool busy;
    struct sink sink;
};

/* What one round of pumping came to. */
enum progress {
    MOVED,
    STUCK,
    THROUGH,
    BROKEN
};

bool feed_open(struct sound *sound)
{
    const struct sound_request *request = &sound->request;
    sound->feed = calloc(1, sizeof *sound->feed);
    if (!sound->feed)
        return fault_no_memory(&sound->fault);
    if (request->has_format)
        return sink_open(&sound->feed->sink, sound, &request->format);
    if (!request->stored)
        return true;
    sound->input_ended = true;
    sound->feed->stored = store_acquire(sound->manager->store, request->stored, &sound->fault);
    return sound->feed->stored;
}

void feed_close(struct sound *sound)
{
    struct feed *feed = sound->feed;
    if (!feed)
        return;
    watcher_close(&feed->watcher);
    if (feed->reader && reader_warning(feed->reader))
        sound->warning = strdup(reader_warning(feed->reader));
    reader_free(feed->reader);
    if (feed->stored)
        store_release(feed->stored);
    sink_close(&feed->sink);
    buffer_clear(&feed->inbox);
    sound_charge(sound, &feed->charged, 0);
    free(feed);
    sound->feed = NULL;
    sound->reel.ended = true;
    manager_stir(sound->manager);
}

static bool is_direct(const struct sound *sound)
{
    return sound->request.has_format && sink_is_direct(&sound->feed->sink);
}

size_t feed_window(const struct sound *sound)
{
    return is_direct(sound) ? sound->reel.limit : INBOX_BYTES;
}

size_t feed_room(const struct sound *sound)
{
    return is_direct(sound) ? reel_room(&sound->reel) : INBOX_BYTES - sound->feed->inbox.size;
}

size_t feed_write(struct sound *sound, const void *bytes, size_t size)
{
    struct feed *feed = sound->feed;
    if (is_direct(sound))
        return reel_write(&sound->reel, bytes, size);
    size = min_u64(size, feed_room(sound));
    if ((buffer_append(&feed->inbox, bytes, size) || fault_no_memory(&sound->fault)) &&
        sound_charge(sound, &feed->charged, feed->inbox.capacity))
        feed_pump(sound);
    else
        feed_close(sound);
    return size;
}

bool feed_is_busy(const struct sound *sound)
{
    return sound->feed && sound->feed->busy;
}

static enum progress finish(struct sink *sink)
{
    if (!sink_end(sink))
        return BROKEN;
    return sink_room(sink) > 0 ? THROUGH : STUCK;
}

static enum progress move_frames(struct sound *sound)
{
    struct feed *feed = sound->feed;
    if (feed->inbox.size == 0 && sound->input_ended)
        return finish(&feed->sink);
    size_t size = min_u64(sink_room(&feed->sink), feed->inbox.size);
    if (size == 0)
        return STUCK;
    bool written = sink_write(&feed->sink, buffer_bytes(&feed->inbox), size);
    buffer_consume(&feed->inbox, size);
    return written ? MOVED : BROKEN;
}

/* A long queue of files must not start a decoder for each. */
static bool may_start_reader(const struct sound *sound)
{
    unsigned earlier = 0;
    for (const struct sound *other = TAILQ_FIRST(&sound->channel->sounds); other && other != sound;
         other = TAILQ_NEXT(other, link)) {
        if (other->feed && ++earlier == READERS_AT_A_TIME)
            return false;
    }
    return true;
}

/* Returns whether any input is left. */
static bool offer_input(struct sound *sound)
{
    struct feed *feed = sound->feed;
    size_t left;
    if (feed->stored) {
        left = feed->stored->size - feed->stored_offset;
        if (left > 0)
            feed->stored_offset +=
                reader_write(feed->reader, feed->stored->bytes + feed->stored_offset, left);
        left = feed->stored->size - feed->stored_offset;
    } else {
        if (feed->inbox.size > 0)
            buffer_consume(&feed->inbox, reader_write(feed->reader, buffer_bytes(&feed->inbox),
                                                      feed->inbox.size));
        left = feed->inbox.size;
    }
    if (left == 0 && sound->input_ended && !feed->reader_told_end) {
        feed->reader_told_end = true;
        reader_end(feed->reader);
    }
    return left > 0;
}

static void on_reader_ready(uv_poll_t *watcher, int status, int events)
{
    struct sound *sound = watcher->data;
    manager_stir(sound->manager);
    feed_pump(sound);
}

static enum progress await_reader(struct sound *sound)
{
    struct feed *feed = sound->feed;
    feed->busy = watcher_start(&feed->watcher, sound->manager->loop, reader_fd(feed->reader),
                               on_reader_ready, sound) ||
                 fault_no_memory(&sound->fault);
    return feed->busy ? STUCK : BROKEN;
}

static enum progress take_packets(struct feed *feed)
{
    uint8_t piece[PIECE_BYTES];
    size_t room = min_u64(sink_room(&feed->sink), sizeof piece);
    if (room == 0)
        return STUCK;
    return sink_write(&feed->sink, piece, reader_read(feed->reader, piece, room)) ? MOVED : BROKEN;
}

static enum progress move_file(struct sound *sound)
{
    struct feed *feed = sound->feed;
    bool has_input = offer_input(sound);
    enum reader_state state = reader_work(feed->reader);
    const struct sound_info *info = reader_info(feed->reader);
    if (state == READER_FAILED) {
        sound->fault = *reader_fault(feed->reader);
        return BROKEN;
    }
    if (info && !feed->sink.sound) {
        sound->total = info->frames;
        if (!sink_open(&feed->sink, sound, &info->format))
            return BROKEN;
        manager_stir(sound->manager);
    }
    if (state == READER_WORKING)
        return await_reader(sound);
    if (state == READER_HAS_DATA)
        return take_packets(feed);
    if (state == READER_FINISHED)
        return finish(&feed->sink);
    return has_input ? MOVED : STUCK;
}

static enum progress move_along(struct sound *sound)
{
    struct feed *feed = sound->feed;
    if (sound->request.has_format)
        return move_frames(sound);
    if (!feed->reader && !may_start_reader(sound))
        return STUCK;
    if (!feed->reader)
        feed->reader = reader_new(sound->manager->registry, &sound->manager->budget);
    if (feed->reader)
        return move_file(sound);
    fault_no_memory(&sound->fault);
    return BROKEN;
}

void feed_pump(struct sound *sound)
{
    struct feed *feed = sound->feed;
    enum progress progress = MOVED;
    feed->busy = false;
    for (int round = 0; round < PIECES_AT_A_TIME && progress == MOVED; round++)
        progress = move_along(sound);
    if (progress == THROUGH || progress == BROKEN) {
        feed_close(sound);
        return;
    }
    if (!feed->busy)
        watcher_stop(&feed->watcher);
    if (progress == MOVED) {
        feed->busy = true;
        manager_stir(sound->manager);
    }
}
