#include "clients/alsa/stream.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

struct stream {
    pthread_t thread;
    int ready_fd;
    int nudge_fd; /* wakes the thread */

    pthread_mutex_t lock; /* for the rest */
    struct card *card;
    bool ready;   /* as ready_fd shows */
    bool untimed; /* the thread sleeps with no time limit */
    bool closing;
};

/* Acts on whatever has changed, with the lock held. */
static void update(struct stream *stream)
{
    card_update(stream->card);
    if (stream->untimed && card_timeout_ms(stream->card) >= 0) {
        stream->untimed = false;
        eventfd_write(stream->nudge_fd, 1);
    }
    if (stream->ready == card_status(stream->card).ready)
        return;
    stream->ready = !stream->ready;
    if (stream->ready)
        eventfd_write(stream->ready_fd, 1);
    else
        eventfd_read(stream->ready_fd, &(eventfd_t){0});
}

static bool is_lost(const struct stream *stream)
{
    return card_status(stream->card).error == -ENODEV;
}

/* Running dry is no failure of the call, and is learned from the status. */
static int update_and_unlock(struct stream *stream)
{
    update(stream);
    int error = is_lost(stream) ? -ENODEV : 0;
    pthread_mutex_unlock(&stream->lock);
    return error;
}

static void *serve(void *context)
{
    struct stream *stream = context;
    pthread_mutex_lock(&stream->lock);
    struct pollfd fds[] = {{.fd = card_fd(stream->card), .events = POLLIN},
                           {.fd = stream->nudge_fd, .events = POLLIN}};
    while (!stream->closing && !is_lost(stream)) {
        int timeout = card_timeout_ms(stream->card);
        stream->untimed = timeout < 0;
        pthread_mutex_unlock(&stream->lock);
        poll(fds, 2, timeout);
        if (fds[1].revents)
            eventfd_read(stream->nudge_fd, &(eventfd_t){0});
        pthread_mutex_lock(&stream->lock);
        card_process(stream->card);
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

static void stream_free(struct stream *stream)
{
    card_close(stream->card);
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
    stream->ready_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    stream->nudge_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    bool has_descriptors = stream->ready_fd >= 0 && stream->nudge_fd >= 0;
    int error = has_descriptors ? card_open(&stream->card, server, channel) : -errno;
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

struct card_status stream_status(struct stream *stream)
{
    pthread_mutex_lock(&stream->lock);
    struct card_status status = card_status(stream->card);
    pthread_mutex_unlock(&stream->lock);
    return status;
}

void stream_set_thresholds(struct stream *stream, size_t wake_frames, bool stops_when_dry)
{
    pthread_mutex_lock(&stream->lock);
    card_set_thresholds(stream->card, wake_frames, stops_when_dry);
    update_and_unlock(stream);
}

int stream_write(struct stream *stream, const void *bytes, size_t frames)
{
    pthread_mutex_lock(&stream->lock);
    int error = card_write(stream->card, bytes, frames);
    int lost = update_and_unlock(stream);
    return error ? error : lost;
}

int stream_prepare(struct stream *stream, const struct card_shape *shape)
{
    pthread_mutex_lock(&stream->lock);
    card_prepare(stream->card, shape);
    return update_and_unlock(stream);
}

int stream_stop(struct stream *stream)
{
    pthread_mutex_lock(&stream->lock);
    card_stop(stream->card);
    return update_and_unlock(stream);
}

int stream_start(struct stream *stream)
{
    pthread_mutex_lock(&stream->lock);
    card_start(stream->card);
    return update_and_unlock(stream);
}

int stream_pause(struct stream *stream, bool paused)
{
    pthread_mutex_lock(&stream->lock);
    card_pause(stream->card, paused);
    return update_and_unlock(stream);
}

int stream_drain(struct stream *stream)
{
    pthread_mutex_lock(&stream->lock);
    int result = card_drain(stream->card);
    int lost = update_and_unlock(stream);
    return lost ? lost : result;
}
