/* Bare frames to a named pipe. */
#include "daemon/asc/link.h"
#include "daemon/asc/stream_dac.h"
#include "proto/text.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

struct pipe_dac {
    struct stream_dac stream;
    char path[];
};

static uint32_t pipe_backlog(struct stream_dac *stream, const struct dac_link *link)
{
    int bytes = 0;
    ioctl(stream->fd, FIONREAD, &bytes);
    return ((uint32_t)bytes + link->fifo.frame_bytes - 1) / link->fifo.frame_bytes;
}

static const struct stream_kind pipe_kind = {
    .gone = "the pipe's reader has gone",
    .most_speed = 4,
    .backlog = pipe_backlog,
};

static enum dac_result refuse_file(struct dac_link *link, const char *path)
{
    return link_lost(link, "%s is not a named pipe; to write a file, use --record", path);
}

/* Nothing but a pipe is opened, and it is checked again in case it was replaced meanwhile. */
static enum dac_result open_for_writing(const char *path, struct dac_link *link, int *fd)
{
    struct stat status;
    if (stat(path, &status) != 0) {
        if (mkfifo(path, 0666) != 0 && errno != EEXIST)
            return link_lost(link, "cannot make the pipe %s: %s", path, strerror(errno));
    } else if (!S_ISFIFO(status.st_mode)) {
        return refuse_file(link, path);
    }
    *fd = open(path, O_WRONLY | O_NONBLOCK | O_CLOEXEC | O_NOCTTY);
    if (*fd < 0 && errno == ENXIO)
        return link_lost(link, "nothing is reading the pipe %s", path);
    if (*fd < 0)
        return link_lost(link, "cannot open the pipe %s: %s", path, strerror(errno));
    if (fstat(*fd, &status) == 0 && S_ISFIFO(status.st_mode))
        return DAC_OK;
    close_if_open(fd);
    return refuse_file(link, path);
}

static enum dac_result pipe_open(struct dac *dac, struct dac_link *link)
{
    struct pipe_dac *self = (struct pipe_dac *)dac;
    int fd = -1;
    enum dac_result result = open_for_writing(self->path, link, &fd);
    close_if_open(&self->stream.fd);
    if (result != DAC_OK)
        return result;
    self->stream.fd = fd;
    text_copy(link->abilities.name, sizeof link->abilities.name, self->path);
    text_make_printable(link->abilities.name);
    /* The kernel rounds this up to a page. Its usual 64 KiB would be a third of a second. */
    fcntl(fd, F_SETPIPE_SZ, (int)(link->fifo_frames * dac_frame_bytes(&link->format)));
    return stream_dac_start(&self->stream, link);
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
