/* The commands that look: status, devices, components and watch. */
#include "clients/cli/commands/commands.h"
#include "clients/cli/level.h"
#include "clients/cli/remote.h"

#include <stdio.h>
#include <string.h>

static void print_device(const cJSON *device)
{
    const char *name = json_text(device, "device");
    const char *output = json_text(device, "output");
    bool both = *output && strcmp(name, output) != 0;
    print_line("device     %s%s%s%s: %s, %s %.10g Hz %.0f ch, FIFO %.0f, %.0f underruns", name,
               both ? " (" : "", both ? output : "", both ? ")" : "", json_text(device, "state"),
               json_text(device, "encoding"), json_number(device, "rate"),
               json_number(device, "channels"), json_number(device, "fifo"),
               json_number(device, "underruns"));
    if (json_flag(device, "fallback"))
        print_line("           no sound card was found, so nothing can be heard");
    if (*json_text(device, "problem"))
        print_line("           %s", json_text(device, "problem"));
}

static void print_ports(const cJSON *ports)
{
    for (const cJSON *port = json_first(ports); port; port = port->next)
        level_print_port(port);
}

static void print_chain(const cJSON *components)
{
    char chain[512] = "";
    for (const cJSON *link = json_first(components); link; link = link->next) {
        size_t used = strlen(chain);
        snprintf(chain + used, sizeof chain - used, "%s%s", used ? " > " : "",
                 json_text(link, "name"));
    }
    if (*chain)
        print_line("           %s", chain);
}

static void print_channel(const cJSON *channel)
{
    print_line("channel %-2.0f \"%s\" from %s: %s, %s%s, volume %s",
               json_number(channel, "channel"), json_text(channel, "name"),
               json_text(channel, *json_text(channel, "client") ? "client" : "peer"),
               json_text(channel, "role"), json_text(channel, "state"),
               json_flag(channel, "ducked") ? " (ducked)" : "",
               level_describe(json_field(channel, "volume")).text);
    const cJSON *format = json_field(channel, "format");
    if (!cJSON_IsObject(format))
        return;
    print_line("           %s %.10g Hz %.0f ch, %.1f s played, %.0f ms buffered, %.0f underruns",
               json_text(format, "encoding"), json_number(format, "rate"),
               json_number(format, "channels"),
               json_number(channel, "frames") / json_number(format, "rate"),
               json_number(channel, "buffered_ms"), json_number(channel, "underruns"));
    print_chain(json_field(channel, "components"));
}

static void print_channels(const cJSON *channels)
{
    if (!json_first(channels))
        print_line("Nothing is playing.");
    for (const cJSON *channel = json_first(channels); channel; channel = channel->next)
        print_channel(channel);
}

static void print_status(const cJSON *status, const struct arguments *arguments)
{
    print_device(json_field(status, "device"));
    print_ports(json_field(status, "ports"));
    print_channels(json_field(status, "channels"));
}

static int run_status(const struct arguments *arguments)
{
    return remote_query(arguments, "status", NULL, print_status);
}

const struct command status_command = {
    .name = "status",
    .summary = "show the device, its ports, and each channel with its chain",
    .examples = "  sndmgr status\n"
                "  sndmgr status --json | jq -r '.channels[].name'\n",
    .run = run_status,
};

static void print_devices(const cJSON *result, const struct arguments *arguments)
{
    for (const cJSON *each = json_first(json_field(result, "devices")); each; each = each->next)
        print_line("%c %-24s %s", json_flag(each, "selected") ? '*' : ' ',
                   json_text(each, "device"), json_text(each, "info"));
}

static int run_devices(const struct arguments *arguments)
{
    const char *device = arguments->operands[0];
    return remote_query(arguments, device ? "device.select" : "device.list",
                        params_with("device", device), print_devices);
}

const struct command devices_command = {
    .name = "devices",
    .operands = "[NAME]",
    .most = 1,
    .summary = "list the output devices, or select one",
    .details = "* marks the selected device. Sounds that are playing move to a new one.\n",
    .examples = "  sndmgr devices\n"
                "  sndmgr devices auto\n",
    .run = run_devices,
};

static void print_components(const cJSON *result, const struct arguments *arguments)
{
    for (const cJSON *each = json_first(json_field(result, "components")); each; each = each->next)
        print_line("%-4s %-4s  %-26s %s", json_text(each, "type"), json_text(each, "subtype"),
                   json_text(each, "name"), json_text(each, "info"));
}

static int run_components(const struct arguments *arguments)
{
    return remote_query(arguments, "component.list", NULL, print_components);
}

const struct command components_command = {
    .name = "components",
    .summary = "list the daemon's sound components, plug-ins included",
    .examples = "  sndmgr components | grep ^sdec\n",
    .run = run_components,
};

static void print_playback(const cJSON *event)
{
    const char *status = json_text(event, "status");
    print_line("%-10s \"%s\" on channel %.0f at frame %.0f%s%s", json_text(event, "event"),
               json_text(event, "name"), json_number(event, "channel"), json_number(event, "frame"),
               *status ? ": " : "", status);
}

static void print_event(void *json, const char *method, const char *params, const void *bytes,
                        size_t size)
{
    if (strcmp(method, "event") != 0)
        return;
    cJSON *event = cJSON_Parse(params);
    const char *type = *(const bool *)json ? "" : json_text(event, "type");
    if (strcmp(type, "device") == 0)
        print_device(json_field(event, type));
    else if (strcmp(type, "ports") == 0)
        print_ports(json_field(event, type));
    else if (strcmp(type, "channels") == 0)
        print_channels(json_field(event, type));
    else if (strcmp(type, "playback") == 0)
        print_playback(event);
    else if (strcmp(type, "sounds") == 0)
        print_line("sounds     %d stored", cJSON_GetArraySize(json_field(event, type)));
    else
        print_json(event);
    fflush(stdout);
    cJSON_Delete(event);
}

static int follow_events(const struct arguments *arguments, struct sndmgr *sndmgr)
{
    bool json = flag_given(arguments, "json");
    sndmgr_listen(sndmgr, print_event, &json);
    cJSON *params = cJSON_CreateObject();
    if (arguments->count > 0)
        cJSON_AddItemToObject(
            params, "types",
            cJSON_CreateStringArray((const char *const *)arguments->operands, arguments->count));
    int code = remote_call(sndmgr, "events.subscribe", params, NULL);
    while (code == EXIT_OK && !ferror(stdout))
        code = remote_check(sndmgr, sndmgr_wait(sndmgr, SNDMGR_FOREVER));
    return code;
}

static int run_watch(const struct arguments *arguments)
{
    return remote_session(arguments, follow_events);
}

const struct command watch_command = {
    .name = "watch",
    .operands = "[TYPE...]",
    .most = ANY_NUMBER,
    .summary = "print events as they happen",
    .details =
        "The types are device, ports, channels, sounds, playback and, only if named, meters.\n",
    .examples = "  sndmgr watch\n"
                "  sndmgr watch --json playback\n",
    .run = run_watch,
};
