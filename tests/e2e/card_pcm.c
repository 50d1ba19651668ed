/* An ALSA PCM plug-in that behaves like a sound card: it plays in real time, for one user at a
 * time, and appends what it plays to `file`. It has only what its keys allow:
 *
 *   rate, most_rate   one rate, or a range
 *   channels          the counts, as digits ("2")
 *   format            one of ALSA's ("S16_LE")
 *   map               the fixed places of its channels, which it otherwise does not tell
 *   mapped            1 to be written through mapped memory
 *   opens, busy_at    a file that gets a byte for each attempt to open it; the one that is refused
 *   open_ms           how long it takes to open
 *
 * The file's execute bits are faults. With the owner's the driver spins. The group's causes one
 * underrun, and the others' suspends the card until it is closed. */
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <stdbool.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/timerfd.h>

enum {
    TICK_NS = 4000000,
    MOST_CHANNEL_COUNTS = 8
};

struct card {
    snd_pcm_ioplug_t io;
    int file;
    snd_pcm_chmap_t *map;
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
static snd_pcm_sframes_t position(snd_pcm_ioplug_t *io)
{
    struct card *card = io->private_data;
    uint64_t ticks;
    if (read(io->poll_fd, &ticks, sizeof ticks) > 0 && io->state == SND_PCM_STATE_RUNNING)
        card->played += (double)ticks * TICK_NS * 1e-9 * io->rate;
    if (card->played > (double)card->written)
        card->played = (double)card->written;
    return (snd_pcm_sframes_t)card->played;
}

static bool take_fault(const struct card *card, mode_t bit)
{
    struct stat status;
    return fstat(card->file, &status) == 0 && (status.st_mode & bit) &&
           fchmod(card->file, status.st_mode & ~bit) == 0;
}

static snd_pcm_sframes_t card_pointer(snd_pcm_ioplug_t *io)
{
    if (take_fault(io->private_data, S_IXOTH))
        snd_pcm_ioplug_set_state(io, SND_PCM_STATE_SUSPENDED);
    return take_fault(io->private_data, S_IXGRP) ? -EPIPE : position(io);
}

static int card_poll_revents(snd_pcm_ioplug_t *io, struct pollfd *fds, unsigned count,
                             unsigned short *events)
{
    struct card *card = io->private_data;
    uint64_t queued = card->written - (uint64_t)position(io);
    *events = io->buffer_size - queued >= io->period_size ? POLLOUT : 0;
    if (io->state == SND_PCM_STATE_SUSPENDED)
        *events = POLLOUT | POLLERR;
    return 0;
}

static snd_pcm_sframes_t card_transfer(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas,
                                       snd_pcm_uframes_t offset, snd_pcm_uframes_t frames)
{
    struct card *card = io->private_data;
    struct stat status;
    while (fstat(card->file, &status) == 0 && (status.st_mode & S_IXUSR))
        continue;
    size_t frame_bytes = areas->step / 8;
    if (write(card->file, (char *)areas->addr + offset * frame_bytes, frames * frame_bytes) < 0)
        return -errno;
    card->written += frames;
    return (snd_pcm_sframes_t)frames;
}

static snd_pcm_chmap_query_t **card_query_maps(snd_pcm_ioplug_t *io)
{
    const struct card *card = io->private_data;
    if (!card->map)
        return NULL;
    size_t size = sizeof *card->map + card->map->channels * sizeof *card->map->pos;
    snd_pcm_chmap_query_t **maps = calloc(2, sizeof(snd_pcm_chmap_query_t *));
    if (maps && (maps[0] = malloc(sizeof *maps[0] + size))) {
        maps[0]->type = SND_CHMAP_TYPE_FIXED;
        memcpy(&maps[0]->map, card->map, size);
    }
    return maps;
}

static int card_close(snd_pcm_ioplug_t *io)
{
    struct card *card = io->private_data;
    close(io->poll_fd);
    close(card->file);
    free(card->map);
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
    .query_chmaps = card_query_maps,
    .close = card_close,
};

static const char *text(snd_config_t *conf, const char *key, const char *value)
{
    snd_config_t *node;
    if (snd_config_search(conf, key, &node) == 0)
        snd_config_get_string(node, &value);
    return value;
}

static unsigned number(snd_config_t *conf, const char *key, long value)
{
    snd_config_t *node;
    if (snd_config_search(conf, key, &node) == 0)
        snd_config_get_integer(node, &value);
    return (unsigned)value;
}

static void constrain(snd_pcm_ioplug_t *io, snd_config_t *conf)
{
    unsigned access =
        number(conf, "mapped", 0) ? SND_PCM_ACCESS_MMAP_INTERLEAVED : SND_PCM_ACCESS_RW_INTERLEAVED;
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_ACCESS, 1, &access);
    unsigned format = (unsigned)snd_pcm_format_value(text(conf, "format", "S16_LE"));
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_FORMAT, 1, &format);
    unsigned counts[MOST_CHANNEL_COUNTS];
    unsigned size = 0;
    for (const char *digit = text(conf, "channels", "2"); *digit; digit++)
        counts[size++] = (unsigned)(*digit - '0');
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_CHANNELS, size, counts);
    unsigned rate = number(conf, "rate", 48000);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_RATE, rate,
                                    number(conf, "most_rate", rate));
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 256, 1 << 16);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIODS, 2, 32);
}

/* Returns its number, from 1; or -1 if they are not being counted. */
static long count_attempt(const char *path)
{
    int file = open(path, O_WRONLY | O_APPEND | O_CLOEXEC);
    if (file < 0)
        return -1;
    long count = write(file, "", 1) == 1 ? lseek(file, 0, SEEK_CUR) : -1;
    close(file);
    return count;
}

SND_PCM_PLUGIN_DEFINE_FUNC(card)
{
    if (stream != SND_PCM_STREAM_PLAYBACK)
        return -EINVAL;
    if (count_attempt(text(conf, "opens", "")) == number(conf, "busy_at", 0))
        return -EBUSY;
    struct card *card = calloc(1, sizeof *card);
    if (!card)
        return -ENOMEM;
    card->file = open(text(conf, "file", ""), O_WRONLY | O_APPEND | O_CLOEXEC);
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
    constrain(&card->io, conf);
    const char *map = text(conf, "map", NULL);
    card->map = map ? snd_pcm_chmap_parse_string(map) : NULL;
    usleep(number(conf, "open_ms", 0) * 1000);
    *pcmp = card->io.pcm;
    return 0;
}

SND_PCM_PLUGIN_SYMBOL(card)
