/* The audio component for a port with no hardware control. It keeps the settings, also across
 * restarts, and the port stage applies them to the samples. */
#include "daemon/components/adio/sides.h"
#include "daemon/components/builtin.h"
#include "daemon/components/gain.h"
#include "daemon/components/sound_extensions.h"
#include "proto/text.h"

#include <stdio.h>
#include <stdlib.h>

/* The slider's positions; the gain itself is continuous. */
enum {
    VOLUME_STEPS = 101
};

struct software_volume {
    char port[32];
    float volume[2];
    int32_t mute[2];
};

/* The preference is the text "LEFT RIGHT LEFT_MUTED RIGHT_MUTED". */
static void save(ComponentInstance self)
{
    const struct software_volume *state = GetComponentInstanceStorage(self);
    char text[64];
    int length = snprintf(text, sizeof text, "%.9g %.9g %d %d", state->volume[0], state->volume[1],
                          state->mute[0], state->mute[1]);
    SetSoundPreference(self, kSoftwareVolumeSubType, state->port, text, (size_t)length);
}

static void restore(ComponentInstance self)
{
    struct software_volume *state = GetComponentInstanceStorage(self);
    char text[64] = "";
    size_t size = sizeof text - 1;
    if (GetSoundPreference(self, kSoftwareVolumeSubType, state->port, text, &size) != noErr)
        return;
    float values[4];
    char *at = text;
    for (size_t i = 0; i < 4; i++) {
        char *start = at;
        values[i] = strtof(start, &at);
        if (at == start || !volume_is_valid(values[i]))
            return;
    }
    for (int side = 0; side < 2; side++) {
        state->volume[side] = values[side];
        state->mute[side] = values[2 + side] != 0;
    }
}

static ComponentResult software_open(ComponentInstance self)
{
    struct software_volume *state = GetComponentInstanceStorage(self);
    state->volume[0] = state->volume[1] = kFullVolume;
    state->mute[0] = state->mute[1] = audioUnmuted;
    return noErr;
}

static ComponentResult software_set_info(ComponentInstance self, SoundSource id, OSType selector,
                                         const void *info)
{
    struct software_volume *state = GetComponentInstanceStorage(self);
    if (selector != siAudioPort)
        return siUnknownInfoType;
    text_copy(state->port, sizeof state->port, info);
    restore(self);
    return noErr;
}

static ComponentResult software_get_volume(ComponentInstance self, int32_t which, float *volume)
{
    const struct software_volume *state = GetComponentInstanceStorage(self);
    *volume = 0;
    for (int side = 0; side < 2; side++) {
        if (sides_include(which, side) && state->volume[side] > *volume)
            *volume = state->volume[side];
    }
    return sides_are_valid(which) ? noErr : paramErr;
}

static ComponentResult software_set_volume(ComponentInstance self, int32_t which, float volume)
{
    struct software_volume *state = GetComponentInstanceStorage(self);
    if (!sides_are_valid(which) || !volume_is_valid(volume))
        return paramErr;
    for (int side = 0; side < 2; side++) {
        if (sides_include(which, side))
            state->volume[side] = volume;
    }
    save(self);
    return noErr;
}

static ComponentResult software_get_mute(ComponentInstance self, int32_t which, int32_t *mute)
{
    const struct software_volume *state = GetComponentInstanceStorage(self);
    *mute = (state->mute[0] || !sides_include(which, 0)) &&
            (state->mute[1] || !sides_include(which, 1));
    return sides_are_valid(which) ? noErr : paramErr;
}

static ComponentResult software_set_mute(ComponentInstance self, int32_t which, int32_t mute)
{
    struct software_volume *state = GetComponentInstanceStorage(self);
    if (!sides_are_valid(which))
        return paramErr;
    for (int side = 0; side < 2; side++) {
        if (sides_include(which, side))
            state->mute[side] = mute != audioUnmuted;
    }
    save(self);
    return noErr;
}

static ComponentResult software_set_to_defaults(ComponentInstance self)
{
    software_open(self);
    save(self);
    return noErr;
}

static ComponentResult software_describe(ComponentInstance self, AudioInfo *info)
{
    info->capabilitiesFlags =
        audioDoesMono | audioDoesStereo | audioDoesIndependentChannels | audioNeedsSoftwareGain;
    info->numVolumeSteps = VOLUME_STEPS;
    return noErr;
}

const ComponentResource software_volume_component = {
    .recordSize = sizeof(ComponentResource),
    .cd = {kAudioComponentType, kSoftwareVolumeSubType, kSndmgrManufacturer, 0, 0},
    .version = 0x10000,
    .name = "Software volume",
    .info = "Sets a port's volume by scaling its samples.",
    .storageSize = sizeof(struct software_volume),
    .routines =
        {
            .open = software_open,
            .setInfo = software_set_info,
            .audioGetVolume = software_get_volume,
            .audioSetVolume = software_set_volume,
            .audioGetMute = software_get_mute,
            .audioSetMute = software_set_mute,
            .audioSetToDefaults = software_set_to_defaults,
            .audioGetInfo = software_describe,
        },
};
