/* /api/status, and /api/rpc for any other method that needs no session. */
#include "daemon/net/http/reply.h"
#include "proto/limits.h"

#include <ctype.h>

static void step_status(struct exchange *exchange)
{
    route_call_once(exchange, "status");
}

const struct route route_status = {.step = step_status, .on_result = reply_result};

static bool is_blank(const uint8_t *text, size_t size)
{
    while (size > 0 && isspace(text[size - 1]))
        size--;
    return size == 0;
}

static void step_rpc(struct exchange *exchange)
{
    if (exchange->calls > 0 || !exchange->body_ended)
        return;
    exchange->calls++;
    const uint8_t *text = buffer_bytes(&exchange->body);
    if (is_blank(text, exchange->body.size)) {
        reply_refusal(exchange, MHD_HTTP_BAD_REQUEST, invalidRequest,
                      "the body must be one JSON-RPC request");
        return;
    }
    client_request(exchange->client, (const char *)text, exchange->body.size);
    if (client_payload_due(exchange->client) > 0)
        reply_refusal(exchange, MHD_HTTP_BAD_REQUEST, invalidParams,
                      "no bytes can follow a request here: send them in \"data\", as base64");
    else
        client_finish(exchange->client); /* a notification is answered by the hang-up */
}

static bool on_rpc_message(struct exchange *exchange, const struct message *message)
{
    if (json_member(message->json, "method"))
        return false;
    const cJSON *error = json_member(message->json, "error");
    reply_json(exchange, error ? reply_status_of(error) : MHD_HTTP_OK, message->json);
    return true;
}

const struct route route_rpc = {
    .body = BODY_TEXT,
    .body_limit = LIMIT_LINE_BYTES,
    .step = step_rpc,
    .on_message = on_rpc_message,
};
