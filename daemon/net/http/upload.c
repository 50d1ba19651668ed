#include "daemon/net/http/upload.h"

#include "daemon/net/http/query.h"
#include "daemon/net/http/reply.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    FORM_BUFFER_BYTES = 8192
};

static bool starts_with(const char *text, const char *prefix)
{
    return strncasecmp(text, prefix, strlen(prefix)) == 0;
}

static bool fits(struct exchange *exchange, uint64_t size)
{
    size_t limit = exchange->route->body_limit;
    if (limit == 0 || size <= limit)
        return true;
    reply_refusal(exchange, MHD_HTTP_CONTENT_TOO_LARGE, queueFull,
                  "the upload is over the limit of %zu MiB", limit >> 20);
    return false;
}

static void keep(struct exchange *exchange, const char *bytes, size_t size)
{
    bool is_gathered = exchange->route->body_limit > 0;
    if (!fits(exchange, exchange->body.size + size) ||
        (is_gathered && !exchange_hold(exchange, size)))
        return;
    if (!buffer_append(&exchange->body, bytes, size))
        reply_no_memory(exchange);
}

/* libmicrohttpd finds neither key nor file name unless they are quoted, and .NET's are not. Its
 * other fields say that they are text. */
static bool is_file(const char *key, const char *filename, const char *type)
{
    return filename || (!key && !(type && starts_with(type, "text/")));
}

/* NOLINTNEXTLINE(readability-function-size): the parameters are libmicrohttpd's */
static enum MHD_Result on_form_data(void *context, enum MHD_ValueKind kind, const char *key,
                                    const char *filename, const char *type, const char *encoding,
                                    const char *bytes, uint64_t offset, size_t size)
{
    struct exchange *exchange = context;
    if (!is_file(key, filename, type)) {
        if (key && query_takes(exchange->route, key))
            reply_refusal(exchange, MHD_HTTP_BAD_REQUEST, invalidParams,
                          "\"%s\" belongs in the query, not in the form", key);
    } else if (offset != exchange->form_file_size) {
        reply_refusal(exchange, MHD_HTTP_BAD_REQUEST, invalidRequest,
                      "the form has more than one file");
    } else {
        exchange->form_file_size += size;
        keep(exchange, bytes, size);
    }
    return exchange->response ? MHD_NO : MHD_YES;
}

static void refuse_form(struct exchange *exchange)
{
    reply_refusal(exchange, MHD_HTTP_BAD_REQUEST, invalidRequest,
                  "the body is not the multipart form that its Content-Type announces");
}

static void begin_form(struct exchange *exchange, const char *type)
{
    /* libmicrohttpd would take all the rest of the header for the boundary. */
    const char *boundary = strstr(type, "boundary=");
    if (boundary && strchr(boundary, ';')) {
        reply_refusal(exchange, MHD_HTTP_BAD_REQUEST, invalidRequest,
                      "\"boundary\" must be the last parameter of the Content-Type");
        return;
    }
    exchange->form = MHD_create_post_processor(exchange->connection->mhd, FORM_BUFFER_BYTES,
                                               on_form_data, exchange);
    if (!exchange->form)
        refuse_form(exchange);
}

void upload_begin(struct exchange *exchange)
{
    const char *type = exchange_header(exchange, MHD_HTTP_HEADER_CONTENT_TYPE);
    const char *length = exchange_header(exchange, MHD_HTTP_HEADER_CONTENT_LENGTH);
    if (exchange->route->body == BODY_SOUND && type &&
        starts_with(type, MHD_HTTP_POST_ENCODING_MULTIPART_FORMDATA))
        begin_form(exchange, type);
    else if (length)
        fits(exchange, strtoull(length, NULL, 10));
}

void upload_take(struct exchange *exchange, const char *piece, size_t size)
{
    if (exchange->route->body == BODY_IGNORED)
        return;
    if (!exchange->form)
        keep(exchange, piece, size);
    else if (MHD_post_process(exchange->form, piece, size) != MHD_YES)
        refuse_form(exchange);
}

void upload_end(struct exchange *exchange)
{
    exchange->body_ended = true;
    if (!exchange->form)
        return;
    if (MHD_destroy_post_processor(exchange->form) != MHD_YES)
        refuse_form(exchange);
    else if (exchange->form_file_size == 0)
        reply_refusal(exchange, MHD_HTTP_BAD_REQUEST, invalidRequest,
                      "the form has no file, or an empty one: with curl, write -F file=@PATH");
    exchange->form = NULL;
}

bool upload_is_backed_up(const struct exchange *exchange)
{
    /* What a finished peer left in the socket is read at once, to learn whether it is all there. */
    return exchange->body.size > 0 && exchange->route->body_limit == 0 &&
           !exchange->connection->peer_finished;
}
