/* From a request's text to its method, and its payload to where it belongs. */
#include "daemon/api/request.h"
#include "daemon/api/message.h"
#include "daemon/api/params.h"
#include "daemon/api/parse.h"
#include "daemon/base/minmax.h"
#include "proto/json.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static size_t take_payload(struct client *client, const void *bytes, size_t size)
{
    struct payload *payload = &client->payload;
    size_t taken = payload->take ? payload->take(client, bytes, size) : size;
    client->blocked = taken < size;
    client->has_been_full |= client->blocked;
    if (taken > 0)
        client->active_ms = uv_now(client->api->manager->loop);
    return taken;
}

void request_end_payload(struct client *client, bool whole)
{
    if (client->payload.finish)
        client->payload.finish(client, whole);
    buffer_clear(&client->payload.decoded);
    client->payload = (struct payload){0};
    client->blocked = false;
}

size_t client_payload_due(const struct client *client)
{
    return client->payload.due;
}

size_t client_payload(struct client *client, const void *bytes, size_t size)
{
    size_t taken = take_payload(client, bytes, min_u64(size, client->payload.due));
    client->payload.due -= taken;
    if (client->payload.due == 0)
        request_end_payload(client, true);
    return taken;
}

void request_offer_decoded(struct client *client)
{
    struct buffer *decoded = &client->payload.decoded;
    if (decoded->size > 0)
        buffer_consume(decoded, take_payload(client, buffer_bytes(decoded), decoded->size));
    if (decoded->size == 0 && client->payload.due == 0)
        request_end_payload(client, true);
}

bool call_expect_payload(struct call *call, size_t *size)
{
    struct payload *payload = &call->client->payload;
    const char *data = param_text(call, "data");
    if (!data == !param(call, "bytes"))
        return fault_set(&call->fault, invalidParams, "%s needs either \"bytes\" or \"data\"",
                         call->method->name);
    if (data && !parse_base64(data, &payload->decoded, &call->fault))
        return false;
    *size = payload->due + payload->decoded.size;
    return true;
}

/* cJSON would print a long number with too few digits. */
static bool copy_id(struct call *call, const cJSON *id)
{
    if (!id)
        return true;
    bool finite = cJSON_IsNumber(id) && isfinite(id->valuedouble);
    bool text =
        cJSON_IsRaw(id) || (cJSON_IsString(id) && strlen(id->valuestring) <= LIMIT_NAME_BYTES);
    char number[32] = "null";
    if (finite)
        snprintf(number, sizeof number, "%.17g", id->valuedouble);
    call->id = text ? cJSON_PrintUnformatted(id) : strdup(number);
    if (!call->id) {
        fault_no_memory(&call->fault);
        client_refuse(call->client, &call->fault);
        return false;
    }
    return finite || text || cJSON_IsNull(id) ||
           fault_set(&call->fault, invalidRequest,
                     "\"id\" must be a number, or a string of at most %d bytes", LIMIT_NAME_BYTES);
}

/* With no count to go by, the next request could not be found. */
static bool note_payload(struct call *call)
{
    const cJSON *bytes = cJSON_IsObject(call->params) ? param(call, "bytes") : NULL;
    if (!bytes)
        return true;
    double count = cJSON_GetNumberValue(bytes);
    if (!(count >= 0 && count <= LIMIT_PAYLOAD_BYTES && count == floor(count)))
        return fault_set(&call->fault, invalidParams,
                         "\"bytes\" must be a whole number from 0 to the payload limit of %d",
                         LIMIT_PAYLOAD_BYTES);
    call->client->payload.due = (size_t)count;
    return true;
}

static bool find_method(struct call *call, const cJSON *request, const char *name)
{
    const cJSON *version = json_field(request, "jsonrpc");
    if (!cJSON_IsObject(request) || !name)
        return fault_set(&call->fault, invalidRequest,
                         "a request must be one object, with a string \"method\"");
    if (version && !(cJSON_IsString(version) && strcmp(version->valuestring, "2.0") == 0))
        return fault_set(&call->fault, invalidRequest, "\"jsonrpc\" must be \"2.0\"");
    const struct method *method = method_find(name);
    enum access access = call->client->access;
    if (access == ACCESS_NONE && (!method || method->access != ACCESS_NONE))
        return fault_set(&call->fault, tokenRequired,
                         "this daemon needs a token: send it as \"token\" in hello");
    if (!method)
        return fault_set(&call->fault, methodNotFound, "there is no method \"%.64s\"", name);
    if (access < method->access)
        return fault_set(&call->fault, permErr, "the play-only token does not allow %s", name);
    if (method->needs_session && call->client->sessionless)
        return fault_set(&call->fault, invalidRequest,
                         "%s needs a session: use a TCP connection, or the route made for it",
                         name);
    call->method = method;
    return true;
}

static bool invoke(struct call *call)
{
    const struct method *method = call->method;
    bool has_params = call->params && !cJSON_IsNull(call->params) &&
                      !(cJSON_IsArray(call->params) && !call->params->child);
    if (has_params && !cJSON_IsObject(call->params))
        fault_set(&call->fault, invalidParams, "\"params\" must be an object: params go by name");
    else if (params_check(call->params, method->params, method->name, &call->fault) &&
             method->handle(call))
        return true;
    if (method->refused)
        method->refused(call);
    return false;
}

static void handle(struct client *client, const cJSON *request)
{
    const char *name = cJSON_GetStringValue(json_field(request, "method"));
    struct call call = {
        .client = client, .manager = client->api->manager, .params = json_field(request, "params")};
    bool identified = copy_id(&call, json_field(request, "id"));
    bool framed = note_payload(&call);
    if (framed && identified && find_method(&call, request, name) && invoke(&call)) {
        if (!call.deferred)
            send_result(client, call.id, call.result);
    } else {
        /* What is not even a request cannot be taken for a notification. */
        bool malformed = !name || !framed;
        send_error(client, !call.id && malformed ? "null" : call.id, name, &call.fault);
    }
    free(call.id);
    if (framed)
        request_offer_decoded(client);
    else
        client_hang_up(client);
}

void client_request_json(struct client *client, cJSON *request)
{
    struct fault fault;
    if (request) {
        handle(client, request);
    } else {
        fault_no_memory(&fault);
        client_refuse(client, &fault);
    }
    cJSON_Delete(request);
}

void client_request(struct client *client, const char *json, size_t size)
{
    struct fault fault;
    cJSON *request = parse_line(json, size, &fault);
    if (request)
        client_request_json(client, request);
    else
        client_refuse(client, &fault);
}
