#include "daemon/net/http/guard.h"

#include "daemon/net/http/reply.h"
#include "proto/limits.h"
#include "proto/text.h"

#include <arpa/inet.h>
#include <limits.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

/* What follows the prefix, in any letter case, or null. */
static const char *after(const char *text, const char *prefix)
{
    size_t length = strlen(prefix);
    return strncasecmp(text, prefix, length) == 0 ? text + length : NULL;
}

static bool is_our_origin(const struct exchange *exchange, const char *origin)
{
    const char *host = exchange_header(exchange, MHD_HTTP_HEADER_HOST);
    /* A proxy may add TLS, but nothing takes ours away. */
    const char *authority = after(origin, "https://");
    if (!authority && !exchange->connection->server->setup.tls)
        authority = after(origin, "http://");
    return authority && host && strcasecmp(authority, host) == 0;
}

static void refuse_page(struct exchange *exchange)
{
    reply_refusal(exchange, MHD_HTTP_FORBIDDEN, permErr,
                  "a page from another origin may not use this daemon; a proxy in front of it "
                  "must pass the Host header on");
}

bool guard_origin(struct exchange *exchange)
{
    const char *origin = exchange_header(exchange, MHD_HTTP_HEADER_ORIGIN);
    if (!origin || is_our_origin(exchange, origin))
        return true;
    refuse_page(exchange);
    return false;
}

static bool is_address(const char *name)
{
    struct in6_addr address;
    return inet_pton(AF_INET, name, &address) == 1 || inet_pton(AF_INET6, name, &address) == 1;
}

static bool is_this_machine(const char *name)
{
    char machine[HOST_NAME_MAX + 1] = "";
    if (gethostname(machine, sizeof machine - 1) != 0)
        return false;
    if (strcasecmp(name, machine) == 0)
        return true;
    machine[strcspn(machine, ".")] = '\0';
    const char *domain = after(name, machine);
    return domain && (*domain == '\0' || strcasecmp(domain, ".local") == 0);
}

static bool is_known_host(const struct exchange *exchange)
{
    const struct http_setup *setup = &exchange->connection->server->setup;
    const char *host = exchange_header(exchange, MHD_HTTP_HEADER_HOST);
    if (!host)
        return true; /* every browser sends one */
    struct address address;
    struct fault unused;
    if (!address_parse(host, 0, &address, &unused) || address.is_unix || address.tls)
        return false;
    char *last = address.host + strlen(address.host) - 1;
    if (*last == '.')
        *last = '\0';
    for (size_t i = 0; i < setup->host_count; i++) {
        if (strcasecmp(address.host, setup->hosts[i]) == 0)
            return true;
    }
    return strcasecmp(address.host, "localhost") == 0 || is_address(address.host) ||
           is_this_machine(address.host);
}

static bool read_token(const struct exchange *exchange, char token[LIMIT_HELLO_BYTES])
{
    const char *header = exchange_header(exchange, MHD_HTTP_HEADER_AUTHORIZATION);
    const char *value = header ? after(header, "Bearer ") : NULL;
    if (!value)
        return false;
    text_copy(token, LIMIT_HELLO_BYTES, value + strspn(value, " \t"));
    for (size_t end = strlen(token); end > 0 && strchr(" \t", token[end - 1]); end--)
        token[end - 1] = '\0';
    return token[0] != '\0';
}

static void on_delay_over(uv_timer_t *timer)
{
    struct exchange *exchange = timer->data;
    exchange->delayed = false;
    exchange_wake(exchange);
}

/* A peer that needs no token keeps its `fallback`, whatever stale one it shows. */
static enum access check_token(struct exchange *exchange, const char *token, enum access fallback)
{
    struct access_policy *policy = exchange->connection->server->setup.policy;
    if (fallback == ACCESS_NONE && access_is_locked_out(policy, exchange->peer)) {
        reply_refusal(exchange, MHD_HTTP_TOO_MANY_REQUESTS, tokenRejected,
                      "too many wrong tokens have come from this address: try again later");
        return ACCESS_NONE;
    }
    enum access access = access_for_token(policy, token);
    if (access != ACCESS_NONE || fallback != ACCESS_NONE)
        return access != ACCESS_NONE ? access : fallback;
    reply_refusal(exchange, MHD_HTTP_UNAUTHORIZED, tokenRejected, "the token is wrong");
    exchange->delayed = true;
    uv_timer_start(&exchange->timer, on_delay_over, access_note_failure(policy, exchange->peer), 0);
    return ACCESS_NONE;
}

static enum access identify(struct exchange *exchange)
{
    const struct connection *connection = exchange->connection;
    bool known_host = is_known_host(exchange);
    enum access access = ACCESS_NONE;
    if (known_host)
        access =
            access_without_token(connection->server->setup.policy, socket_is_local(connection->fd));

    char token[LIMIT_HELLO_BYTES];
    if (read_token(exchange, token))
        return check_token(exchange, token, access);
    if (!known_host)
        reply_refusal(exchange, MHD_HTTP_FORBIDDEN, permErr,
                      "the daemon is not known by this host name: use its address, send a token, "
                      "or give it the name with --http-host");
    else if (access == ACCESS_NONE)
        reply_refusal(exchange, MHD_HTTP_UNAUTHORIZED, tokenRequired,
                      "a token is needed: send the header \"Authorization: Bearer TOKEN\"");
    return access;
}

bool guard_host(struct exchange *exchange)
{
    return is_known_host(exchange) || identify(exchange) != ACCESS_NONE;
}

enum access guard_api(struct exchange *exchange)
{
    /* Tags such as <audio> send no Origin. "same-site" covers this host's other ports. */
    const char *site = exchange_header(exchange, "Sec-Fetch-Site");
    if (!site || strcmp(site, "same-origin") == 0 || strcmp(site, "none") == 0)
        return identify(exchange);
    refuse_page(exchange);
    return ACCESS_NONE;
}
