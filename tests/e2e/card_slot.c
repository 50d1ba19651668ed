/* Preloaded, this stands in for the kernel's list of sound cards: there is one, whose number is
 * CARD_SLOT, with one output. ALSA's configuration says what hw:N and hw:N,0 are. */
#include <alsa/asoundlib.h>

int snd_card_next(int *card)
{
    const char *slot = getenv("CARD_SLOT");
    *card = slot && *card < 0 ? (int)strtol(slot, NULL, 10) : -1;
    return 0;
}

int snd_ctl_pcm_next_device(snd_ctl_t *ctl, int *device)
{
    *device = *device < 0 ? 0 : -1;
    return 0;
}

int snd_ctl_pcm_info(snd_ctl_t *ctl, snd_pcm_info_t *info)
{
    return snd_pcm_info_get_stream(info) == SND_PCM_STREAM_PLAYBACK ? 0 : -ENOENT;
}

const char *snd_pcm_info_get_name(const snd_pcm_info_t *obj)
{
    return "Line (rear)";
}
