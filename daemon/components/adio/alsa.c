/* The audio component for a sound card's own volume controls. Its instances share one card. */
#include "daemon/base/log.h"
#include "daemon/components/adio/alsa_card.h"
#include "daemon/components/adio/sides.h"
#include "daemon/components/builtin.h"
#include "proto/text.h"

#include <math.h>
#include <string.h>

static const struct {
    const char *port, *setting, *usual_control;
} ports[CARD_CONTROLS] = {
    [kHardwarePort] = {"hardware", "hardware-control", NULL},
    [kSpeakerPort] = {"speaker", "speaker-control", "Speaker"},
    [kHeadphonePort] = {"headphone", "headphone-control", "Headphone"},
};

struct alsa_volume {
    struct card *card; /* null until it has taken a port, as are the traits */
    const struct control_traits *traits;
    int port;
    struct card_listener listener;
};

static const char *named_control(ComponentInstance self, int port)
{
    return GetSoundSetting(self, ports[port].setting, 0);
}

/* A card with only one of the usual two gains nothing over a software volume. */
static bool controls_port(ComponentInstance self, const struct card *card, int port)
{
    bool has_both = card_traits(card, kSpeakerPort) && card_traits(card, kHeadphonePort);
    return card_traits(card, port) && (named_control(self, port) || has_both);
}

static bool names_a_control(ComponentInstance self)
{
    return named_control(self, kHardwarePort) || named_control(self, kSpeakerPort) ||
           named_control(self, kHeadphonePort);
}

/* Whether the mixer can be taken to act on the current device. If it did not, the volumes would
 * change nothing. A named output may well be another card than the default mixer's. */
static bool mixer_serves_device(ComponentInstance self)
{
    const char *device = GetSoundSetting(self, "device", 0);
    if (GetSoundSetting(self, "mixer-card", 0) || !device || strcmp(device, "auto") == 0)
        return true;
    if (!text_skip(&device, "portaudio") && !text_skip(&device, "asc:portaudio"))
        return false;
    return *device == '\0' || strcmp(device, ":default") == 0 || names_a_control(self);
}

/* Only a card or control that the user has named is worth a warning. */
static struct card *open_card(ComponentInstance self, const char *name)
{
    const char *controls[CARD_CONTROLS];
    for (int port = 0; port < CARD_CONTROLS; port++) {
        const char *control = named_control(self, port);
        controls[port] = control ? control : ports[port].usual_control;
    }
    struct fault fault;
    const char *mixer = name ? name : "default";
    struct card *card = card_open(mixer, controls, &fault);
    if (!card && (name || names_a_control(self)))
        log_line(LOG_LEVEL_WARNING, "cannot open the mixer \"%s\" (%s): volumes are in software",
                 mixer, fault.message);
    for (int port = 0; card && port < CARD_CONTROLS; port++) {
        if (named_control(self, port) && !card_traits(card, port))
            log_line(LOG_LEVEL_WARNING,
                     "the mixer \"%s\" has no free playback control \"%s\": the %s volume is in "
                     "software",
                     mixer, controls[port], ports[port].port);
    }
    return card;
}

static ComponentResult alsa_register(ComponentInstance self)
{
    if (!mixer_serves_device(self))
        return noHardwareErr;
    struct card *card = open_card(self, GetSoundSetting(self, "mixer-card", 0));
    if (!card)
        return noHardwareErr;
    for (int port = 0; port < CARD_CONTROLS; port++) {
        if (controls_port(self, card, port)) {
            SetComponentRefcon(self, card);
            return noErr;
        }
    }
    card_close(card);
    return noHardwareErr;
}

static void alsa_unregister(ComponentInstance self)
{
    card_close(GetComponentRefcon(self));
}

static void alsa_close(ComponentInstance self)
{
    struct alsa_volume *volume = GetComponentInstanceStorage(self);
    if (volume && volume->card)
        card_remove_listener(volume->card, &volume->listener);
}

static ComponentResult alsa_set_info(ComponentInstance self, SoundSource id, OSType selector,
                                     const void *info)
{
    struct alsa_volume *volume = GetComponentInstanceStorage(self);
    struct card *card = GetComponentRefcon(self);
    if (selector != siAudioPort)
        return siUnknownInfoType;
    if (!mixer_serves_device(self))
        return noHardwareErr;
    for (int port = 0; port < CARD_CONTROLS && !volume->card; port++) {
        if (strcmp(info, ports[port].port) != 0 || !controls_port(self, card, port))
            continue;
        *volume = (struct alsa_volume){card, card_traits(card, port), port, {.instance = self}};
        card_add_listener(card, &volume->listener);
        return noErr;
    }
    return noHardwareErr;
}

enum part {
    VOLUME,
    SWITCH
};

