#include "daemon/manager/recorder.h"

#include "daemon/base/file.h"
#include "daemon/base/log.h"
#include "daemon/base/thread.h"
#include "daemon/components/dsp/pcm.h"
#include "daemon/formats/writer.h"
#include "proto/buffer.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum {
    BEHIND_BYTES = 1 << 20,
    STUCK_BYTES = 64 << 20,
    CLOSE_SECONDS = 1
};

struct recorder {
    /* Fixed once it is open. */
    int fd;
    bool seekable; /* otherwise it is a pipe, and gets a header of unknown length */
    struct encoding given;
    struct writer writer;
    pthread_t thread;

    /* The thread's. */
    struct buffer writing;
    uint64_t data_size;

    /* Under the lock, which is never held across I/O. */
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct buffer queued;
    void (*wake)(void *context);
    void *context;
    bool closing, failed, finished;
    bool abandoned; /* by recorder_close, so the thread frees it */
};

static void destroy(struct recorder *recorder)
{
    if (recorder->fd >= 0)
        close(recorder->fd);
    buffer_clear(&recorder->writing);
    buffer_clear(&recorder->queued);
    pthread_cond_destroy(&recorder->changed);
    pthread_mutex_destroy(&recorder->lock);
    free(recorder);
}

/* The header follows the data to the disk, so it never claims more than is there. Returns errno. */
static int update_header(struct recorder *recorder)
{
    if (!recorder->seekable)
        return 0;
    uint64_t size = recorder->data_size - recorder->data_size % recorder->writer.packet_bytes;
    struct writer_header header = writer_header(&recorder->writer, size);
    /* Any padding is overwritten by the next frames. */
    size_t padding = writer_padding(&recorder->writer, size);
    int error = 0;
    if (padding > 0 && pwrite(recorder->fd, "", padding, (off_t)(header.size + size)) < 0)
        error = errno;
    return pwrite(recorder->fd, header.bytes, header.size, 0) < 0 ? errno : error;
}

/* Returns errno. What did fit on a full disk is kept. */
static int write_frames(struct recorder *recorder)
{
    size_t size = recorder->writing.size;
    size_t written = file_write(recorder->fd, buffer_bytes(&recorder->writing), size);
    int error = written < size ? errno : 0;
    buffer_consume(&recorder->writing, size);
    recorder->data_size += written;
    int header_error = update_header(recorder);
    return error ? error : header_error;
}

/* Under the lock. */
static void fail(struct recorder *recorder, const char *cause)
{
    if (!recorder->failed)
        log_line(LOG_LEVEL_ERROR, "the recording has stopped: %s", cause);
    recorder->failed = true;
}

/* Under the lock. Takes the whole queue, and tells a clock that was waiting for that. */
static void take_queue(struct recorder *recorder)
{
    struct buffer empty = recorder->writing;
    recorder->writing = recorder->queued;
    recorder->queued = empty;
    if (recorder->writing.size >= BEHIND_BYTES && recorder->wake)
        recorder->wake(recorder->context);
}

static void *run(void *argument)
{
    struct recorder *recorder = argument;
    int error = 0;
    pthread_mutex_lock(&recorder->lock);
    while (recorder->queued.size > 0 || !recorder->closing) {
        if (recorder->queued.size == 0) {
            pthread_cond_wait(&recorder->changed, &recorder->lock);
            continue;
        }
        take_queue(recorder);
        if (error)
            continue;
        pthread_mutex_unlock(&recorder->lock);
        error = write_frames(recorder);
        pthread_mutex_lock(&recorder->lock);
        if (error)
            fail(recorder, strerror(error));
    }
    recorder->finished = true;
    bool abandoned = recorder->abandoned;
    pthread_cond_broadcast(&recorder->changed);
    pthread_mutex_unlock(&recorder->lock);
    if (abandoned)
        destroy(recorder);
    return NULL;
}

