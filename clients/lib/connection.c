#include "clients/lib/connection.h"

#include "clients/lib/json.h"
#include "proto/limits.h"
#include "proto/text.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

enum {
    HELLO_REQUEST = 1
};

/* Asked only to hear an answer, of which a refusal is as good as any. */
static const char probe_method[] = "port.list";

const char *sndmgr_version(void)
{
    return SNDMGR_VERSION;
}

struct sndmgr *sndmgr_new(void)
{
    struct sndmgr *sndmgr = calloc(1, sizeof *sndmgr);
    if (sndmgr)
        wire_init(&sndmgr->wire);
    return sndmgr;
}

void sndmgr_free(struct sndmgr *sndmgr)
{
    if (!sndmgr)
        return;
    sndmgr->listener = NULL;
    queue_silence(&sndmgr->queue);
    /* Closing with input unread resets the connection, which would lose what is on its way. */
    if (!queue_is_finished(&sndmgr->queue) && !sndmgr->queue.data_open)
        sndmgr_sync(sndmgr);
    wire_close(&sndmgr->wire);
    queue_clear(&sndmgr->queue);
    cJSON_Delete(sndmgr->reply);
    cJSON_free(sndmgr->result);
    free(sndmgr);
}

const char *sndmgr_message(const struct sndmgr *sndmgr)
{
    return sndmgr ? sndmgr->error.message : "out of memory";
}

int sndmgr_code(const struct sndmgr *sndmgr)
{
    return sndmgr->error.code;
}

int sndmgr_fd(const struct sndmgr *sndmgr)
{
    return sndmgr->wire.poller;
}

void sndmgr_listen(struct sndmgr *sndmgr, sndmgr_listener *listener, void *context)
{
    sndmgr->listener = listener;
    sndmgr->context = context;
}

int connection_report(struct sndmgr *sndmgr, const struct error *error)
{
    if (error->kind != 0)
        sndmgr->error = *error;
    return error->kind;
}

int connection_check(struct sndmgr *sndmgr)
{
    if (sndmgr->failure.kind == 0 && sndmgr->wire.poller < 0)
        return error_set(&sndmgr->error, SNDMGR_ERROR_INVALID, "call sndmgr_connect first");
    return connection_report(sndmgr, &sndmgr->failure);
}

int connection_take_record(struct sndmgr *sndmgr, void *ours, size_t size, const void *theirs)
{
    memset(ours, 0, size);
    if (!theirs)
        return 0;
    size_t their_size = *(const size_t *)theirs;
    if (their_size < sizeof their_size)
        return error_set(&sndmgr->error, SNDMGR_ERROR_INVALID, "a record's size is not set");
    for (size_t i = size; i < their_size; i++) {
        if (((const uint8_t *)theirs)[i] != 0)
            return error_set(&sndmgr->error, SNDMGR_ERROR_INVALID,
                             "a record has a setting that libsndmgr " SNDMGR_VERSION " lacks");
    }
    memcpy(ours, theirs, their_size < size ? their_size : size);
    return 0;
}

cJSON *params_if_whole(cJSON *params, bool whole)
{
    if (whole)
        return params;
    cJSON_Delete(params);
    return NULL;
}

bool params_add_name(cJSON *params, const char *name)
{
    if (!name || !*name)
        return true;
    char clean[LIMIT_NAME_BYTES + 1];
    text_copy(clean, sizeof clean, name);
    text_make_printable(clean);
    return json_add_text(params, "name", clean);
}

/* Takes null for a line that memory ran out on. */
static int queue_line(struct sndmgr *sndmgr, const char *line, const void *payload, size_t size)
{
    if (connection_check(sndmgr))
        return sndmgr->error.kind;
    /* cJSON prints any bytes, and the daemon would hang up on them. */
    if (line && !text_is_utf8(line, strlen(line)))
        return error_set(&sndmgr->error, SNDMGR_ERROR_INVALID,
                         "names and other text must be UTF-8");
    if (!line || !wire_queue(&sndmgr->wire, line, payload, size))
        return error_no_memory(&sndmgr->error);
    return 0;
}

