#include "daemon/net/http/server.h"

#include "daemon/base/log.h"
#include "daemon/net/http/connection.h"
#include "daemon/net/http/exchange.h"
#include "daemon/net/http/request.h"
#include "proto/limits.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
    ACCEPTS_AT_A_TIME = 16,
    LISTENER_REST_MS = 250,
    HANDSHAKE_REST_MS = 4,
    CONNECTION_MEMORY = 32 << 10, /* its headers, and the piece of a body in hand */
    MOST_CONNECTIONS = LIMIT_HTTP_REQUESTS + LIMIT_STRANGERS,
};

static void run(struct http *server);

static void on_soon(uv_idle_t *soon)
{
    run(soon->data);
}

static void on_timeout(uv_timer_t *timeout)
{
    run(timeout->data);
}

static void on_sockets(uv_poll_t *sockets, int status, int events)
{
    run(sockets->data);
}

void server_run_soon(struct http *server)
{
    if (server->daemon)
        uv_idle_start(&server->soon, on_soon);
}

/* libmicrohttpd 0.9.75 asks to be run at once, again and again, for as long as a TLS handshake is
 * waiting for its peer. Bytes that arrive wake it anyway. */
static bool may_be_shaking_hands(const struct http *server)
{
    const struct connection *connection;
    TAILQ_FOREACH(connection, &server->connections, link)
    {
        if (server->setup.tls && !connection->has_asked)
            return true;
    }
    return false;
}

static void schedule_next_run(struct http *server)
{
    MHD_UNSIGNED_LONG_LONG milliseconds;
    if (MHD_get_timeout(server->daemon, &milliseconds) != MHD_YES)
        uv_timer_stop(&server->timeout);
    else if (milliseconds > 0)
        uv_timer_start(&server->timeout, on_timeout, milliseconds, 0);
    else if (!server->was_busy && may_be_shaking_hands(server))
        uv_timer_start(&server->timeout, on_timeout, HANDSHAKE_REST_MS, 0);
    else /* a timer of 0, started from a timer, would run again before the loop had polled */
        server_run_soon(server);
}

static void run(struct http *server)
{
    uv_idle_stop(&server->soon);
    struct connection *connection;
    TAILQ_FOREACH(connection, &server->connections, link)
    {
        if (connection->exchange && connection->exchange->due)
            request_continue(connection->exchange);
    }
    server->was_busy = false;
    MHD_run(server->daemon);
    TAILQ_FOREACH(connection, &server->connections, link)
    {
        connection_repeat_end(connection);
    }
    schedule_next_run(server);
}

static void on_listener(uv_poll_t *listener, int status, int events);

static void on_listener_rested(uv_timer_t *rest)
{
    struct http *server = rest->data;
    uv_poll_start(&server->listener, UV_READABLE, on_listener);
}

/* The listener stays readable, so trying again at once would spin. */
static void rest_listener(struct http *server, int error)
{
    if (!server->cannot_accept)
        log_line(LOG_LEVEL_WARNING, "cannot accept HTTP connections for now: %s", strerror(error));
    server->cannot_accept = true;
    uv_poll_stop(&server->listener);
    uv_timer_start(&server->listener_rest, on_listener_rested, LISTENER_REST_MS, 0);
}

static bool accept_one(struct http *server)
{
    struct sockaddr_storage peer;
    socklen_t size = sizeof peer;
    int fd = accept4(server->fd, (struct sockaddr *)&peer, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0) {
        if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM)
            rest_listener(server, errno);
        return false;
    }
    server->cannot_accept = false;
    if (server->connection_count >= MOST_CONNECTIONS)
        connection_drop_longest_waiting(server);
    /* It closes the descriptor if it fails. */
    MHD_add_connection(server->daemon, fd, (struct sockaddr *)&peer, size);
    return true;
}

static void on_listener(uv_poll_t *listener, int status, int events)
{
    struct http *server = listener->data;
    int accepted = 0;
    while (accepted < ACCEPTS_AT_A_TIME && accept_one(server))
        accepted++;
    run(server);
}

/* libmicrohttpd would decode a whole path, and a slash in a sound's name would then divide it. */
static size_t leave_escaped(void *context, struct MHD_Connection *connection, char *text)
{
    return strlen(text);
}

