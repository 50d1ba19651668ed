/* Calling a component's routines, and delegating up the chain those that it lacks. */
#include "daemon/components/instance.h"

static bool has_standard_routine(const ComponentRoutines *routines, int32_t selector)
{
    switch (selector) {
    case kComponentOpenSelect:
    case kComponentCloseSelect:
    case kComponentCanDoSelect:
    case kComponentVersionSelect:
        return true;
    case kComponentRegisterSelect:
        return routines->registerSelf;
    case kComponentTargetSelect:
        return routines->target;
    case kComponentUnregisterSelect:
        return routines->unregister;
    default:
        return false;
    }
}

static bool has_sound_routine(const ComponentRoutines *routines, int32_t selector)
{
    switch (selector) {
    case kSoundComponentInitOutputDeviceSelect:
        return routines->initOutputDevice;
    case kSoundComponentSetSourceSelect:
        return routines->setSource;
    case kSoundComponentGetSourceSelect:
        return routines->getSource;
    case kSoundComponentGetSourceDataSelect:
        return routines->getSourceData;
    case kSoundComponentSetOutputSelect:
        return routines->setOutput;
    case kSoundComponentAddSourceSelect:
        return routines->addSource;
    case kSoundComponentRemoveSourceSelect:
        return routines->removeSource;
    case kSoundComponentStartSourceSelect:
        return routines->startSource;
    case kSoundComponentStopSourceSelect:
        return routines->stopSource;
    case kSoundComponentPauseSourceSelect:
        return routines->pauseSource;
    case kSoundComponentPlaySourceBufferSelect:
        return routines->playSourceBuffer;
    case kSoundComponentGetInfoSelect:
        return routines->getInfo;
    case kSoundComponentSetInfoSelect:
        return routines->setInfo;
    default:
        return false;
    }
}

static bool has_audio_routine(const ComponentRoutines *routines, int32_t selector)
{
    switch (selector) {
    case kAudioGetVolumeSelect:
        return routines->audioGetVolume;
    case kAudioSetVolumeSelect:
        return routines->audioSetVolume;
    case kAudioGetMuteSelect:
        return routines->audioGetMute;
    case kAudioSetMuteSelect:
        return routines->audioSetMute;
    case kAudioSetToDefaultsSelect:
        return routines->audioSetToDefaults;
    case kAudioGetInfoSelect:
        return routines->audioGetInfo;
    default:
        return false;
    }
}

bool ComponentCanDo(ComponentInstance instance, int32_t selector)
{
    if (selector < 0)
        return has_standard_routine(instance->routines, selector);
    if (instance->component->resource.cd.componentType == kAudioComponentType)
        return has_audio_routine(instance->routines, selector);
    return has_sound_routine(instance->routines, selector);
}

ComponentResult ComponentSetTarget(ComponentInstance instance, ComponentInstance target)
{
    return instance->routines->target ? instance->routines->target(instance, target)
                                      : badComponentSelector;
}

ComponentResult SetComponentSource(ComponentInstance self, SoundSource id, ComponentInstance source)
{
    self->source = source;
    return noErr;
}

ComponentResult GetComponentSource(ComponentInstance self, SoundSource id,
                                   ComponentInstance *source)
{
    *source = self->source;
    return noErr;
}

ComponentInstance ComponentSource(ComponentInstance self)
{
    return self->source;
}

/* The nearest instance up the chain that has a routine for a delegable selector, or null. */
static ComponentInstance delegate(ComponentInstance ci, int32_t selector)
{
    while (ci && !has_sound_routine(ci->routines, selector))
        ci = ci->source;
    return ci;
}

ComponentResult SoundComponentInitOutputDevice(ComponentInstance ci, uint32_t actions)
{
    return ci->routines->initOutputDevice ? ci->routines->initOutputDevice(ci, actions)
                                          : badComponentSelector;
}

ComponentResult SoundComponentSetSource(ComponentInstance ci, SoundSource id,
                                        ComponentInstance source)
{
    return ci->routines->setSource ? ci->routines->setSource(ci, id, source) : badComponentSelector;
}

ComponentResult SoundComponentGetSource(ComponentInstance ci, SoundSource id,
                                        ComponentInstance *source)
{
    return ci->routines->getSource ? ci->routines->getSource(ci, id, source) : badComponentSelector;
}

