#include "daemon/net/http/routes.h"

#include "daemon/net/http/query.h"
#include "daemon/net/http/reply.h"
#include "proto/text.h"
#include "web/assets.h"

#include <stdio.h>
#include <string.h>

/* A '*' stands for a stored sound's name. proto/openapi.yaml describes the same routes. */
static const struct {
    const char *method, *path;
    const struct route *route;
} table[] = {
    {"POST", "/api/play", &route_play},
    {"PUT", "/api/play", &route_play},
    {"GET", "/api/sounds", &route_sounds},
    {"GET", "/api/sounds/*", &route_fetch},
    {"PUT", "/api/sounds/*", &route_store},
    {"DELETE", "/api/sounds/*", &route_remove},
    {"POST", "/api/sounds/*/play", &route_play_stored},
    {"POST", "/api/rpc", &route_rpc},
    {"GET", "/api/status", &route_status},
    {"GET", "/api/events", &route_events},
    {"GET", "/api/listen.wav", &route_listen},
    {"GET", "/metrics", &route_metrics},
};

struct span {
    const char *start;
    size_t length;
};

static bool path_matches(const char *pattern, const char *path, struct span *name)
{
    size_t before = strcspn(pattern, "*");
    *name = (struct span){0};
    if (pattern[before] == '\0')
        return strcmp(pattern, path) == 0;
    if (strncmp(pattern, path, before) != 0)
        return false;
    *name = (struct span){path + before, strcspn(path + before, "/")};
    return name->length > 0 && strcmp(pattern + before + 1, name->start + name->length) == 0;
}

/* libmicrohttpd leaves out the body of a reply to HEAD. */
static bool method_matches(const char *expected, const char *method)
{
    return strcmp(expected, strcmp(method, "HEAD") == 0 ? "GET" : method) == 0;
}

static void refuse_path(struct exchange *exchange, const char *path)
{
    reply_refusal(exchange, MHD_HTTP_NOT_FOUND, methodNotFound, "there is nothing at %.200s", path);
}

static void refuse_method(struct exchange *exchange, const char *allowed)
{
    reply_refusal(exchange, MHD_HTTP_METHOD_NOT_ALLOWED, invalidRequest, "this path takes only %s",
                  allowed);
    if (exchange->response)
        MHD_add_response_header(exchange->response, MHD_HTTP_HEADER_ALLOW, allowed);
}

static bool take_name(struct exchange *exchange, struct span name)
{
    exchange->sound = query_unescape(name.start, name.length);
    if (!exchange->sound)
        reply_no_memory(exchange);
    else if (!text_is_utf8(exchange->sound, strlen(exchange->sound)))
        reply_refusal(exchange, MHD_HTTP_BAD_REQUEST, paramErr, "a name must be UTF-8 text");
    else
        return true;
    return false;
}

bool routes_is_api(const char *path)
{
    return strncmp(path, "/api/", strlen("/api/")) == 0 || strcmp(path, "/metrics") == 0;
}

bool routes_find(struct exchange *exchange, const char *method, const char *path)
{
    char allowed[64] = "";
    for (size_t i = 0; i < sizeof table / sizeof table[0]; i++) {
        struct span name;
        if (!path_matches(table[i].path, path, &name))
            continue;
        if (method_matches(table[i].method, method)) {
            exchange->route = table[i].route;
            return !name.start || take_name(exchange, name);
        }
        size_t used = strlen(allowed);
        snprintf(allowed + used, sizeof allowed - used, "%s%s", used ? ", " : "", table[i].method);
    }
    if (allowed[0])
        refuse_method(exchange, allowed);
    else
        refuse_path(exchange, path);
    return false;
}

void routes_serve_file(struct exchange *exchange, const char *method, const char *path)
{
    static const struct web_asset health = {.path = "/healthz",
                                            .type = "text/plain; charset=utf-8",
                                            .bytes = (const unsigned char *)"ok\n",
                                            .size = 3};
    const struct web_asset *file = strcmp(path, health.path) == 0 ? &health : web_asset_find(path);
    if (!file)
        refuse_path(exchange, path);
    else if (!method_matches("GET", method))
        refuse_method(exchange, "GET");
    else
        reply_with(exchange, MHD_HTTP_OK, file->type,
                   MHD_create_response_from_buffer(file->size, (void *)file->bytes,
                                                   MHD_RESPMEM_PERSISTENT));
}

bool route_may_begin(const struct exchange *exchange)
{
    return exchange->calls == 0 && exchange->body_ended;
}

cJSON *route_params(const struct exchange *exchange)
{
    cJSON *params = cJSON_CreateObject();
    return exchange->sound ? json_with(params, "name", cJSON_CreateString(exchange->sound))
                           : params;
}

void route_call_once(struct exchange *exchange, const char *method)
{
    if (route_may_begin(exchange))
        exchange_call(exchange, method, route_params(exchange));
}