static struct MHD_Daemon *start_daemon(struct http *server)
{
    unsigned flags = MHD_USE_EPOLL | MHD_ALLOW_SUSPEND_RESUME | MHD_USE_NO_LISTEN_SOCKET;
    struct MHD_OptionItem tls_options[4] = {{.option = MHD_OPTION_END}};
    if (server->setup.tls) {
        struct tls_settings tls = tls_identity_settings(server->setup.tls);
        flags |= MHD_USE_TLS;
        tls_options[0] =
            (struct MHD_OptionItem){MHD_OPTION_HTTPS_MEM_CERT, 0, (void *)tls.certificate};
        tls_options[1] = (struct MHD_OptionItem){MHD_OPTION_HTTPS_MEM_KEY, 0, (void *)tls.key};
        tls_options[2] =
            (struct MHD_OptionItem){MHD_OPTION_HTTPS_PRIORITIES, 0, (void *)tls.priorities};
    }
    /* Its own limit leaves room for the connections that have been dropped but not yet closed. */
    /* clang-format off */
    return MHD_start_daemon(flags, 0, NULL, NULL, request_handle, NULL,
        MHD_OPTION_NOTIFY_COMPLETED, request_completed, NULL,
        MHD_OPTION_NOTIFY_CONNECTION, connection_notify, server,
        MHD_OPTION_UNESCAPE_CALLBACK, leave_escaped, NULL,
        MHD_OPTION_CONNECTION_LIMIT, (unsigned)(MOST_CONNECTIONS + LIMIT_STRANGERS),
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)CONNECTION_MEMORY,
        MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)LIMIT_HTTP_STALL_SECONDS,
        MHD_OPTION_ARRAY, tls_options,
        MHD_OPTION_END);
    /* clang-format on */
}

/* Counts a handle if its init function, which returned `result`, succeeded. */
static bool adopt(struct http *server, void *handle, int result)
{
    if (result < 0)
        return false;
    uv_handle_set_data(handle, server);
    server->open_handles++;
    return true;
}

static bool join_loop(struct http *server)
{
    uv_loop_t *loop = server->setup.loop;
    adopt(server, &server->soon, uv_idle_init(loop, &server->soon));
    adopt(server, &server->timeout, uv_timer_init(loop, &server->timeout));
    adopt(server, &server->listener_rest, uv_timer_init(loop, &server->listener_rest));
    server->daemon = start_daemon(server);
    if (!server->daemon)
        return false;
    int epoll = MHD_get_daemon_info(server->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd;
    return adopt(server, &server->sockets, uv_poll_init(loop, &server->sockets, epoll)) &&
           adopt(server, &server->listener, uv_poll_init(loop, &server->listener, server->fd)) &&
           uv_poll_start(&server->sockets, UV_READABLE, on_sockets) == 0 &&
           uv_poll_start(&server->listener, UV_READABLE, on_listener) == 0;
}

struct http *http_start(const struct http_setup *setup, int fd, struct fault *fault)
{
    struct http *server = calloc(1, sizeof *server);
    if (!server) {
        fault_no_memory(fault);
        return NULL;
    }
    server->setup = *setup;
    server->fd = fd;
    TAILQ_INIT(&server->connections);
    if (join_loop(server))
        return server;
    fault_set(fault, ioErr, "cannot start the HTTP server: %s", strerror(errno));
    http_stop(server);
    return NULL;
}

static void on_closed(uv_handle_t *handle)
{
    struct http *server = handle->data;
    if (--server->open_handles == 0)
        free(server);
}

void http_stop(struct http *http)
{
    if (!http)
        return;
    struct MHD_Daemon *daemon = http->daemon;
    http->daemon = NULL;
    void *handles[] = {&http->listener, &http->listener_rest, &http->sockets, &http->timeout,
                       &http->soon};
    for (size_t i = 0; i < sizeof handles / sizeof handles[0]; i++) {
        if (uv_handle_get_data(handles[i]))
            uv_close(handles[i], on_closed);
    }
    /* libmicrohttpd aborts if it is stopped with a connection suspended. */
    struct connection *connection;
    TAILQ_FOREACH(connection, &http->connections, link)
    {
        connection_resume(connection);
    }
    if (daemon)
        MHD_stop_daemon(daemon);
}
