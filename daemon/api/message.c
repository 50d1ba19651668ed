#include "daemon/api/message.h"

#include "proto/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

size_t client_backlog(const struct client *client)
{
    return client->transport->backlog(client->context);
}

void client_hang_up(struct client *client)
{
    if (!client->hung_up)
        client->transport->hang_up(client->context);
    client->hung_up = true;
}

void client_hang_up_if_finished(struct client *client)
{
    if (client->finishing && client->unanswered == 0 && client->notices == 0 &&
        client->payload.decoded.size == 0)
        client_hang_up(client);
}

void client_drop_if_behind(struct client *client)
{
    if (client_backlog(client) <= LIMIT_BACKLOG_BYTES)
        return;
    struct fault fault;
    fault_set(&fault, queueFull,
              "the connection is not being read: the limit in unsent bytes is %d",
              LIMIT_BACKLOG_BYTES);
    client_refuse(client, &fault);
}

/* Takes over the value. Null when out of memory. */
static char *print_envelope(const char *id, const char *method, const char *key, cJSON *value)
{
    cJSON *message = cJSON_CreateObject();
    bool whole = cJSON_AddStringToObject(message, "jsonrpc", "2.0") &&
                 (id ? cJSON_AddRawToObject(message, "id", id)
                     : cJSON_AddStringToObject(message, "method", method)) &&
                 cJSON_AddItemToObject(message, key, value);
    if (!whole)
        cJSON_Delete(value);
    char *text = whole ? cJSON_PrintUnformatted(message) : NULL;
    cJSON_Delete(message);
    /* cJSON prints a string's bytes as they are, and a path or a card's name may be any. */
    if (text && !text_is_utf8(text, strlen(text)))
        text_make_printable(text);
    return text;
}

/* Takes over the text. A client that cannot be answered must not be left to wait. */
static void send_text(struct client *client, char *text)
{
    if (text && !client->hung_up)
        client->transport->send(client->context, text, strlen(text), NULL, 0);
    else
        client_hang_up(client);
    cJSON_free(text);
}

static void send_envelope(struct client *client, const char *id, const char *method,
                          const char *key, cJSON *value)
{
    send_text(client, print_envelope(id, method, key, value));
}

void send_result(struct client *client, const char *id, cJSON *result)
{
    if (id)
        send_envelope(client, id, NULL, "result", result ? result : cJSON_CreateObject());
    else
        cJSON_Delete(result);
}

void send_notification(struct client *client, const char *method, cJSON *params)
{
    send_envelope(client, NULL, method, "params", params);
}

void send_error(struct client *client, const char *id, const char *method,
                const struct fault *fault)
{
    cJSON *error = fault_to_json(fault);
    if (id) {
        send_envelope(client, id, NULL, "error", error);
        return;
    }
    cJSON_AddStringToObject(error, "method", method);
    send_notification(client, "error", error);
}

void send_formatted(struct client *client, const char *method, const void *payload,
                    size_t payload_size, const char *params_format, ...)
{
    char text[512];
    size_t size = (size_t)snprintf(text, sizeof text,
                                   "{\"jsonrpc\":\"2.0\",\"method\":\"%s\",\"params\":", method);
    va_list arguments;
    va_start(arguments, params_format);
    size += (size_t)vsnprintf(text + size, sizeof text - size, params_format, arguments);
    va_end(arguments);
    if (size >= sizeof text || client->hung_up)
        return;
    text[size++] = '}';
    client->transport->send(client->context, text, size, payload, payload_size);
}

struct reply *call_defer(struct call *call, bool holds)
{
    struct client *client = call->client;
    struct reply *reply = malloc(sizeof *reply);
    if (!reply) {
        fault_no_memory(&call->fault);
        return NULL;
    }
    *reply = (struct reply){
        .api = client->api, .client = client, .method = call->method->name, .id = call->id};
    call->id = NULL;
    call->deferred = true;
    LIST_INSERT_HEAD(&client->replies, reply, link);
    client->unanswered++;
    if (holds)
        client->holding = reply;
    return reply;
}

static void reply_free(struct reply *reply)
{
    struct client *client = reply->client;
    if (client) {
        LIST_REMOVE(reply, link);
        client->unanswered--;
        if (client->holding == reply) {
            client->holding = NULL;
            client->transport->resume(client->context);
        }
        if (client->finishing)
            manager_stir(reply->api->manager);
    }
    free(reply->id);
    free(reply);
}

void reply_send(struct reply *reply, cJSON *result)
{
    send_result(reply->client, reply->client ? reply->id : NULL, result);
    reply_free(reply);
}

char *reply_print(const struct reply *reply, cJSON *result)
{
    return print_envelope(reply->id, NULL, "result", result);
}

void reply_send_printed(struct reply *reply, char *text)
{
    if (reply->client)
        send_text(reply->client, text);
    else
        cJSON_free(text);
    reply_free(reply);
}

void reply_fail(struct reply *reply, const struct fault *fault)
{
    if (reply->client)
        send_error(reply->client, reply->id, reply->method, fault);
    reply_free(reply);
}
