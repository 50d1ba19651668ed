/* Makes one ALSA call for each line of its input, and prints the result. It plays stereo s16 at
 * 48 kHz without blocking, and frame N holds N + 1 on both sides. */
#include <alsa/asoundlib.h>
#include <stdint.h>

enum {
    BUFFER_FRAMES = 9600
};

struct probe {
    snd_pcm_t *pcm;
    long written;
};

static long write_frames(struct probe *probe, long count)
{
    int16_t frames[BUFFER_FRAMES][2];
    for (long i = 0; i < BUFFER_FRAMES; i++)
        frames[i][0] = frames[i][1] = (int16_t)(probe->written + i + 1);
    long result = snd_pcm_writei(probe->pcm, frames, (snd_pcm_uframes_t)count);
    probe->written += result > 0 ? result : 0;
    return result;
}

static long poll_events(snd_pcm_t *pcm, long milliseconds)
{
    struct pollfd fds[4];
    unsigned short events = 0;
    unsigned count = (unsigned)snd_pcm_poll_descriptors(pcm, fds, 4);
    if (poll(fds, count, (int)milliseconds) <= 0)
        return 0;
    snd_pcm_poll_descriptors_revents(pcm, fds, count, &events);
    return events ? events : -1; /* a wake-up for nothing */
}

static long delay(snd_pcm_t *pcm)
{
    snd_pcm_sframes_t frames;
    int error = snd_pcm_delay(pcm, &frames);
    return error < 0 ? error : frames;
}

static long set_wake(snd_pcm_t *pcm, long frames)
{
    snd_pcm_sw_params_t *params;
    snd_pcm_sw_params_alloca(&params);
    snd_pcm_sw_params_current(pcm, params);
    snd_pcm_sw_params_set_avail_min(pcm, params, (snd_pcm_uframes_t)frames);
    return snd_pcm_sw_params(pcm, params);
}

static long obey(struct probe *probe, const char *command, long number)
{
    static const struct {
        const char *name;
        int (*call)(snd_pcm_t *pcm);
    } plain[] = {
        {"start", snd_pcm_start},     {"drop", snd_pcm_drop},   {"drain", snd_pcm_drain},
        {"prepare", snd_pcm_prepare}, {"reset", snd_pcm_reset},
    };
    for (size_t i = 0; i < sizeof plain / sizeof plain[0]; i++) {
        if (strcmp(command, plain[i].name) == 0)
            return plain[i].call(probe->pcm);
    }
    if (strcmp(command, "write") == 0)
        return write_frames(probe, number);
    if (strcmp(command, "poll") == 0)
        return poll_events(probe->pcm, number);
    if (strcmp(command, "pause") == 0)
        return snd_pcm_pause(probe->pcm, (int)number);
    if (strcmp(command, "nonblock") == 0)
        return snd_pcm_nonblock(probe->pcm, (int)number);
    if (strcmp(command, "wake") == 0)
        return set_wake(probe->pcm, number);
    if (strcmp(command, "avail") == 0)
        return snd_pcm_avail(probe->pcm);
    if (strcmp(command, "state") == 0)
        return snd_pcm_state(probe->pcm);
    return strcmp(command, "delay") == 0 ? delay(probe->pcm) : -ENOSYS;
}

/* snd_pcm_set_params makes four periods, and starts the sound when they are full. */
int main(void)
{
    struct probe probe = {0};
    if (snd_pcm_open(&probe.pcm, "default", SND_PCM_STREAM_PLAYBACK, SND_PCM_NONBLOCK) < 0 ||
        snd_pcm_set_params(probe.pcm, SND_PCM_FORMAT_S16_LE, SND_PCM_ACCESS_RW_INTERLEAVED, 2,
                           48000, 0, BUFFER_FRAMES / 48 * 1000) < 0)
        return 1;
    char line[64];
    while (fgets(line, sizeof line, stdin)) {
        char *rest = line;
        const char *command = strsep(&rest, " \n");
        printf("%ld\n", obey(&probe, command, rest ? strtol(rest, NULL, 10) : 0));
        fflush(stdout);
    }
    return snd_pcm_close(probe.pcm) < 0;
}
