#include "daemon/api/describe.h"

#include "daemon/api/params.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void add_tenths(cJSON *object, const char *name, double value)
{
    cJSON_AddNumberToObject(object, name, round(value * 10) / 10);
}

const char *channel_state_name(enum channel_state state)
{
    static const char *const names[] = {
        [CHANNEL_IDLE] = "idle",       [CHANNEL_BUFFERING] = "buffering",
        [CHANNEL_WAITING] = "waiting", [CHANNEL_PLAYING] = "playing",
        [CHANNEL_STARVED] = "starved", [CHANNEL_PAUSED] = "paused"};
    return names[state];
}

/* So that 0.1 reads back as 0.1, and not as the float nearest to it. */
static double as_typed(float value)
{
    char text[24];
    snprintf(text, sizeof text, "%.7g", value);
    return strtod(text, NULL);
}

cJSON *describe_volume(SoundVolume volume)
{
    return cJSON_CreateDoubleArray((double[]){as_typed(volume.left), as_typed(volume.right)}, 2);
}

static void add_format(cJSON *object, const SoundComponentData *format)
{
    cJSON_AddStringToObject(object, "encoding", encoding_name(format_encoding(format)).text);
    cJSON_AddNumberToObject(object, "rate", format->sampleRate);
    cJSON_AddNumberToObject(object, "channels", format->numChannels);
}

cJSON *describe_format(const SoundComponentData *format)
{
    cJSON *object = cJSON_CreateObject();
    add_format(object, format);
    return object;
}

static cJSON *describe_interrupt(const DeviceStatus *status)
{
    cJSON *interrupt = cJSON_CreateObject();
    add_count(interrupt, "count", status->interrupts);
    add_tenths(interrupt, "period_us",
               1e6 * (double)status->format.sampleCount / 2 / status->format.sampleRate);
    add_tenths(interrupt, "median_us", 1e6 * status->medianSeconds);
    add_tenths(interrupt, "worst_us", 1e6 * status->worstSeconds);
    return interrupt;
}

cJSON *describe_device(const struct manager *manager)
{
    static const char *const states[] = {
        [kDeviceIdle] = "idle", [kDeviceRunning] = "running", [kDeviceWaiting] = "waiting"};
    static const char *const clocks[] = {
        [kRealClock] = "real", [kManualClock] = "manual", [kFreeClock] = "free"};
    const DeviceStatus *status = &manager->output.status;
    const char *output = status->output[0] ? status->output : manager->output.name;
    cJSON *device = cJSON_CreateObject();
    cJSON_AddStringToObject(device, "device", manager->output.name);
    cJSON_AddStringToObject(device, "output", status->fallback ? "null" : output);
    cJSON_AddStringToObject(device, "state", states[status->state]);
    cJSON_AddBoolToObject(device, "fallback", status->fallback);
    if (status->problem[0])
        cJSON_AddStringToObject(device, "problem", status->problem);
    cJSON_AddStringToObject(device, "clock", clocks[status->clock]);
    add_format(device, &status->format);
    add_item(device, "format", describe_format(&status->format));
    add_count(device, "fifo", status->format.sampleCount);
    add_count(device, "frame", status->frame);
    add_count(device, "latency", status->frame - status->heardFrame);
    add_count(device, "underruns", status->underruns);
    add_item(device, "interrupt", describe_interrupt(status));
    return device;
}

struct named_number {
    uint32_t number;
    const char *name;
};

static cJSON *describe_flags(uint32_t flags, const struct named_number *names)
{
    cJSON *array = cJSON_CreateArray();
    for (; names->name; names++) {
        if (flags & names->number)
            append_item(array, cJSON_CreateString(names->name));
    }
    return array;
}

static cJSON *describe_port(const PortStatus *status)
{
    static const struct named_number capabilities[] = {
        {audioDoesMono, "mono"},
        {audioDoesStereo, "stereo"},
        {audioDoesIndependentChannels, "independent"},
        {0}};
    uint32_t flags = status->info.capabilitiesFlags;
    cJSON *port = cJSON_CreateObject();
    cJSON_AddStringToObject(port, "port", status->name);
    add_item(port, "volume", describe_volume(status->volume));
    cJSON_AddBoolToObject(port, "mute", status->muted[0] && status->muted[1]);
    cJSON *muted = cJSON_AddArrayToObject(port, "muted");
    append_item(muted, cJSON_CreateBool(status->muted[0]));
    append_item(muted, cJSON_CreateBool(status->muted[1]));
    add_count(port, "steps", status->info.numVolumeSteps);
    add_item(port, "capabilities", describe_flags(flags, capabilities));
    cJSON_AddStringToObject(port, "control",
                            flags & audioNeedsSoftwareGain ? "software" : "hardware");
    cJSON_AddStringToObject(port, "component", GetComponentInfo(status->control)->name);
    cJSON_AddBoolToObject(port, "routed",
                          status->firstChannel > 0 || !(flags & audioNeedsSoftwareGain));
    return port;
}