ComponentResult SoundComponentGetSourceData(ComponentInstance ci, uint32_t frames,
                                            const SoundComponentData **data)
{
    return ci->routines->getSourceData ? ci->routines->getSourceData(ci, frames, data)
                                       : badComponentSelector;
}

ComponentResult SoundComponentSetOutput(ComponentInstance ci, const SoundComponentData *requested,
                                        SoundComponentData *actual)
{
    return ci->routines->setOutput ? ci->routines->setOutput(ci, requested, actual)
                                   : badComponentSelector;
}

ComponentResult SoundComponentAddSource(ComponentInstance ci, SoundSource *id)
{
    ci = delegate(ci, kSoundComponentAddSourceSelect);
    return ci ? ci->routines->addSource(ci, id) : badComponentSelector;
}

ComponentResult SoundComponentRemoveSource(ComponentInstance ci, SoundSource id)
{
    ci = delegate(ci, kSoundComponentRemoveSourceSelect);
    return ci ? ci->routines->removeSource(ci, id) : badComponentSelector;
}

ComponentResult SoundComponentStartSource(ComponentInstance ci, uint32_t count,
                                          const SoundSource *ids)
{
    ci = delegate(ci, kSoundComponentStartSourceSelect);
    return ci ? ci->routines->startSource(ci, count, ids) : badComponentSelector;
}

ComponentResult SoundComponentStopSource(ComponentInstance ci, uint32_t count,
                                         const SoundSource *ids)
{
    ci = delegate(ci, kSoundComponentStopSourceSelect);
    return ci ? ci->routines->stopSource(ci, count, ids) : badComponentSelector;
}

ComponentResult SoundComponentPauseSource(ComponentInstance ci, uint32_t count,
                                          const SoundSource *ids)
{
    ci = delegate(ci, kSoundComponentPauseSourceSelect);
    return ci ? ci->routines->pauseSource(ci, count, ids) : badComponentSelector;
}

ComponentResult SoundComponentPlaySourceBuffer(ComponentInstance ci, SoundSource id,
                                               SoundParamBlock *pb, uint32_t actions)
{
    ci = delegate(ci, kSoundComponentPlaySourceBufferSelect);
    return ci ? ci->routines->playSourceBuffer(ci, id, pb, actions) : badComponentSelector;
}

ComponentResult SoundComponentGetInfo(ComponentInstance ci, SoundSource id, OSType selector,
                                      void *info)
{
    ComponentResult result = siUnknownInfoType;
    for (; ci && result == siUnknownInfoType; ci = ci->source) {
        if (ci->routines->getInfo)
            result = ci->routines->getInfo(ci, id, selector, info);
    }
    return result;
}

ComponentResult SoundComponentSetInfo(ComponentInstance ci, SoundSource id, OSType selector,
                                      const void *info)
{
    ComponentResult result = siUnknownInfoType;
    for (; ci && result == siUnknownInfoType; ci = ci->source) {
        if (ci->routines->setInfo)
            result = ci->routines->setInfo(ci, id, selector, info);
    }
    return result;
}

ComponentResult AudioGetVolume(ComponentInstance ac, int32_t which, float *volume)
{
    return ac->routines->audioGetVolume ? ac->routines->audioGetVolume(ac, which, volume)
                                        : unimpErr;
}

ComponentResult AudioSetVolume(ComponentInstance ac, int32_t which, float volume)
{
    return ac->routines->audioSetVolume ? ac->routines->audioSetVolume(ac, which, volume)
                                        : unimpErr;
}

ComponentResult AudioGetMute(ComponentInstance ac, int32_t which, int32_t *mute)
{
    return ac->routines->audioGetMute ? ac->routines->audioGetMute(ac, which, mute) : unimpErr;
}

ComponentResult AudioSetMute(ComponentInstance ac, int32_t which, int32_t mute)
{
    return ac->routines->audioSetMute ? ac->routines->audioSetMute(ac, which, mute) : unimpErr;
}

ComponentResult AudioSetToDefaults(ComponentInstance ac)
{
    return ac->routines->audioSetToDefaults ? ac->routines->audioSetToDefaults(ac) : unimpErr;
}

ComponentResult AudioGetInfo(ComponentInstance ac, AudioInfo *info)
{
    return ac->routines->audioGetInfo ? ac->routines->audioGetInfo(ac, info) : unimpErr;
}
