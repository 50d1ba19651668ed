/* 'port', the stage between a mixer and its device. Each port has an audio component: this file
 * answers the volume selectors through them, and works out what gain is left for software. */
#include "daemon/components/builtin.h"
#include "daemon/components/ports/outlets.h"
#include "proto/text.h"

#include <stdlib.h>
#include <string.h>

struct port {
    char name[32];
    ComponentInstance control;
    AudioInfo info;
};

struct ports {
    struct port each[kMaxPorts];
    SoundComponentData device;
    SoundComponentData mix;
    struct outlets outlets;
};

enum aspect {
    ASPECT_VOLUME,
    ASPECT_MUTE,
    ASPECT_STEPS
};

static const struct port_selector {
    OSType selector;
    uint32_t port;
    enum aspect aspect;
} port_selectors[] = {
    {siHardwareVolume, kHardwarePort, ASPECT_VOLUME},
    {siHardwareMute, kHardwarePort, ASPECT_MUTE},
    {siHardwareVolumeSteps, kHardwarePort, ASPECT_STEPS},
    {siSpeakerVolume, kSpeakerPort, ASPECT_VOLUME},
    {siSpeakerMute, kSpeakerPort, ASPECT_MUTE},
    {siHeadphoneVolume, kHeadphonePort, ASPECT_VOLUME},
    {siHeadphoneMute, kHeadphonePort, ASPECT_MUTE},
    {siHeadphoneVolumeSteps, kHeadphonePort, ASPECT_STEPS},
};

static const struct port_selector *find_port_selector(OSType selector)
{
    for (size_t i = 0; i < sizeof port_selectors / sizeof port_selectors[0]; i++) {
        if (port_selectors[i].selector == selector)
            return &port_selectors[i];
    }
    return NULL;
}

/* Adds or routes the port of a "NAME[:CHANNEL]". */
static void configure_port(struct ports *ports, const char *setting)
{
    char name[sizeof ports->each[0].name];
    text_copy(name, sizeof name, setting);
    name[strcspn(name, ":")] = '\0';
    uint32_t index = 0;
    while (index < ports->outlets.count && strcmp(ports->each[index].name, name) != 0)
        index++;
    if (index == kMaxPorts)
        return;
    if (index == ports->outlets.count)
        memcpy(ports->each[ports->outlets.count++].name, name, sizeof name);
    const char *channel = strchr(setting, ':');
    if (channel && index >= kHeadphonePort)
        ports->outlets.each[index].first_channel = (uint32_t)strtoul(channel + 1, NULL, 10);
}

static ComponentResult ports_open(ComponentInstance self)
{
    struct ports *ports = GetComponentInstanceStorage(self);
    configure_port(ports, "hardware");
    configure_port(ports, "speaker");
    configure_port(ports, "headphone");
    const char *setting;
    for (uint32_t i = 0; (setting = GetSoundSetting(self, "port", i)); i++)
        configure_port(ports, setting);
    return outlets_init(&ports->outlets) ? noErr : memFullErr;
}

static void ports_close(ComponentInstance self)
{
    struct ports *ports = GetComponentInstanceStorage(self);
    CloseMixerSoundComponent(ComponentSource(self));
    for (uint32_t i = 0; i < ports->outlets.count; i++)
        CloseComponent(ports->each[i].control);
    outlets_finish(&ports->outlets);
}

/* The software component was registered first, so it gets the ports that no other wants. */
static ComponentResult attach_control(ComponentInstance self, struct port *port)
{
    ComponentDescription looking = {.componentType = kAudioComponentType};
    for (Component component = FindNextComponent(self, NULL, &looking); component;
         component = FindNextComponent(self, component, &looking)) {
        port->info = (AudioInfo){.recordSize = sizeof port->info};
        if (OpenAComponent(component, &port->control) == noErr &&
            SoundComponentSetInfo(port->control, 0, siAudioPort, port->name) == noErr &&
            AudioGetInfo(port->control, &port->info) == noErr)
            return noErr;
        CloseComponent(port->control);
        port->control = NULL;
    }
    return noHardwareErr;
}

/* What a control cannot report reads as full volume, unmuted. */
static void describe_port(const struct ports *ports, PortStatus *status)
{
    const struct port *port = &ports->each[status->index];
    const struct outlet *outlet = &ports->outlets.each[status->index];
    float volume[2] = {kFullVolume, kFullVolume};
    for (int side = 0; side < 2; side++) {
        int32_t mute;
        if (AudioGetVolume(port->control, audioLeftChannel + side, &volume[side]) != noErr &&
            AudioGetVolume(port->control, audioAllChannels, &volume[side]) != noErr)
            volume[side] = kFullVolume;
        status->muted[side] =
            (AudioGetMute(port->control, audioLeftChannel + side, &mute) == noErr ||
             AudioGetMute(port->control, audioAllChannels, &mute) == noErr) &&
            mute;
    }
    status->volume = (SoundVolume){volume[0], volume[1]};
    memcpy(status->name, port->name, sizeof status->name);
    status->info = port->info;
    status->control = GetInstanceComponent(port->control);
    status->firstChannel =
        outlet_is_routed(outlet, ports->device.numChannels) ? outlet->first_channel : 0;
    if (status->index < kHeadphonePort)
        status->firstChannel = 1;
}

