#include "daemon/net/socket.h"
#include "tests/unit/scratch.h"

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static int listen_on(const char *prefix, const char *rest, struct fault *fault)
{
    char text[PATH_MAX + 16];
    struct address address;
    snprintf(text, sizeof text, "%s%s", prefix, rest);
    assert_true(address_parse(text, 0, &address, fault));
    return socket_listen(&address, fault);
}

static void a_host_name_is_served_and_its_port_is_then_in_use(void **state)
{
    struct fault fault;
    char name[SOCKET_NAME_SIZE];
    int fd = listen_on("localhost:", "0", &fault);
    socket_name(fd, name);
    assert_memory_equal(name, "127.0.0.1:", 10);
    assert_true(socket_is_local(fd));
    assert_int_equal(listen_on("localhost", strchr(name, ':'), &fault), -1);
    assert_non_null(strstr(fault.message, "the port is in use"));
    socket_unlisten(fd);
}

/* As systemd passes them: one IPv6 socket that takes IPv4 too. */
static void mapped_loopback_is_local(void **state)
{
    struct sockaddr_in6 address = {.sin6_family = AF_INET6};
    socklen_t size = sizeof address;
    inet_pton(AF_INET6, "::ffff:127.0.0.1", &address.sin6_addr);
    int listener = socket(AF_INET6, SOCK_STREAM, 0);
    if (listener < 0)
        skip();
    int client = socket(AF_INET6, SOCK_STREAM, 0);
    assert_int_equal(bind(listener, (struct sockaddr *)&address, size), 0);
    assert_int_equal(listen(listener, 1), 0);
    assert_int_equal(getsockname(listener, (struct sockaddr *)&address, &size), 0);
    assert_int_equal(connect(client, (struct sockaddr *)&address, size), 0);
    int fd = accept(listener, NULL, NULL);

    char name[SOCKET_NAME_SIZE];
    socket_peer_name(fd, name);
    assert_memory_equal(name, "127.0.0.1:", 10);
    assert_true(socket_is_local(fd));
    socket_prepare(fd);
    int timeout = 0;
    size = sizeof timeout;
    getsockopt(fd, IPPROTO_TCP, TCP_USER_TIMEOUT, &timeout, &size);
    assert_int_equal(timeout, 30000);
    close(fd);
    close(client);
    close(listener);
}

static void only_an_abandoned_unix_socket_is_replaced(void **state)
{
    struct fault fault;
    struct scratch_path path = scratch_path(state, "socket");
    int fd = listen_on("unix:", path.text, &fault);
    assert_int_equal(listen_on("unix:", path.text, &fault), -1);
    assert_non_null(strstr(fault.message, "in use"));
    close(fd);

    fd = listen_on("unix:", path.text, &fault);
    char name[SOCKET_NAME_SIZE];
    socket_name(fd, name);
    assert_string_equal(name + strlen("unix:"), path.text);
    assert_true(socket_is_local(fd));
    socket_unlisten(fd);
    assert_int_equal(access(path.text, F_OK), -1);

    scratch_write(state, "socket", "precious");
    assert_int_equal(listen_on("unix:", path.text, &fault), -1);
    assert_non_null(strstr(fault.message, "not a socket"));
    assert_int_equal(access(path.text, F_OK), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_host_name_is_served_and_its_port_is_then_in_use),
        cmocka_unit_test(mapped_loopback_is_local),
        SCRATCH_TEST(only_an_abandoned_unix_socket_is_replaced),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
