/* The Sound Manager's services to components. */
#include "daemon/components/instance.h"
#include "daemon/components/mixr/open.h"

ComponentResult mixer_open(struct registry *registry, const SoundComponentData *output,
                           uint32_t flags, ComponentInstance *mixer)
{
    ComponentResult result = OpenAComponent(registry_find_type(registry, kMixerType, 0), mixer);
    if (result != noErr)
        return result;
    SoundComponentData actual;
    result = SoundComponentInitOutputDevice(*mixer, flags);
    if (result == noErr)
        result = SoundComponentSetOutput(*mixer, output, &actual);
    if (result != noErr) {
        CloseComponent(*mixer);
        *mixer = NULL;
    }
    return result;
}

ComponentResult OpenMixerSoundComponent(ComponentInstance self, const SoundComponentData *output,
                                        uint32_t outputFlags, ComponentInstance *mixer)
{
    return mixer_open(registry_of(self), output, outputFlags, mixer);
}

ComponentResult OpenMixerWithPorts(ComponentInstance self, const SoundComponentData *output,
                                   ComponentInstance *mixer)
{
    Component ports = registry_find_type(registry_of(self), kSoundComponentType, kPortsSubType);
    ComponentResult result = OpenAComponent(ports, mixer);
    if (result != noErr)
        return result;
    SoundComponentData actual;
    result = SoundComponentSetOutput(*mixer, output, &actual);
    if (result != noErr) {
        CloseComponent(*mixer);
        *mixer = NULL;
    }
    return result;
}

ComponentResult CloseMixerSoundComponent(ComponentInstance mixer)
{
    if (!mixer)
        return invalidComponentID;
    const ComponentDescription *cd = &mixer->component->resource.cd;
    if (cd->componentType != kMixerType && cd->componentSubType != kPortsSubType)
        return invalidComponentID;
    CloseComponent(mixer);
    return noErr;
}

void WakeSoundManager(ComponentInstance self)
{
    const struct registry_host *host = &registry_of(self)->host;
    if (host->wake)
        host->wake(host->context);
}

ComponentResult SetSoundPreference(ComponentInstance self, OSType type, const char *name,
                                   const void *settings, size_t size)
{
    const struct registry_host *host = &registry_of(self)->host;
    if (!host->set_preference)
        return unimpErr;
    return host->set_preference(host->context, type, name, settings, size);
}

ComponentResult GetSoundPreference(ComponentInstance self, OSType type, const char *name,
                                   void *settings, size_t *size)
{
    const struct registry_host *host = &registry_of(self)->host;
    if (!host->get_preference)
        return fnfErr;
    return host->get_preference(host->context, type, name, settings, size);
}

const char *GetSoundSetting(ComponentInstance self, const char *name, uint32_t index)
{
    const struct registry_host *host = &registry_of(self)->host;
    return host->setting ? host->setting(host->context, name, index) : NULL;
}
