#include "daemon/settings/conflicts.h"

#include "daemon/components/sound_extensions.h"
#include "daemon/settings/given.h"
#include "daemon/settings/values.h"
#include "proto/text.h"

#include <stdio.h>
#include <string.h>

enum {
    MOST_NEW_PORTS = kMaxPorts - kHeadphonePort - 1
};

static bool conflict(const struct options *options, const char *name, const char *message,
                     struct fault *fault)
{
    fault_set(fault, paramErr, "%s", message);
    return given_blame(options, name, fault);
}

/* Which other devices there are is not known until the plug-ins are loaded. */
static bool check_devices(const struct options *options, const char *name, struct fault *fault)
{
    const struct option_list *devices = &given_for(options, name)->list;
    for (size_t i = 0; i < devices->count && !options->plugin_dir; i++) {
        if (value_is_builtin_device(devices->values[i]))
            continue;
        fault_set(fault, paramErr,
                  "must be auto, portaudio[:NAME], null, asc, pipe:PATH or snapcast:HOST:PORT, "
                  "not \"%s\"",
                  devices->values[i]);
        return given_blame(options, name, fault);
    }
    return true;
}

static bool check_ports(const struct options *options, struct fault *fault)
{
    const struct option_list *ports = &given_for(options, "port")->list;
    size_t new_ports = 0;
    for (size_t i = 0; i < ports->count; i++) {
        char name[sizeof((PortStatus){0}).name];
        snprintf(name, sizeof name, "%.*s", (int)strcspn(ports->values[i], ":"), ports->values[i]);
        for (size_t earlier = 0; earlier < i; earlier++) {
            if (text_is_kind(ports->values[earlier], name)) {
                fault_set(fault, paramErr, "names \"%s\" twice", name);
                return given_blame(options, "port", fault);
            }
        }
        new_ports += strcmp(name, "headphone") != 0;
        if (new_ports > MOST_NEW_PORTS) {
            fault_set(fault, paramErr, "can add no more than %d ports", MOST_NEW_PORTS);
            return given_blame(options, "port", fault);
        }
    }
    return true;
}

/* An address written as a client's is taken, but must not promise what is not there. */
static bool check_tls_prefix(const struct options *options, const char *name, struct fault *fault)
{
    const struct option_list *addresses = &given_for(options, name)->list;
    for (size_t i = 0; i < addresses->count && !options->tls_cert; i++) {
        if (text_is_kind(addresses->values[i], "tls"))
            return conflict(options, name, "with tls: needs --tls-cert and --tls-key", fault);
    }
    return true;
}

bool conflicts_check(const struct options *options, struct fault *fault)
{
    if (options->clock != kRealClock && !text_is_kind(options->device, "null") &&
        !text_is_kind(options->device, "asc"))
        return conflict(options, "clock", "can be manual or free only with --device null or asc",
                        fault);
    if (options->tls_cert && !options->tls_key)
        return conflict(options, "tls-cert", "needs --tls-key too", fault);
    if (options->tls_key && !options->tls_cert)
        return conflict(options, "tls-key", "needs --tls-cert too", fault);
    if (options->no_auth && (options->token_file || options->play_token_file))
        return conflict(options, "no-auth", "contradicts a token file: give one or the other",
                        fault);
    return check_tls_prefix(options, "listen", fault) && check_tls_prefix(options, "http", fault) &&
           check_devices(options, "device", fault) &&
           check_devices(options, "offer-device", fault) && check_ports(options, fault);
}
