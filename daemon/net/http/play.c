/* /api/play and /api/sounds/NAME/play: channel.open, play, a write for each piece, and end. */
#include "daemon/net/http/query.h"
#include "daemon/net/http/reply.h"

enum {
    /* Progress is asked for to learn of changes of state, which are told at once. */
    PROGRESS_MS = 10000
};

static const struct query_key query[] = {
    {"name", QUERY_TEXT},      {"role", QUERY_TEXT},
    {"volume", QUERY_VOLUME},  {"wait", QUERY_SWITCH},
    {"quality", QUERY_TEXT},   {"interrupt", QUERY_SWITCH},
    {"loop", QUERY_TIMES},     {"speed", QUERY_NUMBER},
    {"reverse", QUERY_SWITCH}, {0},
};

static bool is_on(const struct exchange *exchange, const char *key)
{
    return cJSON_IsTrue(json_field(exchange->query, key));
}

static void open_channel(struct exchange *exchange)
{
    if (is_on(exchange, "loop") && !is_on(exchange, "wait")) {
        reply_refusal(exchange, MHD_HTTP_BAD_REQUEST, invalidParams,
                      "an endless loop lasts as long as its request: add wait=1, or give \"loop\" "
                      "a number of times");
        return;
    }
    cJSON *params = query_pass(exchange, "name", cJSON_CreateObject(), "name");
    if (exchange->sound && !json_field(params, "name"))
        params = json_with(params, "name", cJSON_CreateString(exchange->sound));
    params = query_pass(exchange, "role", params, "role");
    params = query_pass(exchange, "volume", params, "volume");
    params = query_pass(exchange, "quality", params, "quality");
    exchange_call(exchange, "channel.open", params);
}

static void start_sound(struct exchange *exchange)
{
    cJSON *params = json_with(cJSON_CreateObject(), "progress_ms", cJSON_CreateNumber(PROGRESS_MS));
    if (exchange->sound)
        params = json_with(params, "sound", cJSON_CreateString(exchange->sound));
    params = query_pass(exchange, "interrupt", params, "interrupt");
    params = query_pass(exchange, "loop", params, "loop");
    params = query_pass(exchange, "reverse", params, "reverse");
    params = query_pass(exchange, "speed", params, "rate_multiplier");
    exchange_call(exchange, "channel.play", params);
}

/* False if there is none to make yet. */
static bool make_next_call(struct exchange *exchange)
{
    if (exchange->calls == 0) {
        open_channel(exchange);
    } else if (exchange->calls == 1) {
        start_sound(exchange);
    } else if (exchange->body.size > 0) {
        exchange_call_with_body(exchange, "channel.write", cJSON_CreateObject());
    } else if (exchange->body_ended && !exchange->data_ended) {
        exchange->data_ended = true;
        exchange_call(exchange, "channel.end", cJSON_CreateObject());
    } else {
        return false;
    }
    return true;
}

/* Takes over `outcome`. */
static void reply_outcome(struct exchange *exchange, cJSON *outcome)
{
    cJSON_DeleteItemFromObjectCaseSensitive(outcome, "serial");
    if (!json_field(outcome, "channel"))
        outcome = json_with(outcome, "channel", cJSON_CreateNumber(exchange->channel));
    reply_result(exchange, outcome);
    cJSON_Delete(outcome);
}

static void step(struct exchange *exchange)
{
    while (exchange_flush(exchange) && make_next_call(exchange))
        continue;
    bool accepted = exchange->data_ended && (exchange->is_sound || exchange->sound);
    if (accepted && !exchange->response && !is_on(exchange, "wait"))
        reply_outcome(exchange,
                      json_with(cJSON_CreateObject(), "status", cJSON_CreateString("accepted")));
}

static void on_result(struct exchange *exchange, const cJSON *result)
{
    if (json_field(result, "channel"))
        exchange->channel = cJSON_GetNumberValue(json_field(result, "channel"));
    if (json_field(result, "error"))
        reply_error_object(exchange, json_field(result, "error"));
    else if (json_field(result, "status"))
        reply_outcome(exchange, cJSON_Duplicate(result, true));
}

static bool on_message(struct exchange *exchange, const struct message *message)
{
    const cJSON *params = json_field(message->json, "params");
    if (message_is(message, "channel.progress"))
        exchange->is_sound |= json_field(params, "rate") != NULL;
    else if (message_is(message, "channel.done"))
        on_result(exchange, params);
    else
        return false;
    return true;
}

const struct route route_play = {
    .query = query,
    .body = BODY_SOUND,
    .has_session = true,
    .step = step,
    .on_message = on_message,
    .on_result = on_result,
};

const struct route route_play_stored = {
    .query = query,
    .has_session = true,
    .step = step,
    .on_message = on_message,
    .on_result = on_result,
};