/* Hardware applies its own gain, but never to a port that is only listened to over the network. */
static SoundVolume software_gain(const struct ports *ports, uint32_t index, bool reaches_hardware)
{
    PortStatus status = {.index = index};
    describe_port(ports, &status);
    if (reaches_hardware && !(status.info.capabilitiesFlags & audioNeedsSoftwareGain))
        return (SoundVolume){kFullVolume, kFullVolume};
    return (SoundVolume){status.muted[0] ? 0 : status.volume.left,
                         status.muted[1] ? 0 : status.volume.right};
}

static void update_gains(struct ports *ports)
{
    for (uint32_t i = 0; i < ports->outlets.count; i++) {
        struct outlet *outlet = &ports->outlets.each[i];
        bool routed = i < kHeadphonePort || outlet_is_routed(outlet, ports->device.numChannels);
        SoundVolume all = software_gain(ports, kHardwarePort, routed);
        SoundVolume own = i == kHardwarePort ? (SoundVolume){kFullVolume, kFullVolume}
                                             : software_gain(ports, i, routed);
        outlet->left = all.left * own.left;
        outlet->right = all.right * own.right;
    }
}

/* A hardware control may have been moved from outside. */
static void ports_task(ComponentInstance self)
{
    struct ports *ports = GetComponentInstanceStorage(self);
    for (uint32_t i = 0; ComponentSource(self) && i < ports->outlets.count; i++) {
        if (!(ports->each[i].info.capabilitiesFlags & audioNeedsSoftwareGain)) {
            update_gains(ports);
            return;
        }
    }
}

/* The speaker has the channels below the first routed pair. */
static SoundComponentData mix_format(const struct ports *ports, const SoundComponentData *device)
{
    SoundComponentData mix = format_float(device->sampleRate, device->numChannels);
    for (uint32_t i = kHeadphonePort; i < ports->outlets.count; i++) {
        const struct outlet *outlet = &ports->outlets.each[i];
        if (outlet_is_routed(outlet, device->numChannels) &&
            outlet->first_channel <= mix.numChannels)
            mix.numChannels = outlet->first_channel - 1;
    }
    mix.sampleCount = OUTLET_FRAMES;
    return mix;
}

static ComponentResult connect_parts(ComponentInstance self, const SoundComponentData *mix)
{
    struct ports *ports = GetComponentInstanceStorage(self);
    ComponentResult result = noErr;
    for (uint32_t i = 0; i < ports->outlets.count && result == noErr; i++)
        result = attach_control(self, &ports->each[i]);
    ComponentInstance mixer;
    if (result == noErr)
        result = OpenMixerSoundComponent(self, mix, 0, &mixer);
    return result == noErr ? SetComponentSource(self, 0, mixer) : result;
}

static ComponentResult ports_set_output(ComponentInstance self, const SoundComponentData *requested,
                                        SoundComponentData *actual)
{
    struct ports *ports = GetComponentInstanceStorage(self);
    CompressionInfo packing;
    struct fault fault;
    if (!encoding_is_pcm(requested->format) ||
        !format_describe(registry_of(self), requested, &packing, &fault))
        return badFormat;
    SoundComponentData mix = mix_format(ports, requested);
    ComponentResult result = noErr;
    if (!ComponentSource(self))
        result = connect_parts(self, &mix);
    else if (!format_equal(&mix, &ports->mix))
        result = SoundComponentSetOutput(ComponentSource(self), &mix, actual);
    if (result != noErr)
        return result;
    ports->mix = mix;
    ports->device = *actual = *requested;
    outlets_set_shape(&ports->outlets, requested);
    update_gains(ports);
    return noErr;
}

static ComponentResult ports_get_data(ComponentInstance self, uint32_t frames,
                                      const SoundComponentData **data)
{
    struct ports *ports = GetComponentInstanceStorage(self);
    *data = outlets_render(&ports->outlets, ComponentSource(self), frames);
    return noErr;
}

static ComponentResult get_aspect(const struct ports *ports, const struct port_selector *asked,
                                  void *info)
{
    PortStatus status = {.index = asked->port};
    describe_port(ports, &status);
    if (asked->aspect == ASPECT_VOLUME)
        *(SoundVolume *)info = status.volume;
    else if (asked->aspect == ASPECT_MUTE)
        *(int32_t *)info = status.muted[0] && status.muted[1];
    else
        *(int32_t *)info = (int32_t)status.info.numVolumeSteps;
    return noErr;
}

