#include "daemon/net/http/reply.h"

#include "daemon/api/json.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *name, *value;
} common_headers[] = {
    {"Cache-Control", "no-store"},
    {"Content-Security-Policy",
     "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
     "media-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
    {"Referrer-Policy", "same-origin"}, /* "no-referrer" would make our own Origin null */
    {"X-Content-Type-Options", "nosniff"},
    {"X-Frame-Options", "DENY"},
};

static const struct {
    int code;
    unsigned status;
} statuses[] = {
    {parseError, MHD_HTTP_BAD_REQUEST},
    {invalidRequest, MHD_HTTP_BAD_REQUEST},
    {invalidParams, MHD_HTTP_BAD_REQUEST},
    {paramErr, MHD_HTTP_BAD_REQUEST},
    {siUnknownInfoType, MHD_HTTP_BAD_REQUEST},
    {tokenRequired, MHD_HTTP_UNAUTHORIZED},
    {tokenRejected, MHD_HTTP_UNAUTHORIZED},
    {permErr, MHD_HTTP_FORBIDDEN},
    {methodNotFound, MHD_HTTP_NOT_FOUND},
    {fnfErr, MHD_HTTP_NOT_FOUND},
    {badChannel, MHD_HTTP_NOT_FOUND},
    {noHardwareErr, MHD_HTTP_NOT_FOUND},
    {timedOut, MHD_HTTP_REQUEST_TIMEOUT},
    {channelNotBusy, MHD_HTTP_CONFLICT},
    {notEnoughHardwareErr, MHD_HTTP_CONFLICT},
    {unimpErr, MHD_HTTP_CONFLICT},
    {badFormat, MHD_HTTP_UNSUPPORTED_MEDIA_TYPE},
    {siInvalidCompression, MHD_HTTP_UNSUPPORTED_MEDIA_TYPE},
    {queueFull, MHD_HTTP_SERVICE_UNAVAILABLE},
    {memFullErr, MHD_HTTP_SERVICE_UNAVAILABLE},
};

static unsigned status_of_code(int code)
{
    for (size_t i = 0; i < sizeof statuses / sizeof statuses[0]; i++) {
        if (statuses[i].code == code)
            return statuses[i].status;
    }
    return MHD_HTTP_INTERNAL_SERVER_ERROR;
}

unsigned reply_status_of(const cJSON *error)
{
    const cJSON *code = json_field(error, "code");
    return status_of_code(code ? code->valueint : ioErr);
}

static bool add_headers(struct MHD_Response *response, unsigned status, const char *type)
{
    bool added = !type || MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, type);
    if (added && status == MHD_HTTP_UNAUTHORIZED)
        added = MHD_add_response_header(response, MHD_HTTP_HEADER_WWW_AUTHENTICATE,
                                        "Bearer realm=\"sndmgr\"");
    for (size_t i = 0; added && i < sizeof common_headers / sizeof common_headers[0]; i++)
        added = MHD_add_response_header(response, common_headers[i].name, common_headers[i].value);
    return added;
}

void reply_with(struct exchange *exchange, unsigned status, const char *type,
                struct MHD_Response *response)
{
    if (!exchange->response && response && add_headers(response, status, type)) {
        exchange->response = response;
        exchange->status = status;
        return;
    }
    if (response)
        MHD_destroy_response(response);
    if (!exchange->response)
        connection_drop(exchange->connection);
}

static struct MHD_Response *response_of(const void *bytes, size_t size)
{
    return MHD_create_response_from_buffer(size, (void *)bytes, MHD_RESPMEM_MUST_COPY);
}

void reply_bytes(struct exchange *exchange, const char *type, const void *bytes, size_t size)
{
    if (exchange_hold(exchange, size))
        reply_with(exchange, MHD_HTTP_OK, type, response_of(bytes, size));
}

void reply_empty(struct exchange *exchange)
{
    reply_with(exchange, MHD_HTTP_NO_CONTENT, NULL, response_of("", 0));
}

void reply_json_text(struct exchange *exchange, unsigned status, const char *text, size_t size)
{
    if (status == MHD_HTTP_OK && !exchange_hold(exchange, size))
        return;
    char *line = text ? malloc(size + 1) : NULL;
    struct MHD_Response *response = NULL;
    if (line) {
        memcpy(line, text, size);
        line[size] = '\n'; /* for those who read it in a terminal */
        response = MHD_create_response_from_buffer(size + 1, line, MHD_RESPMEM_MUST_FREE);
    }
    if (!response)
        free(line);
    reply_with(exchange, status, "application/json", response);
}

static void reply_json(struct exchange *exchange, unsigned status, const cJSON *json)
{
    char *text = cJSON_PrintUnformatted(json);
    reply_json_text(exchange, status, text, text ? strlen(text) : 0);
    cJSON_free(text);
}

void reply_result(struct exchange *exchange, const cJSON *result)
{
    reply_json(exchange, MHD_HTTP_OK, result);
}

void reply_error(struct exchange *exchange, unsigned status, cJSON *error)
{
    cJSON *body = json_with(cJSON_CreateObject(), "error", error);
    reply_json(exchange, status, body);
    cJSON_Delete(body);
}

void reply_error_object(struct exchange *exchange, const cJSON *error)
{
    reply_error(exchange, reply_status_of(error), cJSON_Duplicate(error, true));
}

void reply_refusal(struct exchange *exchange, unsigned status, int code, const char *format, ...)
{
    struct fault fault;
    char message[sizeof fault.message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    fault_set(&fault, code, "%s", message);
    reply_error(exchange, status, fault_to_json(&fault));
}

void reply_fault(struct exchange *exchange, const struct fault *fault)
{
    reply_refusal(exchange, status_of_code(fault->code), fault->code, "%s", fault->message);
}

void reply_no_memory(struct exchange *exchange)
{
    struct fault fault;
    fault_no_memory(&fault);
    reply_fault(exchange, &fault);
}
