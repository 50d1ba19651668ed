#include "daemon/net/http/request.h"

#include "daemon/net/http/guard.h"
#include "daemon/net/http/query.h"
#include "daemon/net/http/reply.h"
#include "daemon/net/http/upload.h"

#include <string.h>

static void serve_api(struct exchange *exchange, const char *method, const char *path)
{
    enum access access = guard_api(exchange);
    if (access == ACCESS_NONE || !routes_find(exchange, method, path))
        return;
    struct fault fault;
    if (!query_read(exchange, &fault) || !exchange_admit(exchange, access, &fault))
        reply_fault(exchange, &fault);
    else
        upload_begin(exchange);
}

static void begin(struct exchange *exchange, const char *method, const char *path)
{
    if (!guard_origin(exchange))
        return;
    if (routes_is_api(path))
        serve_api(exchange, method, path);
    else if (strcmp(path, "/healthz") == 0 || guard_host(exchange))
        routes_serve_file(exchange, method, path);
}

/* Whether libmicrohttpd would have nothing to do but wait for the API. */
static bool is_held_up(const struct exchange *exchange)
{
    if (exchange->streaming)
        return exchange->output.size == 0;
    if (exchange->response)
        return exchange->delayed;
    return exchange->body_ended || upload_is_backed_up(exchange);
}

void request_continue(struct exchange *exchange)
{
    exchange_step(exchange);
    if (!is_held_up(exchange))
        connection_resume(exchange->connection);
}

static enum MHD_Result respond_or_wait(struct exchange *exchange)
{
    if (exchange->response && !exchange->delayed)
        return MHD_queue_response(exchange->connection->mhd, exchange->status, exchange->response);
    connection_suspend(exchange->connection);
    return exchange->connection->dropped ? MHD_NO : MHD_YES;
}

static enum MHD_Result take_headers(struct exchange *exchange, const char *method, const char *path)
{
    connection_start_waiting(exchange->connection); /* afresh, in case it is never admitted */
    begin(exchange, method, path);
    exchange_step(exchange);
    /* A peer that has not asked first is sending its body now, and would miss an early refusal. */
    if (exchange->response && exchange_header(exchange, MHD_HTTP_HEADER_EXPECT))
        return respond_or_wait(exchange);
    return MHD_YES;
}

static enum MHD_Result take_piece(struct exchange *exchange, const char *piece, size_t *size)
{
    if (!exchange->response) {
        upload_take(exchange, piece, *size);
        exchange_step(exchange);
    }
    *size = 0;
    if (!exchange->response && upload_is_backed_up(exchange))
        connection_suspend(exchange->connection);
    return MHD_YES;
}

static enum MHD_Result take_end(struct exchange *exchange)
{
    if (!exchange->body_ended) {
        upload_end(exchange);
        exchange_step(exchange);
    }
    return respond_or_wait(exchange);
}

enum MHD_Result request_handle(void *context, struct MHD_Connection *mhd, const char *path,
                               const char *method, const char *version, const char *piece,
                               size_t *piece_size, void **state)
{
    struct connection *connection = connection_of(mhd);
    if (!connection || connection->dropped)
        return MHD_NO;
    connection->server->was_busy = true;
    if (*state)
        return *piece_size > 0 ? take_piece(*state, piece, piece_size) : take_end(*state);
    *state = exchange_new(connection);
    return *state ? take_headers(*state, method, path) : MHD_NO;
}

void request_completed(void *context, struct MHD_Connection *mhd, void **state,
                       enum MHD_RequestTerminationCode why)
{
    if (!*state)
        return;
    exchange_free(*state);
    *state = NULL;
    connection_start_waiting(connection_of(mhd));
}
