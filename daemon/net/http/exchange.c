#include "daemon/net/http/exchange.h"

#include "daemon/net/http/reply.h"
#include "proto/limits.h"

#include <poll.h>
#include <stdlib.h>

static void deliver(struct exchange *exchange, const struct message *message)
{
    const struct route *route = exchange->route;
    const cJSON *error = json_field(message->json, "error");
    const cJSON *result = json_field(message->json, "result");
    if (route->on_message && route->on_message(exchange, message))
        return;
    if (error)
        reply_error_object(exchange, error);
    else if (result && route->on_result)
        route->on_result(exchange, result);
    else if (message_is(message, "error"))
        reply_error_object(exchange, json_field(message->json, "params"));
}

static void transport_send(void *context, const char *json, size_t size, const void *payload,
                           size_t payload_size)
{
    struct exchange *exchange = context;
    if (exchange->response && !exchange->streaming)
        return;
    cJSON *parsed = cJSON_ParseWithLength(json, size);
    if (parsed)
        deliver(exchange, &(struct message){json, size, parsed, payload, payload_size});
    else
        reply_no_memory(exchange);
    cJSON_Delete(parsed);
    exchange_wake(exchange);
}

static size_t transport_backlog(void *context)
{
    const struct exchange *exchange = context;
    return exchange->output.size;
}

static void transport_resume(void *context)
{
    exchange_wake(context);
}

static bool transport_has_input(void *context)
{
    const struct exchange *exchange = context;
    const struct connection *connection = exchange->connection;
    if (exchange->response)
        return false;
    if (exchange->due)
        return true;
    if (exchange->body_ended || connection->suspended)
        return false;
    /* A server that is about to run may have bytes that it read before a suspension. */
    return uv_is_active((uv_handle_t *)&connection->server->soon) ||
           poll(&(struct pollfd){.fd = connection->fd, .events = POLLIN}, 1, 0) > 0;
}

static void transport_hang_up(void *context)
{
    struct exchange *exchange = context;
    exchange->hung_up = true;
    exchange_wake(exchange);
}

static const struct transport transport = {
    .send = transport_send,
    .backlog = transport_backlog,
    .resume = transport_resume,
    .has_input = transport_has_input,
    .hang_up = transport_hang_up,
};

struct exchange *exchange_new(struct connection *connection)
{
    struct exchange *exchange = calloc(1, sizeof *exchange);
    if (!exchange)
        return NULL;
    exchange->connection = connection;
    connection->exchange = exchange;
    connection->has_asked = true;
    socket_peer_name(connection->fd, exchange->peer);
    uv_timer_init(connection->server->setup.loop, &exchange->timer);
    exchange->timer.data = exchange;
    return exchange;
}

const char *exchange_header(const struct exchange *exchange, const char *name)
{
    return MHD_lookup_connection_value(exchange->connection->mhd, MHD_HEADER_KIND, name);
}

bool exchange_admit(struct exchange *exchange, enum access access, struct fault *fault)
{
    struct http *server = exchange->connection->server;
    if (server->request_count >= LIMIT_HTTP_REQUESTS)
        return fault_set(fault, queueFull, "the limit of %d HTTP requests at a time is reached",
                         LIMIT_HTTP_REQUESTS);
    struct client_origin origin = {
        .peer = exchange->peer, .access = access, .sessionless = !exchange->route->has_session};
    exchange->client = client_new(server->setup.api, &origin, &transport, exchange);
    if (!exchange->client)
        return fault_no_memory(fault);
    exchange->admitted = true;
    server->request_count++;
    connection_stop_waiting(exchange->connection);
    return true;
}

static void release_client(struct exchange *exchange)
{
    client_free(exchange->client);
    exchange->client = NULL;
    buffer_clear(&exchange->body);
}

static void on_closed(uv_handle_t *timer)
{
    free(timer->data);
}

void exchange_free(struct exchange *exchange)
{
    struct http *server = exchange->connection->server;
    if (exchange->form)
        MHD_destroy_post_processor(exchange->form);
    release_client(exchange);
    if (exchange->response)
        MHD_destroy_response(exchange->response);
    buffer_clear(&exchange->output);
    cJSON_Delete(exchange->query);
    free(exchange->sound);
    server->request_count -= exchange->admitted;
    server->held_bytes -= exchange->held;
    exchange->connection->exchange = NULL;
    uv_close((uv_handle_t *)&exchange->timer, on_closed);
}

void exchange_wake(struct exchange *exchange)
{
    exchange->due = true;
    server_run_soon(exchange->connection->server);
}

/* A peer that has stopped sending may still want its reply, but not one that never ends. A stream
 * is hung up on when its reader has fallen too far behind. */
static bool is_abandoned(const struct exchange *exchange)
{
    bool peer_finished = exchange->connection->peer_finished;
    if (exchange->streaming)
        return peer_finished || exchange->hung_up;
    return peer_finished && exchange->body_ended && client_is_stuck(exchange->client);
}

void exchange_step(struct exchange *exchange)
{
    exchange->due = false;
    if (!exchange->client)
        return;
    if (!exchange->response && !exchange->connection->dropped)
        exchange->route->step(exchange);
    if (exchange->hung_up)
        reply_empty(exchange);
    bool answered = exchange->response && !exchange->streaming;
    if (!answered && is_abandoned(exchange))
        connection_drop(exchange->connection);
    if (answered || exchange->connection->dropped)
        release_client(exchange);
    /* libmicrohttpd cannot reply in the middle of a body, and this one may have no end. */
    if (answered && !exchange->body_ended)
        connection_start_waiting(exchange->connection);
}

void exchange_call(struct exchange *exchange, const char *method, cJSON *params)
{
    cJSON *request = json_with(cJSON_CreateObject(), "jsonrpc", cJSON_CreateString("2.0"));
    request = json_with(request, "id", cJSON_CreateNumber((double)++exchange->calls));
    request = json_with(request, "method", cJSON_CreateString(method));
    client_request_json(exchange->client, json_with(request, "params", params));
}

void exchange_call_with_body(struct exchange *exchange, const char *method, cJSON *params)
{
    cJSON *size = cJSON_CreateNumber((double)exchange->body.size);
    exchange_call(exchange, method, json_with(params, "bytes", size));
}

bool exchange_flush(struct exchange *exchange)
{
    size_t due;
    while ((due = client_payload_due(exchange->client)) > 0) {
        size_t taken = client_payload(exchange->client, buffer_bytes(&exchange->body), due);
        if (taken == 0)
            return false;
        buffer_consume(&exchange->body, taken);
    }
    return !exchange->response && !exchange->connection->dropped && client_ready(exchange->client);
}

bool exchange_hold(struct exchange *exchange, size_t size)
{
    struct http *server = exchange->connection->server;
    if (size > LIMIT_HTTP_HELD_BYTES - server->held_bytes) {
        reply_refusal(exchange, MHD_HTTP_SERVICE_UNAVAILABLE, queueFull,
                      "the limit of %d MiB in HTTP transfers at a time is reached",
                      LIMIT_HTTP_HELD_BYTES >> 20);
        return false;
    }
    server->held_bytes += size;
    exchange->held += size;
    return true;
}
