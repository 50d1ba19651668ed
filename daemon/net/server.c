#include "daemon/net/server.h"

#include "daemon/base/log.h"
#include "daemon/net/intake.h"
#include "daemon/net/sessions.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

struct server {
    struct sessions sessions;
    int spare_fd;   /* given up when descriptors run out, so that a peer can be told */
    bool exhausted; /* as last logged */
    size_t count;
    uv_poll_t listeners[];
};

static void turn_away(struct server *server, int listener)
{
    static const char message[] =
        "{\"jsonrpc\":\"2.0\",\"id\":null,\"error\":{\"code\":-203,\"message\":\"the daemon has "
        "reached its limit of open files\",\"data\":{\"name\":\"queueFull\"}}}\n";
    if (!server->exhausted)
        log_line(LOG_LEVEL_WARNING,
                 "out of file descriptors (too many open files): turning new "
                 "connections away; raise the limit with LimitNOFILE or ulimit -n");
    server->exhausted = true;
    close(server->spare_fd);
    int fd = accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd >= 0) {
        recv(fd, server->sessions.scratch, sizeof server->sessions.scratch, 0);
        send(fd, message, sizeof message - 1, MSG_NOSIGNAL);
        close(fd);
    }
    server->spare_fd = open("/", O_PATH | O_CLOEXEC);
}

static void on_connection(uv_poll_t *poll, int status, int events)
{
    struct server *server = poll->data;
    int listener;
    uv_fileno((uv_handle_t *)poll, &listener);
    /* A newcomer's requests are handled at once, so they all share one session's turn. */
    uint64_t until = uv_hrtime() + TURN_NANOSECONDS;
    for (int i = 0; i == 0 || uv_hrtime() < until; i++) {
        int fd = accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
        if (fd < 0 && i == 0 && (errno == EMFILE || errno == ENFILE))
            turn_away(server, listener);
        if (fd < 0)
            return;
        server->exhausted = false;
        sessions_adopt(&server->sessions, fd);
    }
}

struct server *server_start(const struct server_setup *setup, struct fault *fault)
{
    struct server *server = calloc(1, sizeof *server + setup->count * sizeof(uv_poll_t));
    if (!server) {
        fault_no_memory(fault);
        return NULL;
    }
    server->sessions.loop = setup->loop;
    server->sessions.api = setup->api;
    server->sessions.policy = setup->policy;
    server->sessions.tls = setup->tls;
    sessions_init(&server->sessions);
    server->spare_fd = open("/", O_PATH | O_CLOEXEC);
    for (size_t i = 0; i < setup->count; i++) {
        uv_poll_t *listener = &server->listeners[server->count];
        int error = uv_poll_init(setup->loop, listener, setup->fds[i]);
        if (error != 0) {
            log_line(LOG_LEVEL_ERROR, "cannot watch a listening socket: %s", uv_strerror(error));
            continue;
        }
        listener->data = server;
        uv_poll_start(listener, UV_READABLE, on_connection);
        server->count++;
    }
    return server;
}

void server_stop(struct server *server)
{
    if (!server)
        return;
    for (size_t i = 0; i < server->count; i++)
        uv_close((uv_handle_t *)&server->listeners[i], NULL);
    sessions_close(&server->sessions);
    close(server->spare_fd);
}

void server_free(struct server *server)
{
    free(server);
}