cJSON *describe_ports(const struct manager *manager)
{
    PortStatus ports[kMaxPorts];
    uint32_t count = manager_get_ports(manager, ports);
    cJSON *array = cJSON_CreateArray();
    for (uint32_t i = 0; i < count; i++)
        append_item(array, describe_port(&ports[i]));
    return array;
}

static cJSON *identify_component(Component component)
{
    const ComponentResource *resource = GetComponentInfo(component);
    cJSON *object = cJSON_CreateObject();
    cJSON_AddStringToObject(object, "type", four_cc_name(resource->cd.componentType).text);
    cJSON_AddStringToObject(object, "subtype", four_cc_name(resource->cd.componentSubType).text);
    cJSON_AddStringToObject(object, "name", resource->name);
    return object;
}

/* A 'sift' goes by its subtype, as the type alone would not tell them apart. */
static void add_link(cJSON *chain, cJSON *components, Component component)
{
    if (!component)
        return;
    const ComponentDescription *cd = &GetComponentInfo(component)->cd;
    OSType code =
        cd->componentType == kSoundComponentType ? cd->componentSubType : cd->componentType;
    append_item(chain, cJSON_CreateString(four_cc_name(code).text));
    append_item(components, identify_component(component));
}

static void add_chain(cJSON *object, const struct channel *channel)
{
    const struct manager *manager = channel->manager;
    SourceStatus status = {.recordSize = sizeof status};
    SoundComponentGetInfo(manager->output.device, channel->id, siSourceStatus, &status);
    cJSON *chain = cJSON_AddArrayToObject(object, "chain");
    cJSON *components = cJSON_AddArrayToObject(object, "components");
    for (uint32_t i = 0; i < status.chainLength && channel->queued > 0; i++)
        add_link(chain, components, status.chain[i]);
    if (status.chainLength > 0 && channel->queued > 0) {
        add_link(chain, components, registry_find_type(manager->registry, kMixerType, 0));
        add_link(chain, components, GetInstanceComponent(manager->output.device));
    }
    cJSON_AddBoolToObject(object, "shared_converter", status.sharesConverter);
}

static void add_position(cJSON *object, const struct channel *channel)
{
    const struct sound *first = TAILQ_FIRST(&channel->sounds);
    double buffered_ms = 0;
    for (const struct sound *sound = first; sound; sound = TAILQ_NEXT(sound, link))
        buffered_ms += sound_buffered_ms(sound);
    add_count(object, "queued", channel->queued);
    add_count(object, "frames", first ? first->frames : channel->last.frames);
    add_count(object, "underruns", first ? first->reel.underruns : channel->last.underruns);
    add_count(object, "dropped", first ? sound_dropped(first) : channel->last.dropped);
    add_tenths(object, "buffered_ms", buffered_ms);
    if (first && first->format.numChannels > 0)
        add_item(object, "format", describe_format(&first->format));
    if (first && first->total >= 0)
        add_count(object, "total", (uint64_t)first->total);
}

static cJSON *describe_channel(const struct channel *channel)
{
    ComponentInstance device = channel->manager->output.device;
    SoundVolume volume = {kFullVolume, kFullVolume};
    int32_t quality = kNormalQuality;
    SoundComponentGetInfo(device, channel->id, siVolume, &volume);
    SoundComponentGetInfo(device, channel->id, siQuality, &quality);
    cJSON *object = cJSON_CreateObject();
    add_count(object, "channel", channel->id);
    cJSON_AddStringToObject(object, "name", channel->name);
    cJSON_AddStringToObject(object, "client", channel->client);
    cJSON_AddStringToObject(object, "peer", channel->peer);
    cJSON_AddStringToObject(object, "role", role_names[channel->role]);
    cJSON_AddStringToObject(object, "state", channel_state_name(channel_state(channel)));
    add_item(object, "volume", describe_volume(volume));
    cJSON_AddStringToObject(object, "quality", quality_names[quality]);
    cJSON_AddNumberToObject(object, "rate_multiplier", channel->multiplier);
    cJSON_AddBoolToObject(object, "ducked", channel->ducked);
    add_chain(object, channel);
    add_position(object, channel);
    return object;
}

cJSON *describe_channels(const struct manager *manager)
{
    cJSON *array = cJSON_CreateArray();
    for (const struct channel *channel = TAILQ_FIRST(&manager->channels); channel;
         channel = TAILQ_NEXT(channel, link))
        append_item(array, describe_channel(channel));
    return array;
}

cJSON *describe_sounds(const struct manager *manager)
{
    cJSON *array = cJSON_CreateArray();
    const struct stored_sound *sound;
    for (size_t i = 0; (sound = store_at(manager->store, i)); i++) {
        cJSON *object = cJSON_CreateObject();
        cJSON_AddStringToObject(object, "name", sound->name);
        add_count(object, "bytes", sound->size);
        cJSON_AddStringToObject(object, "container", sound->container);
        cJSON_AddBoolToObject(object, "builtin", sound->builtin);
        cJSON_AddBoolToObject(object, "beep", strcmp(sound->name, store_beep(manager->store)) == 0);
        if (sound->seconds >= 0)
            cJSON_AddNumberToObject(object, "seconds", sound->seconds);
        append_item(array, object);
    }
    return array;
}

