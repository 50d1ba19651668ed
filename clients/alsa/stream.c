#include "clients/alsa/stream.h"

#include "proto/buffer.h"
#include "proto/limits.h"

#include <alsa/asoundlib.h>
#include <pthread.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <time.h>

enum {
    PROGRESS_MS = 5,
    START_MS = 50,  /* of sound, for which the daemon may wait before it starts */
    QUIET_MS = 250, /* without a write, after which no more is expected */
};

enum phase {
    PHASE_HOLDING, /* the daemon has no sound of ours to feed */
    PHASE_RUNNING,
    PHASE_DRAINING,
    PHASE_ENDING, /* all has been sent */
    PHASE_DRAINED,
    PHASE_DRY,
    PHASE_LOST,
};

/* Counts of frames since the stream was prepared. */
struct counts {
    uint64_t written, sent;
    uint64_t consumed; /* gone from the buffer, as the program sees it */
    uint64_t heard;
};

struct stream {
    pthread_t thread;
    int ready_fd;
    int nudge_fd; /* wakes the thread */

    pthread_mutex_t lock; /* for the rest */
    struct sndmgr *sndmgr;
    struct stream_shape shape;
    size_t wake_frames;
    bool stops_when_dry;
    enum phase phase;
    struct counts counts;
    struct buffer unsent;
    uint64_t written_at; /* in milliseconds */
    bool paused, unheard;
    bool ready; /* as ready_fd shows */
    bool closing;
};

