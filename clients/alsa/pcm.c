#include "clients/alsa/pcm.h"

#include "clients/alsa/layout.h"

struct pcm {
    snd_pcm_ioplug_t io;
    struct stream *stream;
    snd_pcm_uframes_t boundary; /* at which alsa-lib's positions wrap */
    void *interleaved;          /* room for a whole buffer */
};

static struct stream *stream_of(const snd_pcm_ioplug_t *io)
{
    const struct pcm *pcm = io->private_data;
    return pcm->stream;
}

/* Makes an error show in the PCM's state too. */
static int note(snd_pcm_ioplug_t *io, int error)
{
    if (error == -ENODEV)
        snd_pcm_ioplug_set_state(io, SND_PCM_STATE_DISCONNECTED);
    else if (error == -EPIPE)
        snd_pcm_ioplug_set_state(io, SND_PCM_STATE_XRUN);
    return error;
}

static size_t frame_bytes(const snd_pcm_ioplug_t *io)
{
    return (size_t)snd_pcm_format_size(io->format, io->channels);
}

static int on_hw_params(snd_pcm_ioplug_t *io, snd_pcm_hw_params_t *params)
{
    struct pcm *pcm = io->private_data;
    free(pcm->interleaved);
    pcm->interleaved = malloc(io->buffer_size * frame_bytes(io));
    return pcm->interleaved ? 0 : -ENOMEM;
}

static int on_sw_params(snd_pcm_ioplug_t *io, snd_pcm_sw_params_t *params)
{
    struct pcm *pcm = io->private_data;
    snd_pcm_uframes_t wake;
    snd_pcm_uframes_t stop;
    snd_pcm_sw_params_get_boundary(params, &pcm->boundary);
    snd_pcm_sw_params_get_avail_min(params, &wake);
    snd_pcm_sw_params_get_stop_threshold(params, &stop);
    if (wake < io->period_size)
        wake = io->period_size;
    if (wake > io->buffer_size)
        wake = io->buffer_size;
    stream_set_thresholds(pcm->stream, wake, stop <= io->buffer_size);
    return 0;
}

static int on_prepare(snd_pcm_ioplug_t *io)
{
    struct card_shape shape = {.encoding = layout_encoding(io->format),
                               .rate = io->rate,
                               .channels = io->channels,
                               .frame_bytes = frame_bytes(io),
                               .buffer_frames = io->buffer_size};
    return note(io, stream_prepare(stream_of(io), &shape));
}

static int on_start(snd_pcm_ioplug_t *io)
{
    return note(io, stream_start(stream_of(io)));
}

static int on_stop(snd_pcm_ioplug_t *io)
{
    return stream_stop(stream_of(io));
}

static int on_pause(snd_pcm_ioplug_t *io, int paused)
{
    return note(io, stream_pause(stream_of(io), paused));
}

/* alsa-lib moves the program's position on a reset or a rewind without telling us. Ours is
 * therefore worked out from that one, and never passes it. */
static snd_pcm_sframes_t on_pointer(snd_pcm_ioplug_t *io)
{
    const struct pcm *pcm = io->private_data;
    struct card_status status = stream_status(pcm->stream);
    if (status.error == -EPIPE)
        return -EPIPE;
    /* A negative result would be taken for an underrun, from which programs try to recover. A lost
     * stream looks empty instead, so that a program which waits for room learns of it by writing.
     */
    if (note(io, status.error) < 0)
        return (snd_pcm_sframes_t)io->appl_ptr;
    if (pcm->boundary == 0)
        return 0;
    snd_pcm_uframes_t queued = snd_pcm_ioplug_hw_avail(io, io->hw_ptr, io->appl_ptr);
    snd_pcm_uframes_t advance = queued > status.queued ? queued - status.queued : 0;
    return (snd_pcm_sframes_t)((io->hw_ptr + advance) % pcm->boundary);
}

static snd_pcm_sframes_t on_transfer(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas,
                                     snd_pcm_uframes_t offset, snd_pcm_uframes_t frames)
{
    const struct pcm *pcm = io->private_data;
    if (frames > io->buffer_size)
        frames = io->buffer_size;
    layout_interleave(io, areas, offset, frames, pcm->interleaved);
    int error = note(io, stream_write(pcm->stream, pcm->interleaved, frames));
    return error < 0 ? error : (snd_pcm_sframes_t)frames;
}

static int on_delay(snd_pcm_ioplug_t *io, snd_pcm_sframes_t *delay)
{
    struct card_status status = stream_status(stream_of(io));
    *delay = (snd_pcm_sframes_t)status.delay;
    return note(io, status.error);
}

/* snd_pcm_abort, from a signal handler, ends the wait by setting `nonblock`. */
static int on_drain(snd_pcm_ioplug_t *io)
{
    int result;
    while ((result = stream_drain(stream_of(io))) == -EAGAIN && !io->nonblock)
        poll(&(struct pollfd){.fd = io->poll_fd, .events = POLLIN}, 1, -1);
    return note(io, result);
}

static int on_poll_revents(snd_pcm_ioplug_t *io, struct pollfd *fds, unsigned count,
                           unsigned short *events)
{
    struct card_status status = stream_status(stream_of(io));
    *events = (status.ready ? POLLOUT : 0) | (note(io, status.error) < 0 ? POLLERR : 0);
    /* This lets alsa-lib see that a drain which did not block is over. */
    if (status.ready && io->state == SND_PCM_STATE_DRAINING)
        snd_pcm_avail_update(io->pcm);
    return 0;
}

static int on_close(snd_pcm_ioplug_t *io)
{
    struct pcm *pcm = io->private_data;
    stream_close(pcm->stream);
    free(pcm->interleaved);
    free(pcm);
    return 0;
}

static const snd_pcm_ioplug_callback_t callbacks = {
    .hw_params = on_hw_params,
    .sw_params = on_sw_params,
    .prepare = on_prepare,
    .start = on_start,
    .stop = on_stop,
    .pause = on_pause,
    .pointer = on_pointer,
    .transfer = on_transfer,
    .delay = on_delay,
    .drain = on_drain,
    .poll_revents = on_poll_revents,
    .get_chmap = layout_map,
    .close = on_close,
};

int pcm_create(snd_pcm_t **result, const char *name, int mode, struct stream *stream)
{
    struct pcm *pcm = calloc(1, sizeof *pcm);
    if (!pcm) {
        stream_close(stream);
        return -ENOMEM;
    }
    pcm->stream = stream;
    pcm->io = (snd_pcm_ioplug_t){
        .version = SND_PCM_IOPLUG_VERSION,
        .name = "sndmgr",
        .flags = SND_PCM_IOPLUG_FLAG_MONOTONIC | SND_PCM_IOPLUG_FLAG_BOUNDARY_WA,
        .poll_fd = stream_fd(stream),
        .poll_events = POLLIN,
        .callback = &callbacks,
        .private_data = pcm,
    };
    int error = snd_pcm_ioplug_create(&pcm->io, name, SND_PCM_STREAM_PLAYBACK, mode);
    if (error < 0) {
        on_close(&pcm->io);
        return error;
    }
    /* alsa-lib sets this only in snd_pcm_nonblock. */
    pcm->io.nonblock = (mode & SND_PCM_NONBLOCK) != 0;
    error = layout_constrain(&pcm->io);
    if (error < 0)
        snd_pcm_ioplug_delete(&pcm->io);
    else
        *result = pcm->io.pcm;
    return error;
}