static int queue_request(struct sndmgr *sndmgr, const char *method, cJSON *params,
                         const void *payload, size_t size)
{
    cJSON *request = cJSON_CreateObject();
    bool whole = json_add_text(request, "jsonrpc", "2.0") &&
                 json_add_number(request, "id", (double)++sndmgr->last_request) &&
                 json_add_text(request, "method", method) &&
                 cJSON_AddItemReferenceToObject(request, "params", params);
    char *line = whole ? cJSON_PrintUnformatted(request) : NULL;
    int result = queue_line(sndmgr, line, payload, size);
    cJSON_free(line);
    cJSON_Delete(request);
    cJSON_Delete(params);
    return result;
}

int connection_request(struct sndmgr *sndmgr, const char *method, cJSON *params)
{
    return queue_request(sndmgr, method, params, NULL, 0);
}

int sndmgr_connect(struct sndmgr *sndmgr, const struct sndmgr_server *server)
{
    if (!sndmgr)
        return SNDMGR_ERROR_MEMORY;
    if (sndmgr->wire.poller >= 0 || sndmgr->failure.kind != 0)
        return error_set(&sndmgr->error, SNDMGR_ERROR_INVALID, "a handle connects only once");
    struct sndmgr_server asked;
    struct settings settings;
    if (connection_take_record(sndmgr, &asked, sizeof asked, server))
        return sndmgr->error.kind;
    if (settings_resolve(&settings, &asked, &sndmgr->failure) ||
        wire_open(&sndmgr->wire, &settings, &sndmgr->failure))
        return connection_check(sndmgr);

    sndmgr->has_token = settings.token[0] != '\0';
    cJSON *params = cJSON_CreateObject();
    bool whole =
        json_add_number(params, "protocol", PROTOCOL_VERSION) &&
        params_add_name(params, asked.client ? asked.client : program_invocation_short_name) &&
        json_add_text(params, "token", sndmgr->has_token ? settings.token : NULL);
    int result = connection_request(sndmgr, "hello", params_if_whole(params, whole));
    wire_flush(&sndmgr->wire);
    return result;
}

/* The daemon has refused the hello, or the whole connection. */
static void take_rejection(struct sndmgr *sndmgr, const cJSON *object)
{
    struct error *failure = &sndmgr->failure;
    error_from_daemon(failure, object);
    if (failure->code != tokenRequired && failure->code != tokenRejected)
        return;
    if (sndmgr->has_token)
        error_set(failure, SNDMGR_ERROR_WRONG_TOKEN,
                  "the daemon at %s rejected the token: compare it with the daemon's token file",
                  sndmgr->wire.server);
    else
        error_set(failure, SNDMGR_ERROR_NO_TOKEN,
                  "the daemon at %s needs a token: put it in SNDMGR_TOKEN, or name its file in "
                  "SNDMGR_TOKEN_FILE (the daemon's log says where that is)",
                  sndmgr->wire.server);
}

static void take_notification(struct sndmgr *sndmgr, const struct wire_message *message)
{
    const char *method = json_text(message->json, "method");
    const cJSON *params = json_field(message->json, "params");
    if (queue_take_notification(&sndmgr->queue, method, params) || !sndmgr->listener || !params)
        return;
    char *text = cJSON_PrintUnformatted(params);
    if (text)
        sndmgr->listener(sndmgr->context, method, text, message->payload, message->size);
    else
        error_no_memory(&sndmgr->failure);
    cJSON_free(text);
}

static void take_message(struct sndmgr *sndmgr, const struct wire_message *message)
{
    uint64_t id = json_count(message->json, "id");
    const cJSON *error = json_field(message->json, "error");
    if (id > HELLO_REQUEST && id == sndmgr->awaited && !sndmgr->reply) {
        sndmgr->reply = message->json;
        return;
    }
    if (json_field(message->json, "method"))
        take_notification(sndmgr, message);
    else if (id > HELLO_REQUEST)
        queue_take_reply(&sndmgr->queue, message->json);
    else if (error)
        take_rejection(sndmgr, error);
    cJSON_Delete(message->json);
}

