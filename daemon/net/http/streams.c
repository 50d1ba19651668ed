/* /api/events and /api/listen.wav: replies that last until the peer leaves. */
#include "daemon/formats/writer.h"
#include "daemon/net/http/query.h"
#include "daemon/net/http/reply.h"

#include <string.h>

enum {
    BLOCK_BYTES = 16 << 10,
    HEARTBEAT_MS = 15000,
};

static ssize_t read_output(void *context, uint64_t position, char *bytes, size_t capacity)
{
    struct exchange *exchange = context;
    size_t size = exchange->output.size < capacity ? exchange->output.size : capacity;
    if (exchange->connection->dropped)
        return MHD_CONTENT_READER_END_WITH_ERROR;
    if (size == 0) {
        connection_suspend(exchange->connection);
        return 0;
    }
    memcpy(bytes, buffer_bytes(&exchange->output), size);
    buffer_consume(&exchange->output, size);
    return (ssize_t)size;
}

static void start_stream(struct exchange *exchange, const char *type)
{
    reply_with(exchange, MHD_HTTP_OK, type,
               MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, BLOCK_BYTES, read_output,
                                                 exchange, NULL));
    exchange->streaming = exchange->response != NULL;
    if (!exchange->streaming)
        return;
    /* Or nginx would hold the stream back. */
    MHD_add_response_header(exchange->response, "X-Accel-Buffering", "no");
    /* Even after HEAD, libmicrohttpd 0.9.75 sends a last chunk, which would spoil the next reply.
     */
    MHD_add_response_header(exchange->response, MHD_HTTP_HEADER_CONNECTION, "close");
}

static void put(struct exchange *exchange, const void *bytes, size_t size)
{
    if (!buffer_append(&exchange->output, bytes, size))
        connection_drop(exchange->connection);
}

static void put_text(struct exchange *exchange, const char *text)
{
    put(exchange, text, strlen(text));
}

static void step_events(struct exchange *exchange)
{
    if (route_may_begin(exchange))
        exchange_call(exchange, "events.subscribe",
                      query_pass(exchange, "types", cJSON_CreateObject(), "types"));
}

static void on_heartbeat(uv_timer_t *timer)
{
    put_text(timer->data, ": heartbeat\n\n");
    exchange_wake(timer->data);
}

static void on_subscribed(struct exchange *exchange, const cJSON *result)
{
    start_stream(exchange, "text/event-stream");
    put_text(exchange, ": subscribed\n\n");
    uv_timer_start(&exchange->timer, on_heartbeat, HEARTBEAT_MS, HEARTBEAT_MS);
}

static bool on_event(struct exchange *exchange, const struct message *message)
{
    if (!message_is(message, "event"))
        return false;
    /* cJSON escapes every line break, so no name can start a field of its own. */
    char *data = cJSON_PrintUnformatted(json_field(message->json, "params"));
    if (data) {
        put_text(exchange, "data: ");
        put_text(exchange, data);
        put_text(exchange, "\n\n");
    } else {
        connection_drop(exchange->connection);
    }
    cJSON_free(data);
    return true;
}

const struct route route_events = {
    .query = (const struct query_key[]){{"types", QUERY_LIST}, {0}},
    .has_session = true,
    .step = step_events,
    .on_message = on_event,
    .on_result = on_subscribed,
};

static cJSON *text_or(const struct exchange *exchange, const char *key, const char *otherwise)
{
    const char *text = cJSON_GetStringValue(json_field(exchange->query, key));
    return cJSON_CreateString(text ? text : otherwise);
}

static void step_listen(struct exchange *exchange)
{
    if (!route_may_begin(exchange))
        return;
    cJSON *format =
        json_with(cJSON_CreateObject(), "encoding", text_or(exchange, "encoding", "s16le"));
    format = query_pass(exchange, "rate", format, "rate");
    format = query_pass(exchange, "channels", format, "channels");
    cJSON *params = json_with(cJSON_CreateObject(), "port", text_or(exchange, "port", "headphone"));
    exchange_call(exchange, "monitor.start", json_with(params, "format", format));
}

static bool describe_wav(const cJSON *json, struct writer *writer)
{
    struct encoding encoding;
    struct fault unused;
    if (!encoding_parse(json_text(json, "encoding"), &encoding) ||
        !encoding_is_pcm(encoding.format))
        return false;
    SoundComponentData format =
        format_make(encoding, cJSON_GetNumberValue(json_field(json, "rate")),
                    (uint32_t)cJSON_GetNumberValue(json_field(json, "channels")));
    return writer_init(writer, WRITER_WAV, &format, NULL, &unused);
}

static void on_listening(struct exchange *exchange, const cJSON *result)
{
    struct writer writer;
    if (!describe_wav(json_field(result, "format"), &writer)) {
        reply_refusal(exchange, MHD_HTTP_BAD_REQUEST, paramErr,
                      "\"encoding\" must be u8, s16le, s24le, s32le, f32le or f64le");
        return;
    }
    struct writer_header header = writer_header(&writer, WRITER_UNKNOWN_SIZE);
    start_stream(exchange, "audio/wav");
    put(exchange, header.bytes, header.size);
}

static bool on_monitor_message(struct exchange *exchange, const struct message *message)
{
    const cJSON *error = json_field(message->json, "error");
    /* A bad format is the query's fault here, and not a body's. */
    if (error && reply_status_of(error) == MHD_HTTP_UNSUPPORTED_MEDIA_TYPE)
        reply_error(exchange, MHD_HTTP_BAD_REQUEST, cJSON_Duplicate(error, true));
    else if (exchange->streaming && message_is(message, "monitor.data"))
        put(exchange, message->payload, message->payload_size);
    else
        return false;
    return true;
}

static const struct query_key listen_query[] = {
    {"port", QUERY_TEXT},
    {"encoding", QUERY_TEXT},
    {"rate", QUERY_NUMBER},
    {"channels", QUERY_NUMBER},
    {0},
};

const struct route route_listen = {
    .query = listen_query,
    .has_session = true,
    .step = step_listen,
    .on_message = on_monitor_message,
    .on_result = on_listening,
};
