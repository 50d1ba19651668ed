/* Bare frames to a named pipe. */
#include "daemon/asc/link.h"
#include "daemon/asc/stream_dac.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    READER_LOOKS = 6,
    LOOK_MS = 50
};

struct pipe_dac {
    struct stream_dac stream;
    char path[];
};

static uint32_t unread_bytes(int fd)
{
    int bytes = 0;
    return ioctl(fd, FIONREAD, &bytes) == 0 ? (uint32_t)bytes : 0;
}

static uint32_t pipe_backlog(struct stream_dac *stream, const struct dac_link *link)
{
    return (unread_bytes(stream->fd) + link->fifo.frame_bytes - 1) / link->fifo.frame_bytes;
}

static const struct stream_kind pipe_kind = {
    .gone = "the pipe's reader has gone",
    .most_speed = 4,
    .backlog = pipe_backlog,
};

static enum dac_result refuse_file(struct dac_link *link)
{
    return link_lost(link, "it is not a named pipe; to write a file, use --record");
}

/* Without blocking, a pipe can be opened for writing only while it has a reader. Ours will do. */
static int open_even_if_unread(const char *path)
{
    int flags = O_NONBLOCK | O_CLOEXEC | O_NOCTTY;
    int fd = open(path, O_WRONLY | flags);
    int reader = fd < 0 && errno == ENXIO ? open(path, O_RDONLY | flags) : -1;
    if (reader >= 0) {
        fd = open(path, O_WRONLY | flags);
        close(reader);
    }
    return fd;
}

/* Nothing but a pipe is opened, and it is checked again in case it was replaced meanwhile. */
static enum dac_result open_for_writing(const char *path, struct dac_link *link, int *fd)
{
    struct stat status;
    if (stat(path, &status) != 0) {
        if (mkfifo(path, 0666) != 0 && errno != EEXIST)
            return link_lost(link, "cannot make the pipe: %s", strerror(errno));
    } else if (!S_ISFIFO(status.st_mode)) {
        return refuse_file(link);
    }
    *fd = open_even_if_unread(path);
    if (*fd < 0)
        return link_lost(link, "cannot open the pipe: %s", strerror(errno));
    if (fstat(*fd, &status) == 0 && S_ISFIFO(status.st_mode))
        return DAC_OK;
    close_if_open(fd);
    return refuse_file(link);
}

static bool has_reader(int fd)
{
    return poll(&(struct pollfd){.fd = fd}, 1, 0) == 0;
}

/* Our end stays open even if none comes: snapserver only looks in now and then, and leaves at once
 * unless it finds a writer. */
static enum dac_result await_reader(int fd, struct dac_link *link)
{
    for (int looks = 0; !has_reader(fd); looks++) {
        if (looks == READER_LOOKS)
            return link_lost(link, "nothing is reading the pipe");
        if (!link_poll(link, NULL, 0, LOOK_MS))
            return DAC_QUIT;
    }
    return DAC_OK;
}

static enum dac_result pipe_open(struct dac *dac, struct dac_link *link)
{
    struct pipe_dac *self = (struct pipe_dac *)dac;
    struct stream_dac *stream = &self->stream;
    /* A reader that went while we were idle may have left part of a frame. */
    if (stream->fd >= 0 && !has_reader(stream->fd) && unread_bytes(stream->fd) > 0)
        close_if_open(&stream->fd);
    int fd = -1;
    enum dac_result result = open_for_writing(self->path, link, &fd);
    close_if_open(&stream->fd);
    stream->fd = fd;
    if (result == DAC_OK)
        result = await_reader(fd, link);
    if (result != DAC_OK)
        return result;
    link_set_name(link, self->path);
    /* The kernel rounds this up to a page. Its usual 64 KiB would be a third of a second. */
    fcntl(fd, F_SETPIPE_SZ, (int)(link->fifo_frames * dac_frame_bytes(&link->format)));
    return stream_dac_start(stream, link);
}

/* The pipe stays open, as most readers would take its closing for the end. */
static void pipe_close(struct dac *dac)
{
}

static void pipe_destroy(struct dac *dac)
{
    close_if_open(&((struct stream_dac *)dac)->fd);
    free(dac);
}

struct dac *pipe_dac_new(const char *path)
{
    size_t size = strlen(path) + 1;
    struct pipe_dac *self = malloc(sizeof *self + size);
    if (!self)
        return NULL;
    self->stream = (struct stream_dac){
        .dac = {.open = pipe_open,
                .wait = stream_dac_wait,
                .close = pipe_close,
                .destroy = pipe_destroy},
        .kind = &pipe_kind,
        .fd = -1,
    };
    memcpy(self->path, path, size);
    return &self->stream.dac;
}