static ComponentResult check_reading(const struct alsa_volume *volume, enum part part,
                                     int32_t which)
{
    if (!sides_are_valid(which))
        return paramErr;
    if (!volume->card)
        return unimpErr;
    return (part == VOLUME ? volume->traits->steps > 0 : volume->traits->has_switch) ? noErr
                                                                                     : unimpErr;
}

static ComponentResult check_writing(const struct alsa_volume *volume, enum part part,
                                     int32_t which)
{
    ComponentResult result = check_reading(volume, part, which);
    if (result != noErr || which == audioAllChannels)
        return result;
    bool joined = part == VOLUME ? volume->traits->volume_joined : volume->traits->switch_joined;
    return joined ? unimpErr : noErr;
}

/* Of both sides, the louder. */
static ComponentResult alsa_get_volume(ComponentInstance self, int32_t which, float *gain)
{
    struct alsa_volume *volume = GetComponentInstanceStorage(self);
    ComponentResult result = check_reading(volume, VOLUME, which);
    if (result != noErr)
        return result;
    struct control_state state = card_state(volume->card, volume->port);
    *gain = 0;
    for (int side = 0; side < 2; side++) {
        if (sides_include(which, side))
            *gain = fmaxf(*gain, volume->traits->gains[state.step[side]]);
    }
    return noErr;
}

static ComponentResult alsa_set_volume(ComponentInstance self, int32_t which, float gain)
{
    struct alsa_volume *volume = GetComponentInstanceStorage(self);
    ComponentResult result = gain >= 0 ? check_writing(volume, VOLUME, which) : paramErr;
    if (result != noErr)
        return result;
    struct control_state state = card_state(volume->card, volume->port);
    for (int side = 0; side < 2; side++) {
        if (sides_include(which, side))
            state.step[side] = control_nearest_step(volume->traits, gain);
    }
    card_set_volume(volume->card, volume->port, state.step);
    return noErr;
}

static ComponentResult alsa_get_mute(ComponentInstance self, int32_t which, int32_t *mute)
{
    struct alsa_volume *volume = GetComponentInstanceStorage(self);
    ComponentResult result = check_reading(volume, SWITCH, which);
    if (result != noErr)
        return result;
    struct control_state state = card_state(volume->card, volume->port);
    *mute = audioMuted;
    for (int side = 0; side < 2; side++) {
        if (sides_include(which, side) && !state.muted[side])
            *mute = audioUnmuted;
    }
    return noErr;
}

static ComponentResult alsa_set_mute(ComponentInstance self, int32_t which, int32_t mute)
{
    struct alsa_volume *volume = GetComponentInstanceStorage(self);
    ComponentResult result = check_writing(volume, SWITCH, which);
    if (result != noErr)
        return result;
    struct control_state state = card_state(volume->card, volume->port);
    for (int side = 0; side < 2; side++) {
        if (sides_include(which, side))
            state.muted[side] = mute != audioUnmuted;
    }
    card_set_mute(volume->card, volume->port, state.muted);
    return noErr;
}

static ComponentResult alsa_set_to_defaults(ComponentInstance self)
{
    ComponentResult volume = alsa_set_volume(self, audioAllChannels, kFullVolume);
    ComponentResult mute = alsa_set_mute(self, audioAllChannels, audioUnmuted);
    return volume == noErr ? noErr : mute;
}

static ComponentResult alsa_get_info(ComponentInstance self, AudioInfo *info)
{
    const struct alsa_volume *volume = GetComponentInstanceStorage(self);
    const struct control_traits *traits = volume->traits;
    if (!traits)
        return unimpErr;
    bool joined = traits->steps > 0 ? traits->volume_joined : traits->switch_joined;
    info->capabilitiesFlags = traits->stereo ? audioDoesStereo : audioDoesMono;
    if (!joined)
        info->capabilitiesFlags |= audioDoesIndependentChannels;
    info->numVolumeSteps = traits->steps;
    return noErr;
}

const ComponentResource alsa_volume_component = {
    .recordSize = sizeof(ComponentResource),
    .cd = {kAudioComponentType, FOUR_CC('a', 'l', 's', 'a'), kSndmgrManufacturer,
           cmpWantsRegisterMessage, 0},
    .version = 0x00010000,
    .name = "ALSA mixer",
    .info = "Sets volume and mute with the sound card's own controls.",
    .icon = "M6 4v16M12 4v16M18 4v16M4 15h4M10 8h4M16 13h4",
    .storageSize = sizeof(struct alsa_volume),
    .routines =
        {
            .close = alsa_close,
            .registerSelf = alsa_register,
            .unregister = alsa_unregister,
            .setInfo = alsa_set_info,
            .audioGetVolume = alsa_get_volume,
            .audioSetVolume = alsa_set_volume,
            .audioGetMute = alsa_get_mute,
            .audioSetMute = alsa_set_mute,
            .audioSetToDefaults = alsa_set_to_defaults,
            .audioGetInfo = alsa_get_info,
        },
};
