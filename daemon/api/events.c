#include "daemon/api/events.h"

#include "daemon/api/describe.h"
#include "daemon/api/message.h"
#include "daemon/api/params.h"

#include <string.h>

enum {
    METERS_MS = 50,
    RETRY_MS = 100,
    CHANNELS_PER_MS = 4, /* the more channels there are, the less often they are all described */
};

static const char *const type_names[] = {"device",   "ports",  "channels", "sounds",
                                         "playback", "meters", NULL};

static bool device_has_changed(struct events *events, const struct output *output)
{
    const DeviceStatus *was = &events->device;
    const DeviceStatus *is = &output->status;
    bool changed = was->state != is->state || was->fallback != is->fallback ||
                   was->underruns != is->underruns || !format_equal(&was->format, &is->format) ||
                   was->format.sampleCount != is->format.sampleCount ||
                   strcmp(was->output, is->output) != 0 || strcmp(was->problem, is->problem) != 0 ||
                   strcmp(events->device_name, output->name) != 0;
    events->device = *is;
    memcpy(events->device_name, output->name, sizeof events->device_name);
    return changed;
}

static bool ports_have_changed(struct events *events, const struct manager *manager)
{
    PortStatus ports[kMaxPorts] = {0};
    bool changed = false;
    manager_get_ports(manager, ports);
    for (size_t i = 0; i < kMaxPorts; i++) {
        const PortStatus *was = &events->ports[i];
        const PortStatus *is = &ports[i];
        changed |= was->volume.left != is->volume.left || was->volume.right != is->volume.right ||
                   was->muted[0] != is->muted[0] || was->muted[1] != is->muted[1] ||
                   was->control != is->control || was->firstChannel != is->firstChannel;
    }
    memcpy(events->ports, ports, sizeof ports);
    return changed;
}

static bool channels_are_due(struct events *events, struct manager *manager)
{
    uint64_t now = uv_now(manager->loop);
    uint64_t due = events->channels_ms + manager->channel_count / CHANNELS_PER_MS;
    if (events->revision == manager->revision)
        return false;
    if (now < due) {
        manager_wake_in(manager, due - now);
        return false;
    }
    events->revision = manager->revision;
    events->channels_ms = now;
    return true;
}

static unsigned find_changes(struct api *api)
{
    struct events *events = &api->events;
    unsigned changed = events->changed;
    events->changed = 0;
    changed |= (unsigned)device_has_changed(events, &api->manager->output) << EVENT_DEVICE;
    changed |= (unsigned)ports_have_changed(events, api->manager) << EVENT_PORTS;
    changed |= (unsigned)channels_are_due(events, api->manager) << EVENT_CHANNELS;
    return changed;
}

static void subscribe(struct client *client, unsigned types)
{
    struct api *api = client->api;
    if (types && api->events.subscribers == 0)
        find_changes(api);
    api->events.subscribers += (types != 0) - (client->subscription.types != 0);
    client->subscription = (struct subscription){.types = types};

    bool metering = false;
    for (struct client *each = LIST_FIRST(&api->clients); each; each = LIST_NEXT(each, link))
        metering |= (each->subscription.types >> EVENT_METERS) & 1;
    if (metering != api->manager->metering)
        manager_set_metering(api->manager, metering);
}

static bool read_types(struct call *call, unsigned *types)
{
    const cJSON *list = param(call, "types");
    *types = list ? 0 : (1U << EVENT_METERS) - 1;
    for (const cJSON *item = list ? list->child : NULL; item; item = item->next) {
        const char *name = cJSON_IsString(item) ? item->valuestring : "";
        unsigned type = 0;
        while (type < EVENT_TYPES && strcmp(name, type_names[type]) != 0)
            type++;
        if (type == EVENT_TYPES)
            return fault_set(&call->fault, paramErr,
                             "there is no event type \"%.40s\": there are device, ports, channels, "
                             "sounds, playback and meters",
                             name);
        *types |= 1U << type;
    }
    return true;
}

bool handle_events_subscribe(struct call *call)
{
    unsigned types;
    if (!read_types(call, &types))
        return false;
    subscribe(call->client, types);
    cJSON *names = cJSON_CreateArray();
    for (unsigned type = 0; type < EVENT_TYPES; type++) {
        if (types & 1U << type)
            append_item(names, cJSON_CreateString(type_names[type]));
    }
    call->result = object_with("types", names);
    return true;
}

void events_unsubscribe(struct client *client)
{
    if (client->subscription.types)
        subscribe(client, 0);
}

void events_note(struct api *api, enum event_type type)
{
    api->events.changed |= 1U << type;
    manager_stir(api->manager);
}

static cJSON *new_event(enum event_type type)
{
    return object_with("type", cJSON_CreateString(type_names[type]));
}

