/* The load generator for sndmgr: several channels a connection, each written to as credit comes.
 * A thousand streams bring tens of thousands of lines a second, so it picks numbers out of them
 * and parses no JSON. Underruns are left to `status`. */
#include "proto/buffer.h"
#include "tests/bench/load.h"

#include <arpa/inet.h>
#include <err.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    LINE_BYTES = 512,
    READ_BYTES = 16384
};

struct connection {
    struct load *load;
    size_t first; /* of its streams */
    int socket;
    struct buffer in, out;
};

static char *reserve(struct buffer *buffer, size_t size)
{
    char *room = (char *)buffer_reserve(buffer, size);
    if (!room)
        errx(1, "out of memory");
    return room;
}

__attribute__((format(printf, 2, 3))) static void request(struct connection *connection,
                                                          const char *format, ...)
{
    char *line = reserve(&connection->out, LINE_BYTES);
    va_list arguments;
    va_start(arguments, format);
    connection->out.size += vsnprintf(line, LINE_BYTES, format, arguments);
    va_end(arguments);
}

/* It may block, but within credit the daemon is always reading. */
static void flush(struct connection *connection)
{
    struct buffer *out = &connection->out;
    while (out->size > 0) {
        ssize_t sent = send(connection->socket, buffer_bytes(out), out->size, MSG_NOSIGNAL);
        if (sent < 0)
            err(1, "send");
        buffer_consume(out, sent);
    }
}

/* A play's id is the index of its stream. */
static void open_stream(struct connection *connection, size_t index)
{
    request(connection,
            "{\"jsonrpc\":\"2.0\",\"method\":\"channel.open\"}\n"
            "{\"jsonrpc\":\"2.0\",\"id\":%zu,\"method\":\"channel.play\",\"params\":{"
            "\"format\":{\"encoding\":\"s16le\",\"rate\":%u,\"channels\":2},"
            "\"buffer_ms\":%d,\"credit\":true}}\n",
            index, connection->load->streams[index].rate, LOAD_QUEUED_MS);
}

static void spend(struct connection *connection, struct load_stream *stream, size_t credit)
{
    while (credit > 0) {
        size_t size = credit;
        const void *bytes = load_take(stream, &size);
        request(connection,
                "{\"jsonrpc\":\"2.0\",\"method\":\"channel.write\","
                "\"params\":{\"channel\":%ld,\"bytes\":%zu}}\n",
                stream->channel, size);
        if (!buffer_append(&connection->out, bytes, size))
            errx(1, "out of memory");
        credit -= size;
    }
}

static long number_after(const char *line, const char *key)
{
    const char *found = strstr(line, key);
    if (!found)
        errx(1, "the daemon said: %s", line);
    return strtol(found + strlen(key), NULL, 10);
}

static void take_line(struct connection *connection, const char *line)
{
    const struct load *load = connection->load;
    bool is_credit = strstr(line, "\"channel.credit\"");
    long credit = number_after(line, is_credit ? "\"bytes\":" : "\"credit\":");
    long channel = number_after(line, "\"channel\":");
    long id = is_credit ? -1 : number_after(line, "\"id\":");
    for (size_t i = connection->first; i < load->stream_count; i += load->connection_count) {
        struct load_stream *stream = &load->streams[i];
        if ((long)i == id)
            stream->channel = channel;
        if (stream->channel == channel) {
            spend(connection, stream, credit);
            return;
        }
    }
    errx(1, "not one of this connection's channels: %s", line);
}

static void serve(struct connection *connection)
{
    struct buffer *in = &connection->in;
    ssize_t size = read(connection->socket, reserve(in, READ_BYTES), READ_BYTES);
    if (size <= 0)
        errx(1, "the daemon closed the connection");
    in->size += size;
    for (uint8_t *end; in->size > 0 && (end = memchr(buffer_bytes(in), '\n', in->size));) {
        *end = '\0';
        take_line(connection, (const char *)buffer_bytes(in));
        buffer_consume(in, end + 1 - buffer_bytes(in));
    }
    flush(connection);
}

static void start(struct connection *connection)
{
    const struct load *load = connection->load;
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons(load->port),
                                  .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    int on = 1;
    connection->socket = socket(AF_INET, SOCK_STREAM, 0);
    if (connection->socket < 0 ||
        setsockopt(connection->socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) != 0 ||
        connect(connection->socket, (struct sockaddr *)&address, sizeof address) != 0)
        err(1, "cannot connect to port %u", load->port);
    for (size_t i = connection->first; i < load->stream_count; i += load->connection_count)
        open_stream(connection, i);
    flush(connection);
}

int main(int argc, char **argv)
{
    struct load *load = load_new(argc, argv);
    size_t count = load->connection_count;
    struct connection *connections = calloc(count, sizeof *connections);
    struct pollfd *watched = calloc(count + 1, sizeof *watched);
    if (!connections || !watched)
        err(1, "calloc");
    for (size_t i = 0; i < count; i++) {
        connections[i] = (struct connection){.load = load, .first = i};
        start(&connections[i]);
        watched[i] = (struct pollfd){.fd = connections[i].socket, .events = POLLIN};
    }
    watched[count] = (struct pollfd){.fd = STDIN_FILENO, .events = POLLIN};
    while (poll(watched, count + 1, -1) > 0) {
        for (size_t i = 0; i < count; i++)
            if (watched[i].revents)
                serve(&connections[i]);
        if (watched[count].revents && !load_report(load))
            exit(0);
    }
    err(1, "poll");
}
