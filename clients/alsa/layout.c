#include "clients/alsa/layout.h"

#include "proto/limits.h"

#include <stdbool.h>

static const struct {
    snd_pcm_format_t format;
    const char *encoding;
} formats[] = {
    {SND_PCM_FORMAT_U8, "u8"},
    {SND_PCM_FORMAT_S8, "s8"},
    {SND_PCM_FORMAT_S16_LE, "s16le"},
    {SND_PCM_FORMAT_S16_BE, "s16be"},
    {SND_PCM_FORMAT_S24_3LE, "s24le"},
    {SND_PCM_FORMAT_S24_3BE, "s24be"},
    {SND_PCM_FORMAT_S24_LE, "s32le"}, /* once it is shifted */
    {SND_PCM_FORMAT_S32_LE, "s32le"},
    {SND_PCM_FORMAT_S32_BE, "s32be"},
    {SND_PCM_FORMAT_FLOAT_LE, "f32le"},
    {SND_PCM_FORMAT_FLOAT_BE, "f32be"},
    {SND_PCM_FORMAT_FLOAT64_LE, "f64le"},
    {SND_PCM_FORMAT_FLOAT64_BE, "f64be"},
    {SND_PCM_FORMAT_MU_LAW, "ulaw"},
    {SND_PCM_FORMAT_A_LAW, "alaw"},
};

enum {
    FORMAT_COUNT = sizeof formats / sizeof formats[0]
};

static const unsigned accesses[] = {
    SND_PCM_ACCESS_RW_INTERLEAVED,
    SND_PCM_ACCESS_RW_NONINTERLEAVED,
    SND_PCM_ACCESS_MMAP_INTERLEAVED,
    SND_PCM_ACCESS_MMAP_NONINTERLEAVED,
};

static const struct {
    int parameter;
    unsigned least, most;
} ranges[] = {
    {SND_PCM_IOPLUG_HW_CHANNELS, 1, LIMIT_AUDIO_CHANNELS},
    {SND_PCM_IOPLUG_HW_RATE, LIMIT_MIN_RATE, LIMIT_MAX_RATE},
    {SND_PCM_IOPLUG_HW_PERIOD_BYTES, 64, 1 << 20},
    {SND_PCM_IOPLUG_HW_BUFFER_BYTES, 128, 4 << 20},
    {SND_PCM_IOPLUG_HW_PERIODS, 2, 1024},
};

int layout_constrain(snd_pcm_ioplug_t *io)
{
    unsigned list[FORMAT_COUNT];
    for (size_t i = 0; i < FORMAT_COUNT; i++)
        list[i] = (unsigned)formats[i].format;
    int error = snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_FORMAT, FORMAT_COUNT, list);
    if (error == 0)
        error = snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_ACCESS,
                                              sizeof accesses / sizeof accesses[0], accesses);
    for (size_t i = 0; error == 0 && i < sizeof ranges / sizeof ranges[0]; i++)
        error = snd_pcm_ioplug_set_param_minmax(io, ranges[i].parameter, ranges[i].least,
                                                ranges[i].most);
    return error;
}

const char *layout_encoding(snd_pcm_format_t format)
{
    for (size_t i = 0; i < FORMAT_COUNT; i++) {
        if (formats[i].format == format)
            return formats[i].encoding;
    }
    return NULL;
}

/* ALSA puts the rear pair before the centre and subwoofer. The daemon, like WAV, puts it after. */
static unsigned source_of(unsigned channel, unsigned channels)
{
    static const unsigned five[] = {0, 1, 4, 2, 3};
    static const unsigned surround[] = {0, 1, 4, 5, 2, 3, 6, 7};
    if (channels == 5)
        return five[channel];
    return channels == 6 || channels == 8 ? surround[channel] : channel;
}

void layout_interleave(const snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas,
                       snd_pcm_uframes_t offset, snd_pcm_uframes_t frames, void *bytes)
{
    snd_pcm_channel_area_t from[LIMIT_AUDIO_CHANNELS];
    snd_pcm_channel_area_t to[LIMIT_AUDIO_CHANNELS];
    unsigned bits = (unsigned)snd_pcm_format_physical_width(io->format);
    for (unsigned i = 0; i < io->channels; i++) {
        from[i] = areas[source_of(i, io->channels)];
        to[i] = (snd_pcm_channel_area_t){bytes, .first = i * bits, .step = io->channels * bits};
    }
    snd_pcm_areas_copy(to, 0, from, offset, io->channels, frames, io->format);
    if (io->format != SND_PCM_FORMAT_S24_LE)
        return;
    uint32_t *samples = bytes;
    for (size_t i = 0; i < frames * io->channels; i++)
        samples[i] <<= 8;
}

snd_pcm_chmap_t *layout_map(snd_pcm_ioplug_t *io)
{
    static const char *const maps[] = {
        [1] = "MONO",
        [2] = "FL FR",
        [4] = "FL FR RL RR",
        [5] = "FL FR RL RR FC",
        [6] = "FL FR RL RR FC LFE",
        [8] = "FL FR RL RR FC LFE SL SR",
    };
    bool is_known = io->channels < sizeof maps / sizeof maps[0] && maps[io->channels];
    return is_known ? snd_pcm_chmap_parse_string(maps[io->channels]) : NULL;
}
