/* hello, status and clock.advance. */
#include "daemon/api/methods/methods.h"
#include "proto/text.h"

/* A year at the highest rate. */
static const uint64_t LONGEST_ADVANCE = 25000000000000;

static bool reject_later(struct call *call)
{
    struct client *client = call->client;
    client->rejection = call_defer(call, true);
    client->rejection_ms =
        uv_now(call->manager->loop) + access_note_failure(client->api->policy, client->peer);
    manager_stir(call->manager);
    return client->rejection;
}

static void welcome(struct call *call)
{
    output_refresh(call->manager);
    cJSON *result = call->result = cJSON_CreateObject();
    cJSON_AddNumberToObject(result, "protocol", PROTOCOL_VERSION);
    cJSON_AddStringToObject(result, "version", SNDMGR_VERSION);
    cJSON_AddStringToObject(result, "access",
                            call->client->access == ACCESS_FULL ? "full" : "play");
    add_item(result, "device", describe_device(call->manager));
    add_item(result, "limits", describe_limits(call->manager));
}

bool handle_hello(struct call *call)
{
    struct client *client = call->client;
    const cJSON *protocol = param(call, "protocol");
    const char *token = param_text(call, "token");
    const char *name = NULL;
    if (protocol && protocol->valuedouble != PROTOCOL_VERSION)
        return fault_set(&call->fault, paramErr, "this daemon speaks protocol %d, not %g",
                         PROTOCOL_VERSION, protocol->valuedouble);
    if (!param_name(call, "name", &name))
        return false;
    if (client->access == ACCESS_NONE && !token)
        return fault_set(&call->fault, tokenRequired, "this daemon needs a token");
    if (client->access != ACCESS_FULL && token &&
        access_is_locked_out(client->api->policy, client->peer))
        return fault_set(&call->fault, tokenRejected, "too many wrong tokens: try again later");

    /* A token that is not needed is not held against a client. */
    enum access granted = token ? access_for_token(client->api->policy, token) : ACCESS_NONE;
    if (granted != ACCESS_NONE)
        client->access = granted;
    else if (token && client->access != ACCESS_FULL)
        return reject_later(call);
    if (name)
        text_copy(client->name, sizeof client->name, name);
    welcome(call);
    return true;
}

bool handle_status(struct call *call)
{
    manager_catch_up(call->manager);
    call->result = object_with("version", cJSON_CreateString(SNDMGR_VERSION));
    add_item(call->result, "device", describe_device(call->manager));
    add_item(call->result, "ports", describe_ports(call->manager));
    add_item(call->result, "channels", describe_channels(call->manager));
    return true;
}

bool handle_clock_advance(struct call *call)
{
    struct client *client = call->client;
    uint64_t frames = 0;
    if (!param_count(call, "frames", 0, LONGEST_ADVANCE, &frames) ||
        !stepping_advance(call->manager, frames, &client->advance_until, &call->fault))
        return false;
    client->advance = call_defer(call, true);
    return client->advance;
}