/* A paused sound may rightly hear nothing for ever, so silence is met with a question first. */
static void check_for_life(struct sndmgr *sndmgr)
{
    struct wire *wire = &sndmgr->wire;
    if (sndmgr->failure.kind != 0 || !wire_ticked(wire))
        return;
    if (wire->silent_ticks == WIRE_TICKS / 2)
        connection_request(sndmgr, probe_method, cJSON_CreateObject());
    if (wire->silent_ticks > WIRE_TICKS)
        error_set(&sndmgr->failure, SNDMGR_ERROR_LOST, "the daemon at %s does not answer",
                  wire->server);
}

int sndmgr_process(struct sndmgr *sndmgr)
{
    if (connection_check(sndmgr))
        return sndmgr->error.kind;
    struct wire *wire = &sndmgr->wire;
    struct error *failure = &sndmgr->failure;
    struct wire_message message;
    wire_receive(wire, failure);
    while (failure->kind == 0 && wire_next(wire, &message, failure) == 0 && message.json)
        take_message(sndmgr, &message);
    check_for_life(sndmgr);
    wire_flush(wire);
    return connection_check(sndmgr);
}

int sndmgr_wait(struct sndmgr *sndmgr, int milliseconds)
{
    if (connection_check(sndmgr))
        return sndmgr->error.kind;
    poll(&(struct pollfd){.fd = sndmgr->wire.poller, .events = POLLIN}, 1, milliseconds);
    return sndmgr_process(sndmgr);
}

/* Blocks until the last request's reply is in sndmgr->reply, be it a result or an error. */
static int await_reply(struct sndmgr *sndmgr)
{
    cJSON_Delete(sndmgr->reply);
    sndmgr->reply = NULL;
    sndmgr->awaited = sndmgr->last_request;
    wire_flush(&sndmgr->wire);
    while (!sndmgr->reply) {
        if (sndmgr_wait(sndmgr, SNDMGR_FOREVER))
            return sndmgr->error.kind;
    }
    return 0;
}

static int await_result(struct sndmgr *sndmgr)
{
    if (await_reply(sndmgr))
        return sndmgr->error.kind;
    const cJSON *error = json_field(sndmgr->reply, "error");
    return error ? error_from_daemon(&sndmgr->error, error) : 0;
}

int connection_call(struct sndmgr *sndmgr, const char *method, cJSON *params)
{
    int result = connection_request(sndmgr, method, params);
    return result ? result : await_result(sndmgr);
}

int sndmgr_sync(struct sndmgr *sndmgr)
{
    const struct queue *queue = &sndmgr->queue;
    if (connection_request(sndmgr, probe_method, cJSON_CreateObject()) || await_reply(sndmgr) ||
        connection_report(sndmgr, &queue->refusal))
        return sndmgr->error.kind;
    bool failed = queue->newest && queue->newest->outcome.kind == SNDMGR_ERROR_REFUSED;
    return failed ? connection_report(sndmgr, &queue->newest->outcome) : 0;
}

int sndmgr_call(struct sndmgr *sndmgr, const char *method, const char *params, const void *bytes,
                size_t size, const char **result)
{
    cJSON *object = cJSON_ParseWithOpts(params ? params : "{}", NULL, true);
    /* A `bytes` of the caller's own would put the stream out of step. */
    if (!method || !cJSON_IsObject(object) || json_field(object, "bytes")) {
        cJSON_Delete(object);
        return error_set(&sndmgr->error, SNDMGR_ERROR_INVALID,
                         "a call needs a method, and params that are a JSON object without "
                         "\"bytes\"");
    }
    bool whole = !bytes || cJSON_AddNumberToObject(object, "bytes", (double)size);
    if (queue_request(sndmgr, method, params_if_whole(object, whole), bytes, bytes ? size : 0) ||
        await_result(sndmgr))
        return sndmgr->error.kind;
    if (!result)
        return 0;
    cJSON_free(sndmgr->result);
    *result = sndmgr->result = cJSON_PrintUnformatted(json_field(sndmgr->reply, "result"));
    return *result ? 0 : error_no_memory(&sndmgr->error);
}