static uint64_t smaller(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static uint64_t larger(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static uint64_t now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

/* Takes a result from the library, and says whether all is still well. */
static bool check(struct stream *stream, ssize_t result)
{
    if (result < 0 && stream->phase != PHASE_LOST) {
        SNDERR("sndmgr: %s", sndmgr_message(stream->sndmgr));
        stream->phase = PHASE_LOST;
    }
    return stream->phase != PHASE_LOST;
}

static bool is_sounding(const struct stream *stream)
{
    return stream->phase >= PHASE_RUNNING && stream->phase <= PHASE_ENDING;
}

/* Returns how many more frames the daemon has room for. Its credit may end inside a frame. */
static uint64_t send_frames(struct stream *stream)
{
    struct buffer *unsent = &stream->unsent;
    size_t frame_bytes = stream->shape.frame_bytes;
    ssize_t taken;
    while ((taken = sndmgr_try_write(stream->sndmgr, buffer_bytes(unsent), unsent->size)) > 0)
        buffer_consume(unsent, (size_t)taken);
    stream->counts.sent = stream->counts.written - (unsent->size + frame_bytes - 1) / frame_bytes;
    ssize_t room = sndmgr_writable(stream->sndmgr);
    return check(stream, room) ? (uint64_t)room / frame_bytes : 0;
}

/* The daemon's buffer is the program's, so its room is the program's room. To that is added what
 * the program waits for. It then sleeps only on a daemon that is full, and so cannot be waiting in
 * turn for more, whatever the size of its FIFO. */
static void count_consumed(struct stream *stream, uint64_t room, uint64_t taken)
{
    struct counts *counts = &stream->counts;
    uint64_t buffer = stream->shape.buffer_frames;
    uint64_t allowed = counts->sent + room + stream->wake_frames;
    uint64_t consumed = smaller(larger(allowed - smaller(allowed, buffer), taken), counts->sent);
    /* alsa-lib takes an empty buffer for the end of a drain, and would cut the sound short. */
    if (consumed == counts->written && consumed > counts->heard && stream->wake_frames < buffer)
        consumed--;
    counts->consumed = larger(counts->consumed, consumed);
}

static bool may_be_too_short_to_start(const struct stream *stream)
{
    uint64_t written = stream->counts.written;
    return stream->phase == PHASE_RUNNING && !stream->paused && written > 0 &&
           written * 1000 < (uint64_t)stream->shape.rate * START_MS;
}

/* A card would have played it all by now. The free clock waits instead, and counts no underrun. */
static bool has_run_dry(const struct stream *stream, const struct sndmgr_progress *progress,
                        uint64_t room)
{
    if (stream->phase != PHASE_RUNNING || !stream->stops_when_dry || stream->paused)
        return false;
    if (progress->state == SNDMGR_STARVED)
        return progress->underruns > 0 && progress->taken >= stream->counts.written;
    return progress->state <= SNDMGR_BUFFERING && room > 0 && may_be_too_short_to_start(stream) &&
           now_ms() - stream->written_at >= QUIET_MS;
}

static void end_sound(struct stream *stream, enum phase next)
{
    if (check(stream, sndmgr_end(stream->sndmgr)))
        stream->phase = next;
}

static void finish_sound(struct stream *stream, const struct sndmgr_progress *progress)
{
    if (progress->result != SNDMGR_OK)
        SNDERR("sndmgr: %s", progress->message);
    stream->unheard = progress->result == SNDMGR_ERROR_UNHEARD;
    bool drained = stream->phase == PHASE_ENDING && (progress->result == 0 || stream->unheard);
    stream->phase = drained ? PHASE_DRAINED : PHASE_LOST;
    stream->counts.consumed = stream->counts.heard = stream->counts.written;
}

static void follow_sound(struct stream *stream)
{
    struct sndmgr_progress progress = {.size = sizeof progress};
    if (!check(stream, sndmgr_get_progress(stream->sndmgr, &progress)))
        return;
    if (progress.state == SNDMGR_FINISHED) {
        finish_sound(stream, &progress);
        return;
    }
    uint64_t room = stream->phase == PHASE_ENDING ? 0 : send_frames(stream);
    stream->counts.heard = smaller(progress.heard, stream->counts.written);
    count_consumed(stream, room, progress.taken);
    if (stream->phase == PHASE_DRAINING && stream->unsent.size == 0)
        end_sound(stream, PHASE_ENDING);
    else if (has_run_dry(stream, &progress, room))
        end_sound(stream, PHASE_DRY);
}

static bool is_ready(const struct stream *stream)
{
    if (stream->phase > PHASE_RUNNING)
        return stream->phase >= PHASE_DRAINED;
    uint64_t queued = stream->counts.written - stream->counts.consumed;
    return queued + stream->wake_frames <= stream->shape.buffer_frames;
}

static int error_of(const struct stream *stream)
{
    if (stream->phase == PHASE_DRY)
        return -EPIPE;
    return stream->phase == PHASE_LOST ? -ENODEV : 0;
}

/* Acts on whatever has changed, with the lock held. */
static void update(struct stream *stream)
{
    if (is_sounding(stream))
        follow_sound(stream);
    if (stream->ready == is_ready(stream))
        return;
    stream->ready = !stream->ready;
    if (stream->ready)
        eventfd_write(stream->ready_fd, 1);
    else
        eventfd_read(stream->ready_fd, &(eventfd_t){0});
}

/* Unlocks. Running dry is no failure of the call, and is learned from the status. */
static int update_and_unlock(struct stream *stream)
{
    update(stream);
    int error = stream->phase == PHASE_LOST ? -ENODEV : 0;
    pthread_mutex_unlock(&stream->lock);
    return error;
}

static void *serve(void *context)
{
    struct stream *stream = context;
    pthread_mutex_lock(&stream->lock);
    struct pollfd fds[] = {{.fd = sndmgr_fd(stream->sndmgr), .events = POLLIN},
                           {.fd = stream->nudge_fd, .events = POLLIN}};
    while (!stream->closing && stream->phase != PHASE_LOST) {
        int timeout = may_be_too_short_to_start(stream) ? QUIET_MS / 2 : -1;
        pthread_mutex_unlock(&stream->lock);
        poll(fds, 2, timeout);
        if (fds[1].revents)
            eventfd_read(stream->nudge_fd, &(eventfd_t){0});
        pthread_mutex_lock(&stream->lock);
        check(stream, sndmgr_process(stream->sndmgr));
        update(stream);
    }
    pthread_mutex_unlock(&stream->lock);
    return NULL;
}

/* The program's signals are for its own threads. */
static int start_thread(struct stream *stream)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int error = pthread_create(&stream->thread, NULL, serve, stream);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return -error;
}

static int errno_of_opening(int result)
{
    switch (result) {
    case SNDMGR_ERROR_MEMORY:
        return -ENOMEM;
    case SNDMGR_ERROR_UNREACHABLE:
    case SNDMGR_ERROR_LOST:
        return -ECONNREFUSED;
    case SNDMGR_ERROR_NO_TOKEN:
    case SNDMGR_ERROR_WRONG_TOKEN:
    case SNDMGR_ERROR_TLS:
        return -EACCES;
    default:
        return -EINVAL;
    }
}

static int open_channel(struct stream *stream, const struct sndmgr_server *server,
                        const struct sndmgr_channel *channel)
{
    int result = sndmgr_connect(stream->sndmgr, server);
    if (result == 0)
        result = sndmgr_open(stream->sndmgr, channel);
    if (result == 0)
        result = sndmgr_sync(stream->sndmgr);
    return check(stream, result) ? 0 : errno_of_opening(result);
}

static void stream_free(struct stream *stream)
{
    sndmgr_free(stream->sndmgr);
    buffer_clear(&stream->unsent);
    if (stream->ready_fd >= 0)
        close(stream->ready_fd);
    if (stream->nudge_fd >= 0)
        close(stream->nudge_fd);
    pthread_mutex_destroy(&stream->lock);
    free(stream);
}

int stream_open(struct stream **result, const struct sndmgr_server *server,
                const struct sndmgr_channel *channel)
{
    struct stream *stream = calloc(1, sizeof *stream);
    if (!stream)
        return -ENOMEM;
    pthread_mutex_init(&stream->lock, NULL);
    stream->sndmgr = sndmgr_new();
    stream->ready_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    stream->nudge_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    bool has_descriptors = stream->ready_fd >= 0 && stream->nudge_fd >= 0;
    int error = has_descriptors ? open_channel(stream, server, channel) : -errno;
    if (error == 0)
        error = start_thread(stream);
    if (error == 0)
        *result = stream;
    else
        stream_free(stream);
    return error;
}

void stream_close(struct stream *stream)
{
    pthread_mutex_lock(&stream->lock);
    stream->closing = true;
    pthread_mutex_unlock(&stream->lock);
    eventfd_write(stream->nudge_fd, 1);
    pthread_join(stream->thread, NULL);
    stream_free(stream);
}

int stream_fd(const struct stream *stream)
{
    return stream->ready_fd;
}

struct stream_status stream_status(struct stream *stream)
{
    pthread_mutex_lock(&stream->lock);
    struct stream_status status = {.error = error_of(stream),
                                   .queued = stream->counts.written - stream->counts.consumed,
                                   .delay = stream->counts.written - stream->counts.heard,
                                   .ready = stream->ready};
    pthread_mutex_unlock(&stream->lock);
    return status;
}

void stream_set_thresholds(struct stream *stream, size_t wake_frames, bool stops_when_dry)
{
    pthread_mutex_lock(&stream->lock);
    stream->wake_frames = wake_frames;
    stream->stops_when_dry = stops_when_dry;
    update_and_unlock(stream);
}

int stream_write(struct stream *stream, const void *bytes, size_t frames)
{
    pthread_mutex_lock(&stream->lock);
    int error = error_of(stream);
    if (error == 0 && !buffer_append(&stream->unsent, bytes, frames * stream->shape.frame_bytes))
        error = -ENOMEM;
    if (error == 0) {
        stream->counts.written += frames;
        stream->written_at = now_ms();
    }
    if (may_be_too_short_to_start(stream))
        eventfd_write(stream->nudge_fd, 1);
    int lost = update_and_unlock(stream);
    return error ? error : lost;
}

/* A sound that ran dry has ended, and is left to ring out. */
static void discard(struct stream *stream)
{
    if (is_sounding(stream))
        check(stream, sndmgr_stop(stream->sndmgr));
    if (stream->paused && stream->phase != PHASE_LOST)
        check(stream, sndmgr_resume(stream->sndmgr));
    if (stream->phase != PHASE_LOST)
        stream->phase = PHASE_HOLDING;
    stream->paused = stream->unheard = false;
    stream->counts = (struct counts){0};
    buffer_consume(&stream->unsent, stream->unsent.size);
}

int stream_prepare(struct stream *stream, const struct stream_shape *shape)
{
    pthread_mutex_lock(&stream->lock);
    discard(stream);
    stream->shape = *shape;
    return update_and_unlock(stream);
}

int stream_stop(struct stream *stream)
{
    pthread_mutex_lock(&stream->lock);
    discard(stream);
    return update_and_unlock(stream);
}

static void start_sound(struct stream *stream)
{
    const struct stream_shape *shape = &stream->shape;
    uint64_t buffer_ms = (shape->buffer_frames * UINT64_C(1000) + shape->rate - 1) / shape->rate;
    struct sndmgr_sound sound = {
        .size = sizeof sound,
        .encoding = shape->encoding,
        .rate = shape->rate,
        .channels = shape->channels,
        .buffer_ms = (double)smaller(larger(buffer_ms, LIMIT_MIN_BUFFER_MS), LIMIT_MAX_BUFFER_MS),
        .progress_ms = PROGRESS_MS,
    };
    if (stream->phase == PHASE_HOLDING && check(stream, sndmgr_play(stream->sndmgr, &sound)))
        stream->phase = PHASE_RUNNING;
}

int stream_start(struct stream *stream)
{
    pthread_mutex_lock(&stream->lock);
    start_sound(stream);
    return update_and_unlock(stream);
}

int stream_pause(struct stream *stream, bool paused)
{
    pthread_mutex_lock(&stream->lock);
    if (stream->phase != PHASE_LOST)
        check(stream, paused ? sndmgr_pause(stream->sndmgr) : sndmgr_resume(stream->sndmgr));
    stream->paused = paused;
    return update_and_unlock(stream);
}

int stream_drain(struct stream *stream)
{
    pthread_mutex_lock(&stream->lock);
    if (stream->counts.written > 0)
        start_sound(stream);
    if (stream->phase == PHASE_RUNNING)
        stream->phase = PHASE_DRAINING;
    update(stream);
    int result = stream->unheard ? -EIO : 0;
    if (is_sounding(stream))
        result = -EAGAIN;
    int lost = update_and_unlock(stream);
    return lost ? lost : result;
}