static void add_meters(cJSON *event, const struct manager *manager)
{
    ComponentInstance device = manager->output.device;
    PortStatus ports[kMaxPorts];
    uint32_t count = manager_get_ports(manager, ports);
    cJSON *list = cJSON_AddArrayToObject(event, "ports");
    for (uint32_t i = 0; i < count; i++) {
        PortPeak peak = {.index = i};
        SoundComponentGetInfo(device, 0, siPortPeak, &peak);
        cJSON *meter = object_with("port", cJSON_CreateString(ports[i].name));
        add_item(meter, "peak", describe_volume(peak.peak));
        cJSON_AddBoolToObject(meter, "clipped", peak.clipped);
        append_item(list, meter);
    }
    list = cJSON_AddArrayToObject(event, "channels");
    for (const struct channel *channel = TAILQ_FIRST(&manager->channels); channel;
         channel = TAILQ_NEXT(channel, link)) {
        const struct sound *sound = TAILQ_FIRST(&channel->sounds);
        SoundVolume peak = {0};
        SoundComponentGetInfo(device, channel->id, siSourcePeak, &peak);
        cJSON *meter = object_with("channel", cJSON_CreateNumber(channel->id));
        add_item(meter, "peak", describe_volume(peak));
        add_count(meter, "frames", sound ? sound->frames : channel->last.frames);
        append_item(list, meter);
    }
}

static cJSON *describe_event(const struct manager *manager, enum event_type type)
{
    static cJSON *(*const describers[])(const struct manager *) = {
        describe_device, describe_ports, describe_channels, describe_sounds};
    cJSON *event = new_event(type);
    if (type == EVENT_METERS)
        add_meters(event, manager);
    else
        add_item(event, type_names[type], describers[type](manager));
    return event;
}

/* Sends one type to those who are owed it and are keeping up. It is described at most once. */
static void pay(struct api *api, enum event_type type)
{
    char *text = NULL;
    for (struct client *client = LIST_FIRST(&api->clients); client;
         client = LIST_NEXT(client, link)) {
        if (!(client->subscription.owed & 1U << type))
            continue;
        if (client_backlog(client) > SLOW_READER_BYTES) {
            manager_wake_in(api->manager, RETRY_MS);
            continue;
        }
        if (!text) {
            cJSON *event = describe_event(api->manager, type);
            text = cJSON_PrintUnformatted(event);
            cJSON_Delete(event);
        }
        client->subscription.owed &= ~(1U << type);
        send_notification(client, "event", cJSON_CreateRaw(text));
    }
    cJSON_free(text);
}

void events_update(struct api *api)
{
    struct events *events = &api->events;
    struct manager *manager = api->manager;
    if (events->subscribers == 0)
        return;
    unsigned changed = find_changes(api);
    uint64_t now = manager_now_ms(manager);
    if (manager->metering && manager->output.status.state == kDeviceRunning &&
        now - events->meters_ms >= METERS_MS) {
        events->meters_ms = now;
        changed |= 1U << EVENT_METERS;
    }
    unsigned owed = 0;
    for (struct client *client = LIST_FIRST(&api->clients); client;
         client = LIST_NEXT(client, link)) {
        client->subscription.owed |= changed & client->subscription.types;
        owed |= client->subscription.owed;
    }
    for (enum event_type type = 0; type < EVENT_TYPES; type++) {
        if (owed & 1U << type)
            pay(api, type);
    }
}

static cJSON *describe_playback(const struct channel *channel, const struct sound *sound)
{
    bool ended = sound->status != SOUND_PENDING;
    uint64_t frame = ended ? sound->pb.nextFrame : sound->pb.firstFrame;
    if (!sound_has_begun(sound))
        frame = channel->manager->output.status.frame;
    cJSON *event = new_event(EVENT_PLAYBACK);
    cJSON_AddStringToObject(event, "event", ended ? "ended" : "started");
    add_count(event, "frame", frame);
    add_count(event, "channel", channel->id);
    add_count(event, "serial", sound->serial);
    cJSON_AddStringToObject(event, "name", channel->name);
    cJSON_AddStringToObject(event, "role", role_names[channel->role]);
    if (ended)
        describe_outcome(event, sound);
    return event;
}

/* These cannot be made up for later, so a subscriber that stops reading is dropped. */
void events_playback(void *context, const struct channel *channel, const struct sound *sound)
{
    struct api *api = context;
    for (struct client *client = api->events.subscribers ? LIST_FIRST(&api->clients) : NULL; client;
         client = LIST_NEXT(client, link)) {
        if (!(client->subscription.types & 1U << EVENT_PLAYBACK))
            continue;
        client_drop_if_behind(client);
        send_notification(client, "event", describe_playback(channel, sound));
    }
}
