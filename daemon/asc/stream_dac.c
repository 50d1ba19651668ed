#include "daemon/asc/stream_dac.h"

#include "daemon/asc/link.h"
#include "daemon/base/minmax.h"

#include <errno.h>
#include <limits.h>
#include <unistd.h>

enum {
    WATCH_MS = 250
};

/* What may be sent ahead of the speed limit, to carry the reader over a late wake-up. */
static const double HEAD_START_SECONDS = 0.2;

enum dac_result stream_dac_start(struct stream_dac *stream, struct dac_link *link)
{
    stream->partly_sent = 0;
    stream->limit = (struct pace){.rate = link->format.rate * stream->kind->most_speed};
    stream->playing = (struct pace){.rate = link->format.rate};
    enum dac_result result = link_map_fifo(link, link->fifo_frames, -1);
    if (result != DAC_OK)
        close_if_open(&stream->fd);
    return result;
}

/* A pipe takes PIPE_BUF bytes whole or not at all, so it is never left with part of a frame.
 * False if the reader has gone. */
static bool send_frames(struct stream_dac *stream, struct dac_link *link, uint32_t most)
{
    struct fifo *fifo = &link->fifo;
    uint8_t bytes[PIPE_BUF];
    uint32_t room = sizeof bytes / fifo->frame_bytes;
    size_t size = (size_t)fifo_peek(fifo, bytes, min_u32(most, room)) * fifo->frame_bytes;
    ssize_t written = write(stream->fd, bytes + stream->partly_sent, size - stream->partly_sent);
    if (written < 0)
        return errno == EAGAIN || errno == EINTR;
    uint32_t sent = stream->partly_sent + (uint32_t)written;
    uint32_t frames = sent / fifo->frame_bytes;
    stream->partly_sent = sent % fifo->frame_bytes;
    pace_add(&stream->limit, frames);
    pace_add(&stream->playing, frames);
    fifo->memory->latency = stream->kind->backlog(stream, link);
    fifo_consume(fifo, frames);
    return true;
}

/* Sends up to `most` frames if it may, and otherwise sleeps for at most `milliseconds`. */
static enum dac_result step(struct stream_dac *stream, struct dac_link *link, uint32_t most,
                            int milliseconds)
{
    int early_ms = pace_milliseconds(pace_lead(&stream->limit) - HEAD_START_SECONDS);
    struct pollfd reader = {.fd = stream->fd, .events = POLLRDHUP};
    if (most > 0 && early_ms == 0)
        reader.events |= POLLOUT;
    else if (most > 0)
        milliseconds = early_ms;
    if (!link_poll(link, &reader, 1, milliseconds))
        return DAC_QUIT;
    if (reader.revents == POLLOUT && send_frames(stream, link, most))
        return DAC_OK;
    if (reader.revents || (stream->kind->vanished && stream->kind->vanished(stream))) {
        /* This discards what was left unread, so the next reader begins on a whole frame. */
        close_if_open(&stream->fd);
        return link_lost(link, "%s", stream->kind->gone);
    }
    link->fifo.memory->latency = stream->kind->backlog(stream, link);
    return DAC_OK;
}

enum dac_result stream_dac_wait(struct dac *dac, struct dac_link *link)
{
    struct stream_dac *stream = (struct stream_dac *)dac;
    const struct fifo *fifo = &link->fifo;
    uint32_t half = fifo->frames / 2;
    if (fifo_half_empty(fifo))
        return step(stream, link, fifo_level(fifo), pace_milliseconds(half / link->format.rate));
    enum dac_result result = DAC_OK;
    while (result == DAC_OK && !fifo_half_empty(fifo))
        result = step(stream, link, fifo_level(fifo) - half, WATCH_MS);
    return result;
}
