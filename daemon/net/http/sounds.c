/* /api/sounds: the stored sounds. */
#include "daemon/api/parse.h"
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
    if (exchange->calls == 0 && exchange->body_ended) {
        cJSON *name = cJSON_CreateString(exchange->sound);
        exchange_call_with_body(exchange, "sound.store",
                                json_with(cJSON_CreateObject(), "name", name));
    }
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

static void step_fetch(struct exchange *exchange)
{
    route_call_once(exchange, "sound.get");
}

static void on_fetched(struct exchange *exchange, const cJSON *result)
{
    struct buffer file = {0};
    struct fault fault;
    if (parse_base64(json_text(result, "data"), &file, &fault))
        reply_bytes(exchange, media_type(json_text(result, "container")), buffer_bytes(&file),
                    file.size);
    else
        reply_fault(exchange, &fault);
    buffer_clear(&file);
}

const struct route route_fetch = {.step = step_fetch, .on_result = on_fetched};
