#include "daemon/asc/portaudio/output.h"

#include "proto/limits.h"
#include "proto/text.h"

#include <alsa/asoundlib.h>
#include <math.h>
#include <string.h>

static const unsigned usual_rates[] = {8000,  11025, 16000,  22050,  32000,  44100, 48000,
                                       88200, 96000, 176400, 192000, 352800, 384000};

enum {
    UNUSUAL_RATE = 45679 /* a device that takes this takes any */
};

static bool fail_busy(struct fault *fault)
{
    return fault_set(fault, noHardwareErr, "the device is busy");
}

bool output_fail(PaError error, struct fault *fault)
{
    if (error == paDeviceUnavailable)
        return fail_busy(fault);
    const char *cause = Pa_GetErrorText(error);
    if (error == paUnanticipatedHostError)
        cause = Pa_GetLastHostErrorInfo()->errorText;
    return fault_set(fault, noHardwareErr, "cannot open the device: %s", cause);
}

/* PortAudio 19.6 asserts unless ALSA has a default PCM or one that cannot be opened. */
static void define_unusable_pcm(void)
{
    static const char definition[] = "pcm.sndmgr_unusable { type empty }";
    snd_input_t *input;
    if (snd_config_update() < 0 || !snd_config || snd_input_buffer_open(&input, definition, -1) < 0)
        return;
    snd_config_load(snd_config, input);
    snd_input_close(input);
}

bool output_initialize(struct fault *fault)
{
    define_unusable_pcm();
    PaError error = Pa_Initialize();
    return error == paNoError || output_fail(error, fault);
}

static int open_pcm(const char *name, snd_pcm_t **pcm)
{
    return snd_pcm_open(pcm, name, SND_PCM_STREAM_PLAYBACK, SND_PCM_NONBLOCK);
}

/* PortAudio leaves out whatever it cannot open, without saying why. */
static bool explain_no_default(struct fault *fault)
{
    snd_pcm_t *pcm;
    int error = open_pcm("default", &pcm);
    if (error == 0)
        snd_pcm_close(pcm);
    if (error == -EBUSY)
        return fail_busy(fault);
    if (error == -EACCES)
        return fault_set(fault, noHardwareErr, "no permission to use the device: join group audio");
    return fault_set(fault, noHardwareErr, "there is no output device");
}

static bool find_named(const char *name, PaDeviceIndex *found, struct fault *fault)
{
    int matches = 0;
    for (PaDeviceIndex i = 0; i < Pa_GetDeviceCount(); i++) {
        const PaDeviceInfo *info = Pa_GetDeviceInfo(i);
        if (info->maxOutputChannels < 1 || !strstr(info->name, name))
            continue;
        *found = i;
        if (strcmp(info->name, name) == 0)
            return true;
        matches++;
    }
    if (matches == 0)
        return fault_set(fault, noHardwareErr,
                         "the output \"%s\" was not found: it is absent or busy", name);
    return matches == 1 ||
           fault_set(fault, noHardwareErr, "%d outputs match \"%s\": give more of the name",
                     matches, name);
}

static void read_alsa_abilities(struct output *output, snd_pcm_t *pcm, snd_pcm_hw_params_t *any)
{
    output->takes_float = snd_pcm_hw_params_test_format(pcm, any, SND_PCM_FORMAT_FLOAT_LE) == 0;
    struct dac_abilities *abilities = &output->abilities;
    abilities->rate_count = 0;
    if (snd_pcm_hw_params_test_rate(pcm, any, UNUSUAL_RATE, 0) == 0)
        return;
    for (size_t i = 0; i < sizeof usual_rates / sizeof usual_rates[0]; i++) {
        if (snd_pcm_hw_params_test_rate(pcm, any, usual_rates[i], 0) == 0)
            abilities->rates[abilities->rate_count++] = usual_rates[i];
    }
    if (abilities->rate_count == 0)
        abilities->rates[abilities->rate_count++] = output->info->defaultSampleRate;
}

/* PortAudio claims every encoding, and opens the device afresh for each rate that it is asked
 * about. It calls a card "Card: Device (hw:0,0)", and any other PCM by ALSA's name. */
static void ask_alsa(struct output *output)
{
    char name[sizeof output->abilities.name];
    const char *card = strstr(output->info->name, "(hw:");
    text_copy(name, sizeof name, card ? card + 1 : output->info->name);
    name[strcspn(name, ")")] = '\0';
    snd_pcm_t *pcm;
    if (open_pcm(name, &pcm) != 0)
        return;
    snd_pcm_hw_params_t *any = NULL;
    if (snd_pcm_hw_params_malloc(&any) == 0 && snd_pcm_hw_params_any(pcm, any) >= 0)
        read_alsa_abilities(output, pcm, any);
    snd_pcm_hw_params_free(any);
    snd_pcm_close(pcm);
}

bool output_find(const char *name, struct output *output, struct fault *fault)
{
    PaDeviceIndex index = Pa_GetDefaultOutputDevice();
    if (*name && !find_named(name, &index, fault))
        return false;
    if (index == paNoDevice)
        return explain_no_default(fault);
    const PaDeviceInfo *info = Pa_GetDeviceInfo(index);
    *output = (struct output){
        .index = index,
        .info = info,
        .abilities = {.max_channels = (uint32_t)fmin(info->maxOutputChannels, LIMIT_AUDIO_CHANNELS),
                      .rate_count = 1,
                      .rates = {info->defaultSampleRate}},
        .takes_float = true,
    };
    text_copy(output->abilities.name, sizeof output->abilities.name, info->name);
    if (Pa_GetHostApiInfo(info->hostApi)->type == paALSA)
        ask_alsa(output);
    return true;
}

/* The lowest that loses nothing, or else the highest. */
static double nearest_rate(const struct output *output, double wanted)
{
    const struct dac_abilities *abilities = &output->abilities;
    if (abilities->rate_count == 0)
        return wanted == floor(wanted) ? wanted : output->info->defaultSampleRate;
    uint32_t i = 0;
    while (i + 1 < abilities->rate_count && abilities->rates[i] < wanted)
        i++;
    return abilities->rates[i];
}

struct dac_format output_nearest_format(const struct output *output, struct dac_format wanted)
{
    wanted.rate = nearest_rate(output, wanted.rate);
    if (wanted.channels > output->abilities.max_channels)
        wanted.channels = output->abilities.max_channels;
    return wanted;
}

/* PortAudio scales floats by 32767 for a 16-bit card, but only shifts integers. */
struct encoding output_stream_encoding(const struct output *output, struct encoding wanted)
{
    if (wanted.format == kTwosLittleEndian && wanted.bits >= 16)
        return wanted;
    return (struct encoding){output->takes_float ? kFloatLittleEndian : kTwosLittleEndian, 32};
}
