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

/* An upload may pause for as long as it likes, until its room is wanted. */
static void drop_stalled_uploads(struct api *api)
{
    uint64_t now = uv_now(api->manager->loop);
    struct fault fault;
    fault_set(&fault, timedOut, "the upload stalled: the limit in seconds is %d",
              LIMIT_UPLOAD_STALL_SECONDS);
    for (struct client *client = LIST_FIRST(&api->clients); client;
         client = LIST_NEXT(client, link)) {
        if (client->payload.finish != finish_upload ||
            now - client->active_ms < LIMIT_UPLOAD_STALL_SECONDS * 1000ULL)
            continue;
        client_refuse(client, &fault);
        request_end_payload(client, false);
    }
}

static bool make_room(struct api *api, size_t size, struct fault *fault)
{
    if (api->uploading + size > LIMIT_STORED_BYTES)
        drop_stalled_uploads(api);
    return api->uploading + size <= LIMIT_STORED_BYTES ||
           fault_set(fault, queueFull,
                     "the limit of %d MiB of sounds on their way to be stored has been reached",
                     LIMIT_STORED_BYTES >> 20);
}

bool handle_sound_store(struct call *call)
{
    struct client *client = call->client;
    const char *name = param_text(call, "name");
    size_t size;
    if (!call_expect_payload(call, &size) ||
        !store_would_take(call->manager->store, name, size, &call->fault) ||
        !make_room(client->api, size, &call->fault))
        return false;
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
    client->active_ms = uv_now(call->manager->loop);
    client->payload.context = upload;
    client->payload.take = take_upload;
    client->payload.finish = finish_upload;
    return true;
}

static cJSON *identify_sound(const struct stored_sound *sound)
{
    cJSON *result = object_with("name", cJSON_CreateString(sound->name));
    cJSON_AddStringToObject(result, "container", sound->container);
    return result;
}

/* A large sound takes too long to turn into JSON on the loop. */
struct download {
    uv_work_t work;
    struct reply *reply;
    const struct stored_sound *sound;
    char *text;
};

static void print_download(uv_work_t *work)
{
    struct download *download = work->data;
    cJSON *data = print_base64(download->sound->bytes, download->sound->size);
    if (!data)
        return;
    cJSON *result = identify_sound(download->sound);
    add_item(result, "data", data);
    download->text = reply_print(download->reply, result);
}

static void send_download(uv_work_t *work, int status)
{
    struct download *download = work->data;
    struct fault fault;
    if (download->text) {
        reply_send_printed(download->reply, download->text);
    } else {
        fault_no_memory(&fault);
        reply_fail(download->reply, &fault);
    }
    store_release(download->sound);
    free(download);
}

/* Takes over the sound, unless it fails. */
static bool start_download(struct call *call, const struct stored_sound *sound)
{
    struct download *download = calloc(1, sizeof *download);
    if (!download)
        return fault_no_memory(&call->fault);
    download->reply = call_defer(call, true);
    if (!download->reply) {
        free(download);
        return false;
    }
    download->sound = sound;
    download->work.data = download;
    uv_queue_work(call->manager->loop, &download->work, print_download, send_download);
    return true;
}

bool handle_sound_get(struct call *call)
{
    const struct stored_sound *sound =
        store_acquire(call->manager->store, param_text(call, "name"), &call->fault);
    if (!sound)
        return false;
    if (param_flag(call, "raw")) {
        send_formatted(call->client, "sound.data", sound->bytes, sound->size, "{\"bytes\":%zu}",
                       sound->size);
        call->result = identify_sound(sound);
    } else if (call->id && start_download(call, sound)) {
        return true;
    }
    store_release(sound);
    return call->fault.code == noErr;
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
