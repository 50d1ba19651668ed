#include "daemon/net/http/connection.h"

#include "daemon/net/http/exchange.h"
#include "daemon/net/socket.h"
#include "proto/limits.h"

#include <stdlib.h>

enum {
    RECEIVE_BUFFER_BYTES = 128 << 10 /* this bounds what is read at once when a peer finishes */
};

static void on_watcher(uv_poll_t *watcher, int status, int events)
{
    struct connection *connection = watcher->data;
    uv_poll_stop(watcher);
    connection->peer_finished = true;
    if (status < 0)
        connection_drop(connection);
    else if (connection->exchange)
        exchange_wake(connection->exchange);
}

static struct connection *connection_new(struct http *server, struct MHD_Connection *mhd)
{
    int fd = MHD_get_connection_info(mhd, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
    struct connection *connection = calloc(1, sizeof *connection);
    if (!connection || uv_poll_init(server->setup.loop, &connection->watcher, fd) < 0) {
        free(connection);
        shutdown(fd, SHUT_RDWR);
        return NULL;
    }
    uv_timer_init(server->setup.loop, &connection->deadline);
    connection->watcher.data = connection->deadline.data = connection;
    connection->server = server;
    connection->mhd = mhd;
    connection->fd = fd;
    socket_prepare(fd);
    setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &(int){RECEIVE_BUFFER_BYTES}, sizeof(int));
    TAILQ_INSERT_TAIL(&server->connections, connection, link);
    server->connection_count++;
    connection_start_waiting(connection);
    uv_poll_start(&connection->watcher, UV_DISCONNECT, on_watcher);
    return connection;
}

static void on_deadline_closed(uv_handle_t *deadline)
{
    free(deadline->data);
}

static void on_watcher_closed(uv_handle_t *watcher)
{
    struct connection *connection = watcher->data;
    uv_close((uv_handle_t *)&connection->deadline, on_deadline_closed);
}

static void connection_free(struct connection *connection)
{
    TAILQ_REMOVE(&connection->server->connections, connection, link);
    connection->server->connection_count--;
    connection_stop_waiting(connection);
    uv_close((uv_handle_t *)&connection->watcher, on_watcher_closed);
}

void connection_notify(void *context, struct MHD_Connection *mhd, void **socket_context,
                       enum MHD_ConnectionNotificationCode code)
{
    if (code == MHD_CONNECTION_NOTIFY_STARTED)
        *socket_context = connection_new(context, mhd);
    else if (*socket_context)
        connection_free(*socket_context);
}

struct connection *connection_of(struct MHD_Connection *mhd)
{
    return MHD_get_connection_info(mhd, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
}

static bool is_waiting(const struct connection *connection)
{
    return uv_is_active((const uv_handle_t *)&connection->deadline);
}

static void on_deadline(uv_timer_t *deadline)
{
    connection_drop(deadline->data);
}

void connection_start_waiting(struct connection *connection)
{
    uv_timer_start(&connection->deadline, on_deadline, LIMIT_HELLO_SECONDS * UINT64_C(1000), 0);
}

void connection_stop_waiting(struct connection *connection)
{
    uv_timer_stop(&connection->deadline);
}

void connection_drop_longest_waiting(struct http *server)
{
    struct connection *longest = NULL;
    struct connection *connection;
    TAILQ_FOREACH(connection, &server->connections, link)
    {
        if (is_waiting(connection) && (!longest || uv_timer_get_due_in(&connection->deadline) <
                                                       uv_timer_get_due_in(&longest->deadline)))
            longest = connection;
    }
    if (longest)
        connection_drop(longest);
}

void connection_suspend(struct connection *connection)
{
    if (connection->suspended || connection->dropped)
        return;
    connection->suspended = true;
    MHD_suspend_connection(connection->mhd);
}

void connection_resume(struct connection *connection)
{
    if (!connection->suspended)
        return;
    connection->suspended = false;
    MHD_resume_connection(connection->mhd);
    server_run_soon(connection->server);
}

void connection_repeat_end(struct connection *connection)
{
    const struct exchange *exchange = connection->exchange;
    bool is_uploading = exchange && exchange->client && !exchange->body_ended;
    /* Nothing is lost by this, as nothing more can come; it only raises a new edge. */
    if (is_uploading && connection->peer_finished && !connection->suspended)
        shutdown(connection->fd, SHUT_RD);
}

void connection_drop(struct connection *connection)
{
    connection->dropped = true;
    connection_stop_waiting(connection);
    shutdown(connection->fd, SHUT_RDWR);
    connection_resume(connection);
}