static cJSON *describe_component(Component component)
{
    static const struct named_number features[] = {
        {k8BitRawIn, "k8BitRawIn"},
        {k8BitTwosIn, "k8BitTwosIn"},
        {k16BitIn, "k16BitIn"},
        {kStereoIn, "kStereoIn"},
        {kWideIn, "kWideIn"},
        {kFloatIn, "kFloatIn"},
        {kMultichannelIn, "kMultichannelIn"},
        {k8BitRawOut, "k8BitRawOut"},
        {k8BitTwosOut, "k8BitTwosOut"},
        {k16BitOut, "k16BitOut"},
        {kStereoOut, "kStereoOut"},
        {kWideOut, "kWideOut"},
        {kFloatOut, "kFloatOut"},
        {kMultichannelOut, "kMultichannelOut"},
        {kReverse, "kReverse"},
        {kRateConvert, "kRateConvert"},
        {kCreateSoundSource, "kCreateSoundSource"},
        {kDeviceNeedsArgument, "kDeviceNeedsArgument"},
        {kHighQuality, "kHighQuality"},
        {kRealTime, "kRealTime"},
        {cmpWantsRegisterMessage, "cmpWantsRegisterMessage"},
        {0}};
    const ComponentResource *resource = GetComponentInfo(component);
    cJSON *object = identify_component(component);
    cJSON_AddStringToObject(object, "manufacturer",
                            four_cc_name(resource->cd.componentManufacturer).text);
    cJSON_AddStringToObject(object, "info", resource->info ? resource->info : "");
    add_count(object, "version", resource->version);
    add_count(object, "flags", resource->cd.componentFlags);
    add_item(object, "features", describe_flags(resource->cd.componentFlags, features));
    return object;
}

cJSON *describe_components(const struct manager *manager)
{
    const ComponentDescription any = {0};
    cJSON *array = cJSON_CreateArray();
    for (Component component = registry_find(manager->registry, NULL, &any); component;
         component = registry_find(manager->registry, component, &any))
        append_item(array, describe_component(component));
    return array;
}

cJSON *describe_limits(const struct manager *manager)
{
    static const struct named_number fixed[] = {
        {LIMIT_LINE_BYTES, "line_bytes"},
        {LIMIT_HELLO_BYTES, "hello_bytes"},
        {LIMIT_NESTING, "nesting"},
        {LIMIT_LINE_VALUES, "line_values"},
        {LIMIT_NAME_BYTES, "name_bytes"},
        {LIMIT_PAYLOAD_BYTES, "payload_bytes"},
        {LIMIT_BACKLOG_BYTES, "backlog_bytes"},
        {LIMIT_CONNECTION_BYTES, "connection_bytes"},
        {LIMIT_CONNECTIONS, "connections"},
        {LIMIT_STRANGERS, "unauthenticated_connections"},

        {LIMIT_QUEUED_SOUNDS, "queued_sounds"},
        {LIMIT_SOUNDS, "total_sounds"},
        {LIMIT_BUFFERED_BYTES, "buffered_bytes"},
        {LIMIT_DECODERS, "decoders"},
        {LIMIT_SPOOLED_BYTES, "spooled_bytes"},
        {LIMIT_MONITORS, "monitors"},
        {LIMIT_STORED_SOUNDS, "stored_sounds"},
        {LIMIT_STORED_SOUND_BYTES, "stored_sound_bytes"},
        {LIMIT_STORED_BYTES, "stored_bytes"},
        {LIMIT_UPLOAD_STALL_SECONDS, "upload_stall_seconds"},
        {LIMIT_HELLO_SECONDS, "unauthenticated_seconds"},
        {LIMIT_IDLE_SECONDS, "idle_seconds"},
        {LIMIT_DEAD_PEER_SECONDS, "dead_peer_seconds"},
        {0}};
    cJSON *limits = cJSON_CreateObject();
    add_count(limits, "channels", manager->settings.max_channels);
    for (const struct named_number *limit = fixed; limit->name; limit++)
        add_count(limits, limit->name, limit->number);
    cJSON_AddNumberToObject(limits, "stall_seconds", manager->settings.stall_seconds);
    return limits;
}

void describe_outcome(cJSON *object, const struct sound *sound)
{
    static const char *const statuses[] = {[SOUND_COMPLETED] = "completed",
                                           [SOUND_STOPPED] = "stopped",
                                           [SOUND_UNHEARD] = "unheard",
                                           [SOUND_FAILED] = "failed"};
    cJSON_AddStringToObject(object, "status", statuses[sound->status]);
    add_count(object, "frames", sound->frames);
    add_count(object, "underruns", sound->reel.underruns);
    add_count(object, "dropped", sound_dropped(sound));
    if (sound->warning)
        cJSON_AddStringToObject(object, "warning", sound->warning);
}
