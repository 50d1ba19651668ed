/* The one table of methods that every transport serves. */
#include "daemon/api/methods/methods.h"
#include "daemon/api/monitor.h"

#include <string.h>

/* channel.write is by far the most frequent, so it comes first. */
static const struct method methods[] = {
    {"channel.write", handle_channel_write, .access = ACCESS_PLAY, .needs_session = true,
     .params = {{"channel", PARAM_NUMBER, OPTIONAL},
                {"bytes", PARAM_NUMBER, OPTIONAL},
                {"data", PARAM_STRING, OPTIONAL}}},
    {"hello", handle_hello, .access = ACCESS_NONE,
     .params = {{"protocol", PARAM_NUMBER, OPTIONAL},
                {"name", PARAM_STRING, OPTIONAL},
                {"token", PARAM_STRING, OPTIONAL}}},
    {"channel.open", handle_channel_open, refused_channel_open, ACCESS_PLAY, .needs_session = true,
     .params = {{"name", PARAM_STRING, OPTIONAL},
                {"role", PARAM_STRING, OPTIONAL},
                {"volume", PARAM_ANY, OPTIONAL},
                {"quality", PARAM_STRING, OPTIONAL}}},
    {"channel.play", handle_channel_play, refused_channel_play, ACCESS_PLAY, .needs_session = true,
     .params = {{"channel", PARAM_NUMBER, OPTIONAL},
                {"format", PARAM_OBJECT, OPTIONAL},
                {"sound", PARAM_STRING, OPTIONAL},
                {"paused", PARAM_BOOLEAN, OPTIONAL},
                {"at", PARAM_NUMBER, OPTIONAL},
                {"rate_multiplier", PARAM_NUMBER, OPTIONAL},
                {"reverse", PARAM_BOOLEAN, OPTIONAL},
                {"loop", PARAM_ANY, OPTIONAL},
                {"buffer_ms", PARAM_NUMBER, OPTIONAL},
                {"live", PARAM_BOOLEAN, OPTIONAL},
                {"interrupt", PARAM_BOOLEAN, OPTIONAL},
                {"credit", PARAM_BOOLEAN, OPTIONAL},
                {"progress_ms", PARAM_NUMBER, OPTIONAL}}},
    {"channel.end", handle_channel_end, .access = ACCESS_PLAY, .needs_session = true,
     .params = {{"channel", PARAM_NUMBER, OPTIONAL}}},
    {"channel.start", handle_channel_start, .access = ACCESS_PLAY,
     .params = {{"channels", PARAM_ARRAY, OPTIONAL}, {"channel", PARAM_NUMBER, OPTIONAL}}},
    {"channel.pause", handle_channel_pause, .access = ACCESS_PLAY,
     .params = {{"channels", PARAM_ARRAY, OPTIONAL}, {"channel", PARAM_NUMBER, OPTIONAL}}},
    {"channel.stop", handle_channel_stop, .access = ACCESS_PLAY,
     .params = {{"channels", PARAM_ARRAY, OPTIONAL}, {"channel", PARAM_NUMBER, OPTIONAL}}},
    {"channel.close", handle_channel_close, .access = ACCESS_PLAY,
     .params = {{"channel", PARAM_NUMBER, OPTIONAL}}},
    {"status", handle_status, .access = ACCESS_FULL},
    {"info.get", handle_info_get, .access = ACCESS_PLAY,
     .params = {{"selector", PARAM_STRING, REQUIRED}, {"channel", PARAM_NUMBER, OPTIONAL}}},
    {"info.set", handle_info_set, .access = ACCESS_PLAY,
     .params = {{"selector", PARAM_STRING, REQUIRED},
                {"channel", PARAM_NUMBER, OPTIONAL},
                {"value", PARAM_ANY, REQUIRED}}},
    {"port.list", handle_port_list, .access = ACCESS_FULL},
    {"port.set", handle_port_set, .access = ACCESS_FULL,
     .params = {{"port", PARAM_STRING, OPTIONAL},
                {"volume", PARAM_ANY, OPTIONAL},
                {"mute", PARAM_ANY, OPTIONAL},
                {"side", PARAM_STRING, OPTIONAL}}},
    {"port.reset", handle_port_reset, .access = ACCESS_FULL,
     .params = {{"port", PARAM_STRING, OPTIONAL}}},
    {"device.list", handle_device_list, .access = ACCESS_FULL},
    {"device.select", handle_device_select, .access = ACCESS_FULL,
     .params = {{"device", PARAM_STRING, REQUIRED}}},
    {"component.list", handle_component_list, .access = ACCESS_FULL},
    {"sound.store", handle_sound_store, .access = ACCESS_FULL,
     .params = {{"name", PARAM_STRING, REQUIRED},
                {"bytes", PARAM_NUMBER, OPTIONAL},
                {"data", PARAM_STRING, OPTIONAL}}},
    {"sound.list", handle_sound_list, .access = ACCESS_FULL},
    {"sound.get", handle_sound_get, .access = ACCESS_FULL,
     .params = {{"name", PARAM_STRING, REQUIRED}, {"raw", PARAM_BOOLEAN, OPTIONAL}}},
    {"sound.remove", handle_sound_remove, .access = ACCESS_FULL,
     .params = {{"name", PARAM_STRING, REQUIRED}}},
    {"sound.set_beep", handle_sound_set_beep, .access = ACCESS_FULL,
     .params = {{"name", PARAM_STRING, REQUIRED}}},
    {"events.subscribe", handle_events_subscribe, .access = ACCESS_FULL, .needs_session = true,
     .params = {{"types", PARAM_ARRAY, OPTIONAL}}},
    {"monitor.start", handle_monitor_start, .access = ACCESS_FULL, .needs_session = true,
     .params = {{"port", PARAM_STRING, OPTIONAL}, {"format", PARAM_OBJECT, OPTIONAL}}},
    {"monitor.stop", handle_monitor_stop, .access = ACCESS_FULL, .needs_session = true},
    {"clock.advance", handle_clock_advance, .access = ACCESS_FULL,
     .params = {{"frames", PARAM_NUMBER, REQUIRED}}},
};

const struct method *method_find(const char *name)
{
    for (size_t i = 0; i < sizeof methods / sizeof methods[0]; i++) {
        if (strcmp(methods[i].name, name) == 0)
            return &methods[i];
    }
    return NULL;
}