static bool create_file(struct recorder *recorder, const char *path, struct fault *fault)
{
    recorder->fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NOCTTY, 0666);
    if (recorder->fd >= 0) {
        recorder->seekable = lseek(recorder->fd, 0, SEEK_CUR) == 0;
        struct writer_header header =
            writer_header(&recorder->writer, recorder->seekable ? 0 : WRITER_UNKNOWN_SIZE);
        if (file_write(recorder->fd, header.bytes, header.size) == header.size)
            return true;
    }
    return fault_set(fault, ioErr, "cannot record to %s: %s", path, strerror(errno));
}

static bool start_thread(struct recorder *recorder, struct fault *fault)
{
    int error = thread_start(&recorder->thread, run, recorder);
    return error == 0 || fault_set(fault, ioErr, "cannot start the recorder: %s", strerror(error));
}

struct recorder *recorder_open(const char *path, const SoundComponentData *format,
                               void (*wake)(void *context), void *context, struct fault *fault)
{
    struct recorder *recorder = calloc(1, sizeof *recorder);
    if (!recorder) {
        fault_no_memory(fault);
        return NULL;
    }
    *recorder = (struct recorder){
        .fd = -1, .given = format_encoding(format), .wake = wake, .context = context};
    pthread_mutex_init(&recorder->lock, NULL);
    pthread_cond_init(&recorder->changed, NULL);
    SoundComponentData stored = *format;
    stored.format = writer_nearest_encoding(WRITER_WAV, recorder->given).format;
    if (writer_init(&recorder->writer, WRITER_WAV, &stored, NULL, fault) &&
        create_file(recorder, path, fault) && start_thread(recorder, fault))
        return recorder;
    destroy(recorder);
    return NULL;
}

/* Under the lock. WAV has only one byte order, and only unsigned bytes. */
static bool enqueue(struct recorder *recorder, const void *bytes, size_t size)
{
    struct encoding stored = format_encoding(&recorder->writer.format);
    if (stored.format == recorder->given.format)
        return buffer_append(&recorder->queued, bytes, size);
    uint8_t *room = buffer_reserve(&recorder->queued, size);
    if (!room)
        return false;
    pcm_recode(recorder->given, bytes, stored, room, size / (stored.bits / 8));
    recorder->queued.size += size;
    return true;
}

void recorder_write(struct recorder *recorder, const void *bytes, size_t size)
{
    if (size == 0)
        return;
    pthread_mutex_lock(&recorder->lock);
    if (recorder->queued.size >= STUCK_BYTES)
        fail(recorder, "its file is not being written fast enough");
    if (!recorder->failed && !enqueue(recorder, bytes, size))
        fail(recorder, "out of memory");
    bool taken = !recorder->failed;
    pthread_mutex_unlock(&recorder->lock);
    if (taken)
        pthread_cond_signal(&recorder->changed);
}

bool recorder_is_behind(struct recorder *recorder)
{
    pthread_mutex_lock(&recorder->lock);
    bool behind = recorder->queued.size >= BEHIND_BYTES && !recorder->failed;
    pthread_mutex_unlock(&recorder->lock);
    return behind;
}

bool recorder_close(struct recorder *recorder)
{
    if (!recorder)
        return true;
    struct timespec deadline;
    clock_gettime(CLOCK_MONOTONIC, &deadline);
    deadline.tv_sec += CLOSE_SECONDS;

    pthread_mutex_lock(&recorder->lock);
    recorder->closing = true;
    recorder->wake = NULL;
    pthread_cond_signal(&recorder->changed);
    int late = 0;
    while (!recorder->finished && !late)
        late =
            pthread_cond_clockwait(&recorder->changed, &recorder->lock, CLOCK_MONOTONIC, &deadline);
    bool finished = recorder->finished;
    if (!finished) {
        fail(recorder, "its last frames were not written in time");
        recorder->abandoned = true;
        pthread_detach(recorder->thread);
    }
    bool whole = !recorder->failed;
    pthread_mutex_unlock(&recorder->lock);
    if (finished) {
        pthread_join(recorder->thread, NULL);
        destroy(recorder);
    }
    return whole;
}
