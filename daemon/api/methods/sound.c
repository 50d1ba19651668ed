/* The sound.* methods. */
#include "daemon/api/methods/methods.h"
#include "daemon/api/parse.h"
#include "daemon/api/request.h"

#include <stdlib.h>
#include <string.h>

struct upload {
    struct reply *reply;
    size_t size;
    struct buffer bytes;
    char name[];
};

bool handle_sound_list(struct call *call)
{
    call->result = object_with("sounds", describe_sounds(call->manager));
    return true;
}

static void reply_with_sounds(void *context, const struct fault *fault)
{
    struct reply *reply = context;
    if (fault) {
        reply_fail(reply, fault);
        return;
    }
    events_note(reply->api, EVENT_SOUNDS);
    bool wanted = reply->client && reply->id;
    reply_send(reply, wanted ? object_with("sounds", describe_sounds(reply->api->manager)) : NULL);
}

static void upload_stored(void *context, const struct fault *fault)
{
    struct upload *upload = context;
    upload->reply->api->uploading -= upload->size;
    reply_with_sounds(upload->reply, fault);
    buffer_clear(&upload->bytes);
    free(upload);
}

static size_t take_upload(struct client *client, const void *bytes, size_t size)
{
    struct upload *upload = client->payload.context;
    buffer_append(&upload->bytes, bytes, size); /* room has been reserved */
    return size;
}

static void finish_upload(struct client *client, bool whole)
{
    struct upload *upload = client->payload.context;
    struct fault fault;
    if (whole) {
        store_put(client->api->manager->store, upload->name, &upload->bytes, upload_stored, upload);
    } else {
        fault_set(&fault, invalidRequest, "the connection ended before all the bytes had come");
        upload_stored(upload, &fault);
    }
}

bool handle_sound_store(struct call *call)
{
    struct client *client = call->client;
    const char *name = param_text(call, "name");
    size_t size;
    if (!call_expect_payload(call, &size) ||
        !store_would_take(call->manager->store, name, size, &call->fault))
        return false;
    if (client->api->uploading + size > LIMIT_STORED_BYTES)
        return fault_set(&call->fault, queueFull,
                         "the limit of %d MiB of sounds on their way to be stored has been reached",
                         LIMIT_STORED_BYTES >> 20);
    struct upload *upload = calloc(1, sizeof *upload + strlen(name) + 1);
    if (!upload)
        return fault_no_memory(&call->fault);
    if (!(buffer_reserve(&upload->bytes, size) || fault_no_memory(&call->fault)) ||
        !(upload->reply = call_defer(call, true))) {
        buffer_clear(&upload->bytes);
        free(upload);
        return false;
    }
    memcpy(upload->name, name, strlen(name) + 1);
    upload->size = size;
    client->api->uploading += size;
    client->payload.context = upload;
    client->payload.take = take_upload;
    client->payload.finish = finish_upload;
    return true;
}

bool handle_sound_get(struct call *call)
{
    struct store *store = call->manager->store;
    const struct stored_sound *sound = store_acquire(store, param_text(call, "name"), &call->fault);
    if (!sound)
        return false;
    bool raw = param_flag(call, "raw");
    cJSON *data = raw ? NULL : print_base64(sound->bytes, sound->size);
    if (raw)
        send_formatted(call->client, "sound.data", sound->bytes, sound->size, "{\"bytes\":%zu}",
                       sound->size);
    if (raw || data) {
        call->result = object_with("name", cJSON_CreateString(sound->name));
        cJSON_AddStringToObject(call->result, "container", sound->container);
    }
    if (data)
        add_item(call->result, "data", data);
    store_release(store, sound);
    return call->result || fault_no_memory(&call->fault);
}

bool handle_sound_remove(struct call *call)
{
    struct reply *reply = call_defer(call, true);
    if (reply)
        store_remove(call->manager->store, param_text(call, "name"), reply_with_sounds, reply);
    return reply;
}

bool handle_sound_set_beep(struct call *call)
{
    if (!store_set_beep(call->manager->store, param_text(call, "name"), &call->fault))
        return false;
    events_note(call->client->api, EVENT_SOUNDS);
    return handle_sound_list(call);
}
