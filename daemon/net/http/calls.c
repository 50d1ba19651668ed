/* /api/status, and /api/rpc for any other method that needs no session. */
#include "daemon/net/http/reply.h"
#include "proto/limits.h"

static void step_status(struct exchange *exchange)
{
    route_call_once(exchange, "status");
}

const struct route route_status = {.step = step_status, .on_result = reply_result};

static void step_rpc(struct exchange *exchange)
{
    if (!route_may_begin(exchange))
        return;
    exchange->calls++;
    const char *text = (const char *)buffer_bytes(&exchange->body);
    client_request(exchange->client, text ? text : "", exchange->body.size);
    if (client_payload_due(exchange->client) > 0)
        reply_refusal(exchange, MHD_HTTP_BAD_REQUEST, invalidParams,
                      "no bytes can follow a request here: send them in \"data\", as base64");
    else
        client_finish(exchange->client); /* a notification is answered by the hang-up */
}

/* The response goes out as it came, because cJSON would print a long id with too few digits. */
static bool on_rpc_message(struct exchange *exchange, const struct message *message)
{
    const cJSON *error = json_field(message->json, "error");
    if (message_is(message, "sound.data"))
        reply_refusal(exchange, MHD_HTTP_BAD_REQUEST, invalidParams,
                      "no bytes can follow a response here: leave out \"raw\"");
    else if (json_field(message->json, "method"))
        return false;
    else
        reply_json_text(exchange, error ? reply_status_of(error) : MHD_HTTP_OK, message->text,
                        message->size);
    return true;
}

const struct route route_rpc = {
    .body = BODY_TEXT,
    .body_limit = LIMIT_LINE_BYTES,
    .step = step_rpc,
    .on_message = on_rpc_message,
};
