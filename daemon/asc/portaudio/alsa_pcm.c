#include "daemon/asc/portaudio/alsa_pcm.h"

#include "proto/limits.h"
#include "proto/text.h"

#include <alsa/asoundlib.h>
#include <glob.h>
#include <math.h>
#include <string.h>

static const unsigned usual_rates[] = {8000,  11025, 16000,  22050,  32000,  44100, 48000,
                                       88200, 96000, 176400, 192000, 352800, 384000};

enum {
    UNUSUAL_RATE = 45679, /* a device that takes this takes any in its range */
    STEREO = 2,
};

/* PortAudio 19.6 asserts unless ALSA has a default PCM or one that cannot be opened. */
bool alsa_pcm_configure(struct fault *fault)
{
    static const char unusable[] = "pcm.sndmgr_unusable { type empty }";
    int error = snd_config_update();
    if (error < 0)
        return fault_set(fault, noHardwareErr, "cannot read ALSA's configuration: %s",
                         snd_strerror(error));
    snd_input_t *input;
    if (snd_config && snd_input_buffer_open(&input, unusable, -1) == 0) {
        snd_config_load(snd_config, input);
        snd_input_close(input);
    }
    return true;
}

/* PA_ALSA_PLUGHW=1 in the environment makes it "(plughw:0,0)". */
const char *alsa_pcm_card_suffix(const char *name)
{
    const char *bracket = strrchr(name, '(');
    return bracket && strstr(bracket, "hw:") ? bracket : NULL;
}

static int open_pcm(const char *name, snd_pcm_t **pcm)
{
    char own[DAC_NAME_SIZE];
    const char *suffix = alsa_pcm_card_suffix(name);
    text_copy(own, sizeof own, suffix ? suffix + 1 : name);
    own[strcspn(own, ")")] = '\0';
    return snd_pcm_open(pcm, own, SND_PCM_STREAM_PLAYBACK, SND_PCM_NONBLOCK);
}

int alsa_pcm_try(const char *name)
{
    snd_pcm_t *pcm;
    int error = open_pcm(name, &pcm);
    if (error == 0)
        snd_pcm_close(pcm);
    return error;
}

bool alsa_pcm_cards_are_forbidden(void)
{
    glob_t cards;
    bool forbidden = glob("/dev/snd/controlC*", GLOB_NOSORT, NULL, &cards) == 0;
    for (size_t i = 0; forbidden && i < cards.gl_pathc; i++)
        forbidden = access(cards.gl_pathv[i], R_OK | W_OK) != 0;
    globfree(&cards);
    return forbidden;
}

/* PortAudio makes mono and stereo up to the least that a card takes. */
static uint64_t read_channel_counts(snd_pcm_t *pcm, snd_pcm_hw_params_t *params)
{
    unsigned least = 0;
    snd_pcm_hw_params_get_channels_min(params, &least);
    uint64_t counts = 0;
    for (unsigned count = 1; count <= LIMIT_AUDIO_CHANNELS; count++) {
        if ((count <= STEREO && count < least) ||
            snd_pcm_hw_params_test_channels(pcm, params, count) == 0)
            counts |= UINT64_C(1) << count;
    }
    return counts;
}

static void read_rate_range(struct dac_abilities *abilities, const snd_pcm_hw_params_t *params)
{
    unsigned rate = 0;
    int beyond = 0; /* the true end lies a little that way */
    snd_pcm_hw_params_get_rate_min(params, &rate, &beyond);
    abilities->least_rate = fmax((double)rate + beyond, LIMIT_MIN_RATE);
    snd_pcm_hw_params_get_rate_max(params, &rate, &beyond);
    abilities->most_rate = fmin((double)rate + beyond, LIMIT_MAX_RATE);
}

static void read_rates(struct output *output, snd_pcm_t *pcm, snd_pcm_hw_params_t *params)
{
    struct dac_abilities *abilities = &output->abilities;
    abilities->rate_count = 0;
    if (snd_pcm_hw_params_test_rate(pcm, params, UNUSUAL_RATE, 0) == 0) {
        read_rate_range(abilities, params);
        return;
    }
    for (size_t i = 0; i < sizeof usual_rates / sizeof usual_rates[0]; i++) {
        if (snd_pcm_hw_params_test_rate(pcm, params, usual_rates[i], 0) == 0)
            abilities->rates[abilities->rate_count++] = usual_rates[i];
    }
    if (abilities->rate_count == 0)
        abilities->rates[abilities->rate_count++] = output->info->defaultSampleRate;
}

/* ALSA's custom is the rear pair before the centre. A USB card keeps WAV's order, and says so. */
static bool has_rear_first(snd_pcm_t *pcm, unsigned channels)
{
    bool centre_first = false;
    snd_pcm_chmap_query_t **maps = snd_pcm_query_chmaps(pcm);
    for (size_t i = 0; maps && maps[i] && channels > STEREO; i++) {
        if (maps[i]->type == SND_CHMAP_TYPE_FIXED && maps[i]->map.channels == channels)
            centre_first = maps[i]->map.pos[STEREO] == SND_CHMAP_FC;
    }
    snd_pcm_free_chmaps(maps);
    return !centre_first;
}

/* The channels are chosen first, as a card may have fewer rates with more of them. */
static void read_abilities(struct output *output, snd_pcm_t *pcm, snd_pcm_hw_params_t *params,
                           uint32_t wanted_channels)
{
    output->abilities.channel_counts = read_channel_counts(pcm, params);
    unsigned channels = output_nearest_channels(output, wanted_channels);
    snd_pcm_hw_params_set_channels_near(pcm, params, &channels);
    read_rates(output, pcm, params);
    output->takes_float = snd_pcm_hw_params_test_format(pcm, params, SND_PCM_FORMAT_FLOAT_LE) == 0;
    output->rear_first = has_rear_first(pcm, channels);
}

/* PortAudio claims every encoding, knows no order of channels, and opens the device afresh for each
 * rate that it is asked about. */
int alsa_pcm_describe(struct output *output, uint32_t channels)
{
    snd_pcm_t *pcm;
    int error = open_pcm(output->info->name, &pcm);
    if (error != 0)
        return error;
    snd_pcm_hw_params_t *params = NULL;
    if (snd_pcm_hw_params_malloc(&params) == 0 && snd_pcm_hw_params_any(pcm, params) >= 0)
        read_abilities(output, pcm, params, channels);
    snd_pcm_hw_params_free(params);
    snd_pcm_close(pcm);
    return 0;
}
