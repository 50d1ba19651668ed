#include "daemon/api/monitor.h"

#include "daemon/api/describe.h"
#include "daemon/api/message.h"
#include "daemon/api/params.h"

#include <stdlib.h>

/* How long a manual or free clock stands still for a listener that is not reading. */
enum {
    PATIENCE_MS = 2000
};

struct monitor {
    struct listener listener;
    struct client *client;
    char *port; /* as a JSON string */
    uint64_t behind_since_ms;
};

static void deliver(void *context, const void *bytes, size_t size)
{
    struct monitor *monitor = context;
    client_drop_if_behind(monitor->client);
    send_formatted(monitor->client, "monitor.data", bytes, size, "{\"port\":%s,\"bytes\":%zu}",
                   monitor->port, size);
}

static bool is_behind(void *context)
{
    struct monitor *monitor = context;
    struct client *client = monitor->client;
    uint64_t now = uv_now(client->api->manager->loop);
    if (client->hung_up || client_backlog(client) <= LIMIT_BACKLOG_BYTES / 4) {
        monitor->behind_since_ms = 0;
        return false;
    }
    if (monitor->behind_since_ms == 0)
        monitor->behind_since_ms = now;
    return now - monitor->behind_since_ms < PATIENCE_MS;
}

static void monitor_free(struct monitor *monitor)
{
    if (monitor)
        cJSON_free(monitor->port);
    free(monitor);
}

void monitor_stop(struct client *client)
{
    if (!client->monitor)
        return;
    taps_remove(client->api->manager, &client->monitor->listener);
    monitor_free(client->monitor);
    client->monitor = NULL;
    client->api->monitors--;
}

static bool start(struct call *call, uint32_t port, const SoundComponentData *format,
                  const cJSON *port_name)
{
    struct monitor *monitor = calloc(1, sizeof *monitor);
    if (!monitor || !(monitor->port = cJSON_PrintUnformatted(port_name))) {
        monitor_free(monitor);
        return fault_no_memory(&call->fault);
    }
    monitor->client = call->client;
    monitor->listener = (struct listener){.port = port,
                                          .format = *format,
                                          .keeps_device_on = true,
                                          .deliver = deliver,
                                          .is_behind = is_behind,
                                          .context = monitor};
    if (!taps_add(call->manager, &monitor->listener, &call->fault)) {
        monitor_free(monitor);
        return false;
    }
    monitor_stop(call->client);
    call->client->monitor = monitor;
    call->client->api->monitors++;
    return true;
}

bool handle_monitor_start(struct call *call)
{
    uint32_t port = kSpeakerPort;
    SoundComponentData format = call->manager->output.status.format;
    if (!param_port(call, &port))
        return false;
    if (port != kSpeakerPort)
        format.numChannels = 2;
    if (!param_format(call, true, &format))
        return false;
    if (port == kHardwarePort)
        return fault_set(&call->fault, paramErr,
                         "listen to one port, such as speaker or headphone");
    if (!call->client->monitor && call->client->api->monitors >= LIMIT_MONITORS)
        return fault_set(&call->fault, queueFull, "the limit of %d monitors has been reached",
                         LIMIT_MONITORS);
    cJSON *name = cJSON_CreateString(port == kSpeakerPort ? "speaker" : param_text(call, "port"));
    if (!start(call, port, &format, name)) {
        cJSON_Delete(name);
        return false;
    }
    call->result = object_with("port", name);
    add_item(call->result, "format", describe_format(&format));
    return true;
}

bool handle_monitor_stop(struct call *call)
{
    monitor_stop(call->client);
    return true;
}
