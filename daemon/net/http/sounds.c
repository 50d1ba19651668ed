/* /api/sounds: the stored sounds. */
#include "daemon/net/http/reply.h"
#include "proto/limits.h"

#include <strings.h>

static void step_list(struct exchange *exchange)
{
    route_call_once(exchange, "sound.list");
}

const struct route route_sounds = {.step = step_list, .on_result = reply_result};

static void step_remove(struct exchange *exchange)
{
    route_call_once(exchange, "sound.remove");
}

const struct route route_remove = {.step = step_remove, .on_result = reply_result};

/* The body is gathered first because its size, which sound.store needs, may not be announced. */
static void step_store(struct exchange *exchange)
{
    if (client_access(exchange->client) != ACCESS_FULL) {
        reply_refusal(exchange, MHD_HTTP_FORBIDDEN, permErr,
                      "the play-only token does not allow sounds to be stored");
        return;
    }
    if (route_may_begin(exchange))
        exchange_call_with_body(exchange, "sound.store", route_params(exchange));
    exchange_flush(exchange);
}

const struct route route_store = {
    .body = BODY_SOUND,
    .body_limit = LIMIT_STORED_SOUND_BYTES,
    .step = step_store,
    .on_result = reply_result,
};

static const char *media_type(const char *container)
{
    static const struct {
        const char *container, *type;
    } types[] = {
        {"WAV", "audio/wav"},  {"AIFF", "audio/aiff"}, {"AIFC", "audio/aiff"},
        {"AU", "audio/basic"}, {"MP3", "audio/mpeg"},  {"FLAC", "audio/flac"},
        {"Ogg", "audio/ogg"},  {"M4A", "audio/mp4"},   {"WebM", "audio/webm"},
    };
    for (size_t i = 0; i < sizeof types / sizeof types[0]; i++) {
        if (strcasecmp(types[i].container, container) == 0)
            return types[i].type;
    }
    return "application/octet-stream";
}

/* In base64, a large sound would hold up the loop for a second. */
static void step_fetch(struct exchange *exchange)
{
    if (route_may_begin(exchange))
        exchange_call(exchange, "sound.get",
                      json_with(route_params(exchange), "raw", cJSON_CreateTrue()));
}

static bool on_file(struct exchange *exchange, const struct message *message)
{
    if (!message_is(message, "sound.data"))
        return false;
    if (exchange_hold(exchange, message->payload_size) &&
        !buffer_append(&exchange->output, message->payload, message->payload_size))
        reply_no_memory(exchange);
    return true;
}

static void on_fetched(struct exchange *exchange, const cJSON *result)
{
    const struct buffer *file = &exchange->output;
    reply_with(
        exchange, MHD_HTTP_OK, media_type(json_text(result, "container")),
        MHD_create_response_from_buffer(file->size, buffer_bytes(file), MHD_RESPMEM_PERSISTENT));
}

const struct route route_fetch = {
    .step = step_fetch,
    .on_message = on_file,
    .on_result = on_fetched,
};
