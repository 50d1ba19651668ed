/* The mixer's information selectors. What it does not know goes up the source's chain. */
#include "daemon/components/mixr/mixer.h"
#include "proto/limits.h"

static struct chain *current_chain(const struct voice *voice)
{
    const struct cue *cue = TAILQ_FIRST(&voice->cues);
    return cue ? cue->chain : voice->last_chain;
}

static void list_compression_types(struct mixer *mixer, SoundInfoList *list)
{
    ComponentDescription looking = {.componentType = kSoundDecompressor};
    list->count = 0;
    for (Component component = registry_find(mixer->registry, NULL, &looking);
         component && list->count < kSoundInfoListSize;
         component = registry_find(mixer->registry, component, &looking))
        list->types[list->count++] = GetComponentInfo(component)->cd.componentSubType;
}

/* For a device that keeps no count of its own, a frame is heard when it has been pulled. */
static void report_as_device(struct mixer *mixer, DeviceStatus *status)
{
    uint64_t frame = mixer->engine.frame;
    *status = (DeviceStatus){.recordSize = sizeof *status,
                             .state = kDeviceRunning,
                             .format = mixer->output,
                             .frame = frame,
                             .heardFrame = frame};
}

static ComponentResult get_mixer_info(struct mixer *mixer, OSType selector, void *info)
{
    struct fault fault;
    switch (selector) {
    case siSampleRate:
        *(double *)info = mixer->output.sampleRate;
        return noErr;
    case siSampleSize:
        *(int32_t *)info = (int32_t)mixer->output.sampleSize;
        return noErr;
    case siNumberChannels:
        *(int32_t *)info = (int32_t)mixer->output.numChannels;
        return noErr;
    case siCompressionAvailable:
        list_compression_types(mixer, info);
        return noErr;
    case siCompressionType:
        *(OSType *)info = mixer->output.format;
        return noErr;
    case siCompressionFactor:
        return format_describe(mixer->registry, &mixer->output, info, &fault) ? noErr : fault.code;
    case siDeviceStatus:
        report_as_device(mixer, info);
        return noErr;
    case siMixerPending:
        *(int32_t *)info = !mailbox_is_empty(&mixer->engine.commands);
        return noErr;
    default:
        return siUnknownInfoType;
    }
}

static ComponentResult get_source_info(struct voice *voice, OSType selector, void *info)
{
    const struct chain *chain = current_chain(voice);
    switch (selector) {
    case siVolume:
        *(SoundVolume *)info = voice->volume;
        return noErr;
    case siRateMultiplier:
        *(double *)info = voice->multiplier;
        return noErr;
    case siQuality:
        *(int32_t *)info = voice->quality;
        return noErr;
    case siSourcePeak:
        *(SoundVolume *)info = meter_take(&voice->meter);
        return noErr;
    case siSourceStatus:
        *(SourceStatus *)info = (SourceStatus){.recordSize = sizeof(SourceStatus)};
        if (!TAILQ_EMPTY(&voice->cues))
            chain_describe(chain, info);
        return noErr;
    case siSampleRate:
    case siSampleSize:
    case siNumberChannels:
        return siUnknownInfoType; /* the mixer's to answer, not the chain's */
    default:
        return SoundComponentGetInfo(chain ? chain->planned->last : NULL, voice->id, selector,
                                     info);
    }
}

ComponentResult mixer_get_info(ComponentInstance self, SoundSource id, OSType selector, void *info)
{
    struct mixer *mixer = GetComponentInstanceStorage(self);
    if (selector == siMixerBusy) {
        *(int32_t *)info = engine_is_busy(&mixer->engine);
        return noErr;
    }
    struct voice *voice = mixer_find_voice(mixer, id);
    if (id && !voice)
        return badChannel;
    ComponentResult result = voice ? get_source_info(voice, selector, info) : siUnknownInfoType;
    return result == siUnknownInfoType ? get_mixer_info(mixer, selector, info) : result;
}

static ComponentResult set_mixer_info(struct mixer *mixer, OSType selector, const void *info)
{
    switch (selector) {
    case siMixerFrame:
    case siLeadIn:
        return mixer_send(
            mixer, NULL,
            &(struct command){.kind = selector == siLeadIn ? COMMAND_LEAD_IN : COMMAND_FRAME,
                              .frames = *(const uint64_t *)info});
    case siFreeRunning:
        mixer->engine.free_running = true;
        return noErr;
    case siMetering:
        mixer->engine.metering = *(const int32_t *)info != 0;
        return noErr;
    default:
        return siUnknownInfoType;
    }
}

static ComponentResult set_volume(struct mixer *mixer, struct voice *voice, SoundVolume volume)
{
    if (!volume_is_valid(volume.left) || !volume_is_valid(volume.right))
        return paramErr;
    ComponentResult result =
        mixer_send(mixer, voice, &(struct command){.kind = COMMAND_VOLUME, .volume = volume});
    if (result == noErr)
        voice->volume = volume;
    return result;
}

static ComponentResult set_conversion(struct mixer *mixer, struct voice *voice, double multiplier,
                                      int32_t quality)
{
    if (!(multiplier >= 1.0 / LIMIT_RATE_MULTIPLIER && multiplier <= LIMIT_RATE_MULTIPLIER) ||
        quality < kNormalQuality || quality > kFastQuality)
        return paramErr;
    struct chain_goal before = mixer_goal(mixer, voice);
    if (multiplier == before.multiplier && quality == before.quality)
        return noErr;
    voice->multiplier = multiplier;
    voice->quality = quality;
    ComponentResult result = mixer_replug(mixer, voice);
    if (result != noErr) {
        voice->multiplier = before.multiplier;
        voice->quality = before.quality;
    }
    return result;
}

static ComponentResult set_source_info(struct mixer *mixer, struct voice *voice, OSType selector,
                                       const void *info)
{
    const struct chain *chain = current_chain(voice);
    switch (selector) {
    case siVolume:
        return set_volume(mixer, voice, *(const SoundVolume *)info);
    case siRateMultiplier:
        return set_conversion(mixer, voice, *(const double *)info, voice->quality);
    case siQuality:
        return set_conversion(mixer, voice, voice->multiplier, *(const int32_t *)info);
    case siDuckGain:
        return mixer_send(mixer, voice,
                          &(struct command){.kind = COMMAND_DUCK, .factor = *(const float *)info});
    case siRateTrim:
        return mixer_send(mixer, voice,
                          &(struct command){.kind = COMMAND_TRIM, .factor = *(const double *)info});
    default:
        return SoundComponentSetInfo(chain ? chain->planned->last : NULL, voice->id, selector,
                                     info);
    }
}

ComponentResult mixer_set_info(ComponentInstance self, SoundSource id, OSType selector,
                               const void *info)
{
    struct mixer *mixer = GetComponentInstanceStorage(self);
    struct voice *voice = mixer_find_voice(mixer, id);
    if (id && !voice)
        return badChannel;
    ComponentResult result = set_mixer_info(mixer, selector, info);
    return result == siUnknownInfoType && voice ? set_source_info(mixer, voice, selector, info)
                                                : result;
}
