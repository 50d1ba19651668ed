/* The port.*, device.* and component.* methods. */
#include "daemon/api/methods/methods.h"
#include "daemon/manager/survey.h"

#include <stdlib.h>
#include <string.h>

bool handle_port_list(struct call *call)
{
    call->result = object_with("ports", describe_ports(call->manager));
    return true;
}

static bool change_port(struct call *call, const PortChange *change)
{
    ComponentResult result = manager_set_info(call->manager, NULL, siPortChange, change);
    return result == noErr ||
           fault_set(&call->fault, result, "the port's hardware control cannot do that");
}

bool handle_port_set(struct call *call)
{
    static const char *const sides[] = {[audioAllChannels] = "all",
                                        [audioLeftChannel] = "left",
                                        [audioRightChannel] = "right",
                                        NULL};
    SoundVolume volume;
    int32_t mute;
    int side = audioAllChannels;
    PortChange change = {.recordSize = sizeof change,
                         .index = kHardwarePort,
                         .volume = param(call, "volume") ? &volume : NULL,
                         .mute = param(call, "mute") ? &mute : NULL};
    if (!param_port(call, &change.index) || !param_volume(call, "volume", &volume) ||
        !param_switch(call, "mute", &mute) || !param_choice(call, "side", sides, &side))
        return false;
    if (!change.volume && !change.mute)
        return fault_set(&call->fault, invalidParams, "port.set needs \"volume\" or \"mute\"");
    change.which = side;
    return change_port(call, &change) && handle_port_list(call);
}

bool handle_port_reset(struct call *call)
{
    PortStatus ports[kMaxPorts];
    PortChange change = {.recordSize = sizeof change, .reset = true};
    if (!param_port(call, &change.index))
        return false;
    uint32_t end = param(call, "port") ? change.index + 1 : manager_get_ports(call->manager, ports);
    for (; change.index < end; change.index++) {
        if (!change_port(call, &change))
            return false;
    }
    return handle_port_list(call);
}

struct listing {
    struct surveyor surveyor;
    struct reply *reply;
    cJSON *devices;
    bool has_selected;
};

static void list_device(void *context, const char *name, const ComponentResource *resource)
{
    struct listing *listing = context;
    /* The argument names the hardware, but for the chip, where it names the way to be heard. */
    const char *colon = resource->cd.componentSubType == kASCSubType ? NULL : strchr(name, ':');
    bool selected = strcmp(name, listing->reply->api->manager->output.name) == 0;
    cJSON *device = object_with("device", cJSON_CreateString(name));
    cJSON_AddStringToObject(device, "name", colon ? colon + 1 : name);
    cJSON_AddStringToObject(device, "info", resource->info ? resource->info : "");
    cJSON_AddStringToObject(device, "icon", resource->icon ? resource->icon : "");
    cJSON_AddBoolToObject(device, "selected", selected);
    append_item(listing->devices, device);
    listing->has_selected |= selected;
}

/* The selected device is listed even while it is absent. */
static void send_listing(void *context)
{
    struct listing *listing = context;
    const struct output *output = &listing->reply->api->manager->output;
    if (!listing->has_selected && output->device)
        list_device(listing, output->name, GetComponentInfo(GetInstanceComponent(output->device)));
    reply_send(listing->reply, object_with("devices", listing->devices));
    free(listing);
}

static void reply_with_devices(void *context, const struct fault *fault)
{
    struct reply *reply = context;
    if (fault) {
        reply_fail(reply, fault);
        return;
    }
    struct listing *listing = malloc(sizeof *listing);
    if (listing) {
        *listing = (struct listing){
            .surveyor = {.each = list_device, .done = send_listing, .context = listing},
            .reply = reply,
            .devices = cJSON_CreateArray()};
        if (survey_join(reply->api->manager, &listing->surveyor))
            return;
        cJSON_Delete(listing->devices);
        free(listing);
    }
    struct fault no_memory;
    fault_no_memory(&no_memory);
    reply_fail(reply, &no_memory);
}

bool handle_device_list(struct call *call)
{
    struct reply *reply = call_defer(call, true);
    if (reply)
        reply_with_devices(reply, NULL);
    return reply;
}

bool handle_device_select(struct call *call)
{
    struct reply *reply = call_defer(call, true);
    struct fault fault;
    if (reply && !output_select(call->manager, param_text(call, "device"), reply_with_devices,
                                reply, &fault))
        reply_fail(reply, &fault);
    return reply;
}

bool handle_component_list(struct call *call)
{
    call->result = object_with("components", describe_components(call->manager));
    return true;
}
