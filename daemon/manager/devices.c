#include "daemon/manager/devices.h"

#include "daemon/manager/manager.h"
#include "proto/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    KEY_SIZE = DEVICE_NAME_SIZE + 16
};

bool device_answers_to(Component component, const char *name)
{
    const ComponentResource *resource = GetComponentInfo(component);
    return text_is_kind(name, resource->name) ||
           text_is_kind(name, four_cc_name(resource->cd.componentSubType).text);
}

Component device_next_component(struct manager *manager, Component after)
{
    ComponentDescription any_device = {.componentType = kSoundHardwareType};
    return registry_find(manager->registry, after, &any_device);
}

static Component device_component(struct manager *manager, const char *name, struct fault *fault)
{
    Component component = device_next_component(manager, NULL);
    while (component && !device_answers_to(component, name))
        component = device_next_component(manager, component);
    if (component && strlen(name) < DEVICE_NAME_SIZE)
        return component;
    fault_set(fault, noHardwareErr,
              "there is no device \"%.64s\": try auto, portaudio[:NAME], null, asc, pipe:PATH or "
              "snapcast:HOST:PORT",
              name);
    return NULL;
}

bool device_needs_argument(Component component)
{
    return GetComponentInfo(component)->cd.componentFlags & kDeviceNeedsArgument;
}

const char *device_offered(const struct manager *manager, size_t index)
{
    const struct manager_settings *settings = &manager->settings;
    if (index < settings->offered_count)
        return settings->offered[index];
    return index == settings->offered_count ? settings->device : NULL;
}

bool device_is_offered(struct manager *manager, const char *name, struct fault *fault)
{
    Component component = device_component(manager, name, fault);
    if (!component || !device_needs_argument(component))
        return component;
    const char *offered;
    for (size_t i = 0; (offered = device_offered(manager, i)); i++) {
        if (strcmp(offered, name) == 0)
            return true;
    }
    return fault_set(fault, permErr,
                     "a client cannot name a path or a host: start the daemon with "
                     "--offer-device to make \"%s\" selectable",
                     name);
}

static const char *saved_text(const struct manager *manager, const char *name, const char *part)
{
    char key[KEY_SIZE];
    snprintf(key, sizeof key, "%s %s", name, part);
    const char *text = preferences_text(manager->preferences, kSoundHardwareType, key);
    return text ? text : "";
}

static SoundComponentData wanted_format(const struct manager *manager, const char *name)
{
    SoundComponentData format = manager->settings.format;
    struct encoding encoding;
    if (format.sampleRate == 0)
        format.sampleRate = strtod(saved_text(manager, name, "rate"), NULL);
    if (format.numChannels == 0)
        format.numChannels = (uint32_t)strtoul(saved_text(manager, name, "channels"), NULL, 10);
    if (format.format == 0 && encoding_parse(saved_text(manager, name, "encoding"), &encoding)) {
        format.format = encoding.format;
        format.sampleSize = encoding.bits;
    }
    return format;
}

void device_save_format(struct manager *manager, OSType selector)
{
    const SoundComponentData *format = &manager->output.status.format;
    const char *part = "encoding";
    char text[32];
    if (selector == siSampleSize) {
        snprintf(text, sizeof text, "%s", encoding_name(format_encoding(format)).text);
    } else {
        part = selector == siSampleRate ? "rate" : "channels";
        snprintf(text, sizeof text, "%.17g",
                 selector == siSampleRate ? format->sampleRate : format->numChannels);
    }
    char key[KEY_SIZE];
    snprintf(key, sizeof key, "%s %s", manager->output.name, part);
    preferences_set_text(manager->preferences, kSoundHardwareType, key, text);
}

const char *device_saved_choice(const struct manager *manager)
{
    return preferences_text(manager->preferences, kSoundHardwareType, "device");
}

void device_save_choice(struct manager *manager, const char *name)
{
    preferences_set_text(manager->preferences, kSoundHardwareType, "device", name);
}

static ComponentResult open_in_format(struct manager *manager, Component component,
                                      const char *name, SoundComponentData format,
                                      ComponentInstance *device)
{
    const char *colon = strchr(name, ':');
    DeviceSetup setup = {.recordSize = sizeof setup,
                         .argument = colon && colon[1] ? colon + 1 : NULL,
                         .format = format,
                         .fifoFrames = manager->settings.fifo,
                         .clock = manager->settings.clock,
                         .firstFrame = manager->output.status.frame,
                         .delaySeconds = manager->settings.delay_ms / 1000};
    ComponentResult result = OpenAComponent(component, device);
    if (result != noErr)
        return result;
    SoundComponentSetInfo(*device, 0, siDeviceSetup, &setup);
    result = SoundComponentInitOutputDevice(*device, 0);
    if (result == noErr) {
        SoundComponentSetInfo(*device, 0, siMixerFrame, &setup.firstFrame);
    } else {
        CloseComponent(*device);
        *device = NULL;
    }
    return result;
}

ComponentInstance device_open_named(struct manager *manager, const char *name, bool strict,
                                    struct fault *fault)
{
    Component component = device_component(manager, name, fault);
    if (!component)
        return NULL;
    SoundComponentData formats[] = {wanted_format(manager, name), manager->settings.format, {0}};
    ComponentInstance device = NULL;
    ComponentResult result = noErr;
    for (size_t i = 0; !device && i < (strict ? 2U : 3U); i++)
        result = open_in_format(manager, component, name, formats[i], &device);
    if (result == paramErr)
        fault_set(fault, result, "\"%s\" does not name a device: check what follows the colon",
                  name);
    else if (result == notEnoughHardwareErr || result == badFormat)
        fault_set(fault, notEnoughHardwareErr, "the device %s cannot take that format", name);
    else if (result != noErr)
        fault_set(fault, result, "cannot open the device %s: %s", name, fault_name(result));
    return device;
}
