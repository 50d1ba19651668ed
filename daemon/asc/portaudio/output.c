#include "daemon/asc/portaudio/output.h"

#include "daemon/asc/portaudio/alsa_pcm.h"
#include "daemon/base/minmax.h"
#include "proto/limits.h"
#include "proto/text.h"

#include <errno.h>
#include <math.h>
#include <string.h>

enum {
    DEFAULT_TRIES = 2
};

static bool fail_busy(struct fault *fault)
{
    return fault_set(fault, noHardwareErr, "the device is busy");
}

bool output_fail(PaError error, struct fault *fault)
{
    if (error == paDeviceUnavailable)
        return fail_busy(fault);
    /* The host's own words are empty for an error inside Pa_Initialize. */
    const char *cause = Pa_GetLastHostErrorInfo()->errorText;
    if (error != paUnanticipatedHostError || !*cause)
        cause = Pa_GetErrorText(error);
    return fault_set(fault, noHardwareErr, "cannot open the device: %s", cause);
}

bool output_initialize(struct fault *fault)
{
    if (!alsa_pcm_configure(fault))
        return false;
    PaError error = Pa_Initialize();
    return error == paNoError || output_fail(error, fault);
}

/* PortAudio leaves out whatever it cannot open, without saying why. */
static bool fail_missing(const char *name, struct fault *fault)
{
    if (alsa_pcm_cards_are_forbidden())
        return fault_set(fault, noHardwareErr, "no permission to use the device: join group audio");
    if (!*name)
        return fault_set(fault, noHardwareErr, "there is no output device");
    return fault_set(fault, noHardwareErr, "the output \"%s\" was not found: it is absent or busy",
                     name);
}

static bool has_alsas_default(void)
{
    PaDeviceIndex index = Pa_GetDefaultOutputDevice();
    return index != paNoDevice && strcmp(Pa_GetDeviceInfo(index)->name, "default") == 0;
}

/* Without ALSA's default, PortAudio's is the first output that opens. That suits a machine with no
 * card 0, but a default that is only busy, or was so a moment ago when PortAudio made its list,
 * must not be exchanged for an HDMI socket. */
static bool find_default(PaDeviceIndex *found, struct fault *fault)
{
    for (int tries = 0; tries < DEFAULT_TRIES && !has_alsas_default(); tries++) {
        int error = alsa_pcm_try("default");
        if (error == -EBUSY)
            return fail_busy(fault);
        if (error != 0)
            break;
        Pa_Terminate();
        PaError result = Pa_Initialize();
        if (result != paNoError)
            return output_fail(result, fault);
    }
    *found = Pa_GetDefaultOutputDevice();
    return *found != paNoDevice || fail_missing("", fault);
}

static bool is_called(const char *output, const char *name)
{
    return strcmp(output, name) == 0;
}

static bool contains(const char *output, const char *name)
{
    return strstr(output, name) != NULL;
}

/* Cards are numbered as they appear, so "Card (hw:1,0)" may return as "Card (hw:2,0)". */
static bool is_renumbered(const char *output, const char *name)
{
    const char *own = alsa_pcm_card_suffix(output);
    const char *wanted = alsa_pcm_card_suffix(name);
    return own && wanted && strncmp(output, name, (size_t)(own - output) + 1) == 0 &&
           strcmp(strchrnul(own, ','), strchrnul(wanted, ',')) == 0;
}

static int count_matches(bool (*matches)(const char *output, const char *name), const char *name,
                         PaDeviceIndex *last)
{
    int count = 0;
    for (PaDeviceIndex i = 0; i < Pa_GetDeviceCount(); i++) {
        const PaDeviceInfo *info = Pa_GetDeviceInfo(i);
        if (info->maxOutputChannels > 0 && matches(info->name, name)) {
            *last = i;
            count++;
        }
    }
    return count;
}

/* Opens a card by its numbers alone. Whatever else a name holds must not reach ALSA, where it could
 * make a PCM that writes a file or runs a command. */
static bool names_busy_card(const char *name)
{
    const char *suffix = alsa_pcm_card_suffix(name);
    const char *numbers = suffix;
    if (!suffix || !(text_skip(&numbers, "(hw:") || text_skip(&numbers, "(plughw:")))
        return false;
    return strcmp(numbers + strspn(numbers, "0123456789,"), ")") == 0 &&
           alsa_pcm_try(suffix) == -EBUSY;
}

static bool find_named(const char *name, PaDeviceIndex *found, struct fault *fault)
{
    if (count_matches(is_called, name, found) > 0)
        return true;
    int count = count_matches(contains, name, found);
    if (count > 1)
        return fault_set(fault, noHardwareErr, "%d outputs match \"%s\": give more of the name",
                         count, name);
    if (count == 1)
        return true;
    /* A busy card may still be in its place, with a twin beside it that plays to another room. */
    if (names_busy_card(name))
        return fail_busy(fault);
    return count_matches(is_renumbered, name, found) == 1 || fail_missing(name, fault);
}

bool output_find(const char *name, uint32_t channels, struct output *output, struct fault *fault)
{
    PaDeviceIndex index = paNoDevice;
    if (!(*name ? find_named(name, &index, fault) : find_default(&index, fault)))
        return false;
    const PaDeviceInfo *info = Pa_GetDeviceInfo(index);
    uint32_t most_channels = min_u32((uint32_t)info->maxOutputChannels, LIMIT_AUDIO_CHANNELS);
    *output = (struct output){
        .index = index,
        .info = info,
        .abilities = {.channel_counts = (UINT64_C(2) << most_channels) - 2,
                      .rate_count = 1,
                      .rates = {info->defaultSampleRate}},
        .is_alsa = Pa_GetHostApiInfo(info->hostApi)->type == paALSA,
        .takes_float = true,
    };
    text_copy(output->abilities.name, sizeof output->abilities.name, info->name);
    /* If it were played without a description, PortAudio would round the samples itself. */
    return !output->is_alsa || alsa_pcm_describe(output, channels) != -EBUSY || fail_busy(fault);
}

uint32_t output_nearest_channels(const struct output *output, uint32_t wanted)
{
    uint32_t nearest = 0;
    for (uint32_t count = 1; count <= LIMIT_AUDIO_CHANNELS && nearest < wanted; count++) {
        if (dac_takes_channels(&output->abilities, count))
            nearest = count;
    }
    return nearest;
}

/* The lowest that loses nothing, or else the highest. ALSA's rates are whole numbers. */
static double nearest_rate(const struct output *output, double wanted)
{
    const struct dac_abilities *abilities = &output->abilities;
    if (abilities->rate_count == 0 && wanted != floor(wanted))
        return output->info->defaultSampleRate;
    if (abilities->rate_count == 0)
        return fmin(fmax(wanted, abilities->least_rate), abilities->most_rate);
    uint32_t i = 0;
    while (i + 1 < abilities->rate_count && abilities->rates[i] < wanted)
        i++;
    return abilities->rates[i];
}

struct dac_format output_nearest_format(const struct output *output, struct dac_format wanted)
{
    wanted.rate = nearest_rate(output, wanted.rate);
    wanted.channels = output_nearest_channels(output, wanted.channels);
    return wanted;
}

/* PortAudio scales floats by 32767 for a 16-bit card, but only shifts integers. */
struct encoding output_stream_encoding(const struct output *output, struct encoding wanted)
{
    if (wanted.format == kTwosLittleEndian && wanted.bits >= 16)
        return wanted;
    return (struct encoding){output->takes_float ? kFloatLittleEndian : kTwosLittleEndian, 32};
}
