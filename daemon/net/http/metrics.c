/* /metrics: `status` in Prometheus's text format. Nothing that a client named is in it. */
#include "daemon/api/params.h"
#include "daemon/net/http/reply.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *const sides[] = {"left", "right"};

static void describe(FILE *page, const char *name, const char *help)
{
    const char *type = strstr(name, "_total") ? "counter" : "gauge";
    fprintf(page, "# HELP sndmgr_%s %s\n# TYPE sndmgr_%s %s\n", name, help, name, type);
}

static void put_label(FILE *page, const char *label, const char *value)
{
    fprintf(page, "%s=\"", label);
    for (; *value; value++) {
        if (strchr("\\\"\n", *value))
            fputc('\\', page);
        fputc(*value == '\n' ? 'n' : *value, page);
    }
    fputc('"', page);
}

/* `labels` holds names and values in turn, and ends with null. */
static void put_sample(FILE *page, const char *name, const char *const *labels, double value)
{
    fprintf(page, "sndmgr_%s", name);
    for (size_t i = 0; labels && labels[i]; i += 2) {
        fputc(i == 0 ? '{' : ',', page);
        put_label(page, labels[i], labels[i + 1]);
    }
    fprintf(page, "%s %.15g\n", labels ? "}" : "", value);
}

static double value_of(const cJSON *item)
{
    return cJSON_IsNumber(item) ? item->valuedouble : cJSON_IsTrue(item);
}

static void put_single(FILE *page, const char *name, const char *help, double value)
{
    describe(page, name, help);
    put_sample(page, name, NULL, value);
}

static void put_info(FILE *page, const cJSON *status)
{
    const cJSON *device = json_field(status, "device");
    const char *labels[] = {
        "version", json_text(status, "version"), "device", json_text(device, "device"),
        "output",  json_text(device, "output"),  NULL};
    describe(page, "info", "The daemon's version and device.");
    put_sample(page, "info", labels, 1);
}

static void put_device(FILE *page, const cJSON *device)
{
    static const struct {
        const char *key, *name, *help;
    } numbers[] = {
        {"rate", "device_rate_hertz", "The device's sample rate."},
        {"fifo", "device_fifo_frames", "The size of the FIFO."},
        {"latency", "device_latency_frames", "The delay from the mixer to the listener."},
        {"frame", "device_frames_total", "Frames played."},
        {"underruns", "device_underruns_total", "Times that the FIFO ran dry."},
    };
    const char *state = json_text(device, "state");
    put_single(page, "device_up", "Whether a sound would be heard.",
               strcmp(state, "waiting") != 0 && !cJSON_IsTrue(json_field(device, "fallback")));
    put_single(page, "device_running", "Whether the device is playing.",
               strcmp(state, "running") == 0);
    for (size_t i = 0; i < sizeof numbers / sizeof numbers[0]; i++)
        put_single(page, numbers[i].name, numbers[i].help,
                   value_of(json_field(device, numbers[i].key)));
}

static void put_interrupt(FILE *page, const cJSON *interrupt)
{
    put_single(page, "interrupts_total", "Refills of the FIFO.",
               value_of(json_field(interrupt, "count")));
    put_single(page, "interrupt_period_seconds", "The time between refills.",
               value_of(json_field(interrupt, "period_us")) / 1e6);
    put_single(page, "interrupt_median_seconds", "The median time that a refill took.",
               value_of(json_field(interrupt, "median_us")) / 1e6);
    put_single(page, "interrupt_worst_seconds", "The longest time that a refill took.",
               value_of(json_field(interrupt, "worst_us")) / 1e6);
}

static void put_ports(FILE *page, const cJSON *ports, const char *key, const char *name,
                      const char *help)
{
    describe(page, name, help);
    const cJSON *port;
    cJSON_ArrayForEach(port, ports)
    {
        for (int side = 0; side < 2; side++) {
            const char *labels[] = {"port", json_text(port, "port"), "side", sides[side], NULL};
            put_sample(page, name, labels,
                       value_of(cJSON_GetArrayItem(json_field(port, key), side)));
        }
    }
}

static unsigned count_channels(const cJSON *channels, const char *key, const char *value)
{
    unsigned count = 0;
    const cJSON *channel;
    cJSON_ArrayForEach(channel, channels)
    {
        count += strcmp(json_text(channel, key), value) == 0;
    }
    return count;
}

static void put_channels(FILE *page, const cJSON *channels)
{
    describe(page, "channels", "Open channels.");
    for (size_t i = 0; role_names[i]; i++)
        put_sample(page, "channels", (const char *[]){"role", role_names[i], NULL},
                   count_channels(channels, "role", role_names[i]));
    put_single(page, "channels_playing", "Channels that are sounding.",
               count_channels(channels, "state", "playing"));
    put_single(page, "channels_starved", "Channels whose sender has fallen behind.",
               count_channels(channels, "state", "starved"));
}

static void put_status(FILE *page, const cJSON *status)
{
    const cJSON *device = json_field(status, "device");
    const cJSON *ports = json_field(status, "ports");
    put_info(page, status);
    put_device(page, device);
    put_interrupt(page, json_field(device, "interrupt"));
    put_ports(page, ports, "volume", "port_volume", "A port's linear gain.");
    put_ports(page, ports, "muted", "port_muted", "Whether a port is muted.");
    put_channels(page, json_field(status, "channels"));
}

static void on_status(struct exchange *exchange, const cJSON *status)
{
    char *text = NULL;
    size_t size = 0;
    FILE *page = open_memstream(&text, &size);
    if (page)
        put_status(page, status);
    if (page && fclose(page) == 0)
        reply_bytes(exchange, "text/plain; version=0.0.4; charset=utf-8", text, size);
    else
        reply_no_memory(exchange);
    free(text);
}

static void step(struct exchange *exchange)
{
    route_call_once(exchange, "status");
}

const struct route route_metrics = {.step = step, .on_result = on_status};