static ComponentResult take_peak(struct outlets *outlets, PortPeak *peak)
{
    if (peak->index >= outlets->count)
        return paramErr;
    peak->peak = meter_take(&outlets->each[peak->index].meter);
    peak->clipped = atomic_exchange(&outlets->each[peak->index].clipped, false);
    return noErr;
}

static ComponentResult ports_get_info(ComponentInstance self, SoundSource id, OSType selector,
                                      void *info)
{
    struct ports *ports = GetComponentInstanceStorage(self);
    const struct port_selector *asked = find_port_selector(selector);
    switch (selector) {
    case siPortStatus:
        if (((PortStatus *)info)->index >= ports->outlets.count)
            return paramErr;
        describe_port(ports, info);
        return noErr;
    case siPortPeak:
        return take_peak(&ports->outlets, info);
    case siPortFadeOut:
        *(int32_t *)info = ports->outlets.faded;
        return noErr;
    case siSampleSize:
    case siNumberChannels:
        *(int32_t *)info = (int32_t)(selector == siSampleSize ? ports->device.sampleSize
                                                              : ports->device.numChannels);
        return noErr;
    case siDeviceStatus:
        SoundComponentGetInfo(ComponentSource(self), id, selector, info);
        ((DeviceStatus *)info)->format = ports->device;
        return noErr;
    default:
        return asked ? get_aspect(ports, asked, info) : siUnknownInfoType;
    }
}

static ComponentResult set_volume(ComponentInstance control, int32_t which, SoundVolume volume)
{
    if (!volume_is_valid(volume.left) || !volume_is_valid(volume.right))
        return paramErr;
    if (which != audioAllChannels || volume.left == volume.right)
        return AudioSetVolume(control, which,
                              which == audioRightChannel ? volume.right : volume.left);
    ComponentResult result = AudioSetVolume(control, audioLeftChannel, volume.left);
    return result == noErr ? AudioSetVolume(control, audioRightChannel, volume.right) : result;
}

static ComponentResult change_port(struct ports *ports, const PortChange *change)
{
    if (change->index >= ports->outlets.count)
        return paramErr;
    ComponentInstance control = ports->each[change->index].control;
    ComponentResult result = change->reset ? AudioSetToDefaults(control) : noErr;
    if (result == noErr && change->volume)
        result = set_volume(control, change->which, *change->volume);
    if (result == noErr && change->mute)
        result = AudioSetMute(control, change->which, *change->mute);
    update_gains(ports);
    return result;
}

static ComponentResult set_aspect(struct ports *ports, const struct port_selector *asked,
                                  const void *info)
{
    PortChange change = {.index = asked->port,
                         .volume = asked->aspect == ASPECT_VOLUME ? info : NULL,
                         .mute = asked->aspect == ASPECT_MUTE ? info : NULL};
    return asked->aspect == ASPECT_STEPS ? paramErr : change_port(ports, &change);
}

static ComponentResult set_tap(struct outlets *outlets, const PortTap *tap)
{
    if (tap->index == kHardwarePort || tap->index >= outlets->count)
        return paramErr;
    if (tap->receive)
        outlets->each[tap->index].tap_context = tap->refCon;
    outlets->each[tap->index].tap = tap->receive;
    return noErr;
}

static ComponentResult ports_set_info(ComponentInstance self, SoundSource id, OSType selector,
                                      const void *info)
{
    struct ports *ports = GetComponentInstanceStorage(self);
    const struct port_selector *asked = find_port_selector(selector);
    switch (selector) {
    case siPortChange:
        return change_port(ports, info);
    case siPortTap:
        return set_tap(&ports->outlets, info);
    case siPortFadeOut:
        ports->outlets.fading = true;
        return noErr;
    case siFreeRunning:
        ports->outlets.free_running = true;
        return SoundComponentSetInfo(ComponentSource(self), id, selector, info);
    case siMetering:
        ports->outlets.metering = *(const int32_t *)info != 0;
        return SoundComponentSetInfo(ComponentSource(self), id, selector, info);
    default:
        return asked ? set_aspect(ports, asked, info) : siUnknownInfoType;
    }
}

const ComponentResource ports_component = {
    .recordSize = sizeof(ComponentResource),
    .cd = {kSoundComponentType, kPortsSubType, kSndmgrManufacturer, kRealTime, 0},
    .version = 0x10000,
    .name = "Ports",
    .info = "Gives each port of a device its volume and its limiter.",
    .storageSize = sizeof(struct ports),
    .routines =
        {
            .open = ports_open,
            .close = ports_close,
            .task = ports_task,
            .getSource = GetComponentSource,
            .getSourceData = ports_get_data,
            .setOutput = ports_set_output,
            .getInfo = ports_get_info,
            .setInfo = ports_set_info,
        },
};
