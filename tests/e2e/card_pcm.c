/* An ALSA PCM plug-in that behaves like a simple sound card: 16-bit stereo at one rate, in real
 * time, for one user at a time. What it plays is appended to a file. While the file's owner may
 * execute it, the driver spins. */
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/timerfd.h>

enum {
    FRAME_BYTES = 4,
    TICK_NS = 4000000
};

struct card {
    snd_pcm_ioplug_t io;
    int file;
    uint64_t written;
    double played; /* frames */
};

static int set_timer(snd_pcm_ioplug_t *io, long nanoseconds)
{
    struct itimerspec ticks = {{0, nanoseconds}, {0, nanoseconds}};
    return timerfd_settime(io->poll_fd, 0, &ticks, NULL);
}

static int card_prepare(snd_pcm_ioplug_t *io)
{
    struct card *card = io->private_data;
    card->written = 0;
    card->played = 0;
    return set_timer(io, TICK_NS);
}

static int card_start_or_stop(snd_pcm_ioplug_t *io)
{
    return 0;
}

/* It waits for a late writer, so that a loaded machine cannot cause an underrun. */
static snd_pcm_sframes_t card_pointer(snd_pcm_ioplug_t *io)
{
    struct card *card = io->private_data;
    uint64_t ticks;
    if (read(io->poll_fd, &ticks, sizeof ticks) > 0 && io->state == SND_PCM_STATE_RUNNING)
        card->played += (double)ticks * TICK_NS * 1e-9 * io->rate;
    if (card->played > (double)card->written)
        card->played = (double)card->written;
    return (snd_pcm_sframes_t)card->played;
}

static int card_poll_revents(snd_pcm_ioplug_t *io, struct pollfd *fds, unsigned count,
                             unsigned short *events)
{
    struct card *card = io->private_data;
    uint64_t queued = card->written - (uint64_t)card_pointer(io);
    *events = io->buffer_size - queued >= io->period_size ? POLLOUT : 0;
    return 0;
}

static snd_pcm_sframes_t card_transfer(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas,
                                       snd_pcm_uframes_t offset, snd_pcm_uframes_t frames)
{
    struct card *card = io->private_data;
    struct stat status;
    while (fstat(card->file, &status) == 0 && (status.st_mode & S_IXUSR))
        continue;
    if (write(card->file, (char *)areas->addr + offset * FRAME_BYTES, frames * FRAME_BYTES) < 0)
        return -errno;
    card->written += frames;
    return (snd_pcm_sframes_t)frames;
}

static int card_close(snd_pcm_ioplug_t *io)
{
    struct card *card = io->private_data;
    close(io->poll_fd);
    close(card->file);
    free(card);
    return 0;
}

static const snd_pcm_ioplug_callback_t callbacks = {
    .prepare = card_prepare,
    .start = card_start_or_stop,
    .stop = card_start_or_stop,
    .pointer = card_pointer,
    .poll_revents = card_poll_revents,
    .transfer = card_transfer,
    .close = card_close,
};

static void constrain(snd_pcm_ioplug_t *io, unsigned rate)
{
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_ACCESS, 1,
                                  (unsigned[]){SND_PCM_ACCESS_RW_INTERLEAVED});
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_FORMAT, 1,
                                  (unsigned[]){SND_PCM_FORMAT_S16_LE});
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_CHANNELS, 2, 2);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_RATE, rate, rate);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 256, 1 << 16);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIODS, 2, 32);
}

SND_PCM_PLUGIN_DEFINE_FUNC(card)
{
    snd_config_t *node;
    const char *path;
    long rate;
    if (stream != SND_PCM_STREAM_PLAYBACK || snd_config_search(conf, "file", &node) < 0 ||
        snd_config_get_string(node, &path) < 0 || snd_config_search(conf, "rate", &node) < 0 ||
        snd_config_get_integer(node, &rate) < 0)
        return -EINVAL;
    struct card *card = calloc(1, sizeof *card);
    if (!card)
        return -ENOMEM;
    card->file = open(path, O_WRONLY | O_APPEND | O_CLOEXEC);
    card->io = (snd_pcm_ioplug_t){
        .version = SND_PCM_IOPLUG_VERSION,
        .name = "Test card",
        .flags = SND_PCM_IOPLUG_FLAG_BOUNDARY_WA,
        .poll_fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK),
        .poll_events = POLLIN,
        .callback = &callbacks,
        .private_data = card,
    };
    int error = flock(card->file, LOCK_EX | LOCK_NB) == 0
                    ? snd_pcm_ioplug_create(&card->io, name, stream, mode)
                    : -EBUSY;
    if (error < 0) {
        card_close(&card->io);
        return error;
    }
    constrain(&card->io, (unsigned)rate);
    *pcmp = card->io.pcm;
    return 0;
}

SND_PCM_PLUGIN_SYMBOL(card)
