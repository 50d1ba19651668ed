#include "daemon/endpoints.h"

#include "daemon/api/json.h"
#include "daemon/base/file.h"
#include "daemon/base/log.h"
#include "daemon/net/socket.h"
#include "daemon/supervisor.h"

#include <fcntl.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

static bool add(struct endpoints *endpoints, int fd, struct fault *fault)
{
    if (endpoints->count == MOST_ENDPOINTS) {
        close(fd);
        return fault_set(fault, paramErr, "there can be at most %d addresses", MOST_ENDPOINTS);
    }
    endpoints->fds[endpoints->count++] = fd;
    return true;
}

static bool inherit(struct endpoints *endpoints, struct fault *fault)
{
    for (int i = 0; i < supervisor_socket_count(); i++) {
        int fd = SUPERVISOR_FIRST_FD + i;
        int listening = 0;
        socklen_t size = sizeof listening;
        if (getsockopt(fd, SOL_SOCKET, SO_ACCEPTCONN, &listening, &size) != 0 || !listening)
            return fault_set(fault, paramErr,
                             "inherited descriptor %d is not a listening socket: use Accept=no",
                             fd);
        fcntl(fd, F_SETFD, FD_CLOEXEC);
        fcntl(fd, F_SETFL, O_NONBLOCK);
        if (supervisor_socket_is_named(i, "http") && !endpoints->http_inherited) {
            endpoints->http_fd = fd;
            endpoints->http_inherited = true;
        } else if (!add(endpoints, fd, fault)) {
            return false;
        }
        endpoints->inherited = endpoints->count;
    }
    return true;
}

static int bind_address(const char *text, uint16_t default_port, struct fault *fault)
{
    struct address address;
    return address_parse(text, default_port, &address, fault) ? socket_listen(&address, fault) : -1;
}

bool endpoints_open(struct endpoints *endpoints, const struct options *options, struct fault *fault)
{
    *endpoints = (struct endpoints){.http_fd = -1};
    if (!inherit(endpoints, fault))
        return false;
    bool binds = options->listen_given || endpoints->inherited == 0;
    for (size_t i = 0; binds && i < options->listen.count; i++) {
        int fd = bind_address(options->listen.values[i], DEFAULT_PORT, fault);
        if (fd < 0 || !add(endpoints, fd, fault))
            return false;
    }
    if (options->http_given && endpoints->http_inherited)
        log_line(LOG_LEVEL_WARNING, "the setting http is ignored: sndmgrd-http.socket decides");
    if (!options->http || endpoints->http_inherited)
        return true;
    endpoints->http_fd = bind_address(options->http, DEFAULT_HTTP_PORT, fault);
    return endpoints->http_fd >= 0;
}

/* An inherited socket's path is its supervisor's. */
void endpoints_close(struct endpoints *endpoints)
{
    for (size_t i = endpoints->inherited; i < endpoints->count; i++)
        socket_unlisten(endpoints->fds[i]);
    if (endpoints->http_fd >= 0 && !endpoints->http_inherited)
        socket_unlisten(endpoints->http_fd);
}

bool endpoints_reach_beyond_loopback(const struct endpoints *endpoints)
{
    for (size_t i = 0; i < endpoints->count; i++) {
        if (!socket_is_local(endpoints->fds[i]))
            return true;
    }
    return endpoints->http_fd >= 0 && !socket_is_local(endpoints->http_fd);
}

static cJSON *describe_endpoints(const struct endpoints *endpoints, bool tls)
{
    char name[SOCKET_NAME_SIZE];
    cJSON *ready = cJSON_CreateObject();
    cJSON *listen = cJSON_CreateArray();
    for (size_t i = 0; i < endpoints->count; i++) {
        socket_name(endpoints->fds[i], name);
        log_line(LOG_LEVEL_INFO, "listening on %s", name);
        append_item(listen, cJSON_CreateString(name));
        if (strncmp(name, "unix:", strlen("unix:")) != 0 && !cJSON_HasObjectItem(ready, "tcp"))
            cJSON_AddStringToObject(ready, "tcp", name);
    }
    if (endpoints->http_fd >= 0) {
        socket_name(endpoints->http_fd, name);
        log_line(LOG_LEVEL_INFO, "the panel is at http%s://%s/", tls ? "s" : "", name);
        cJSON_AddStringToObject(ready, "http", name);
    }
    add_item(ready, "listen", listen);
    if (tls)
        cJSON_AddTrueToObject(ready, "tls");
    return ready;
}

bool endpoints_announce(const struct endpoints *endpoints, const struct options *options,
                        struct fault *fault)
{
    cJSON *ready = describe_endpoints(endpoints, options->tls_cert);
    char *text = cJSON_PrintUnformatted(ready);
    cJSON_Delete(ready);
    if (!text)
        return fault_no_memory(fault);
    struct iovec parts[] = {{text, strlen(text)}, {"\n", 1}};
    bool written = !options->ready_file || file_publish(options->ready_file, parts, 2, 0644, fault);
    cJSON_free(text);
    return written;
}
