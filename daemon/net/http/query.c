#include "daemon/net/http/query.h"

#include "proto/text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Each parser gives null for text that is not of its kind. */

static cJSON *parse_text(const char *text)
{
    return cJSON_CreateString(text);
}

static cJSON *parse_number(const char *text)
{
    char *end;
    double number = strtod(text, &end);
    return end > text && *end == '\0' && isfinite(number) ? cJSON_CreateNumber(number) : NULL;
}

static cJSON *parse_each(const char *text, cJSON *(*parse)(const char *))
{
    char *copy = strdup(text);
    cJSON *list = copy ? cJSON_CreateArray() : NULL;
    for (char *rest = copy; list && rest;) {
        if (!cJSON_AddItemToArray(list, parse(strsep(&rest, ",")))) {
            cJSON_Delete(list);
            list = NULL;
        }
    }
    free(copy);
    return list;
}

static cJSON *parse_list(const char *text)
{
    return parse_each(text, parse_text);
}

static cJSON *parse_volume(const char *text)
{
    return strchr(text, ',') ? parse_each(text, parse_number) : parse_number(text);
}

static cJSON *parse_switch(const char *text)
{
    if (*text == '\0' || strcmp(text, "1") == 0 || strcasecmp(text, "true") == 0)
        return cJSON_CreateTrue();
    if (strcmp(text, "0") == 0 || strcasecmp(text, "false") == 0)
        return cJSON_CreateFalse();
    return NULL;
}

static cJSON *parse_times(const char *text)
{
    cJSON *number = strcmp(text, "0") == 0 ? NULL : parse_number(text);
    return number ? number : parse_switch(text);
}

static const struct {
    cJSON *(*parse)(const char *text);
    const char *expected;
} kinds[] = {
    [QUERY_TEXT] = {parse_text, "UTF-8 text"},
    [QUERY_LIST] = {parse_list, "names with commas between them"},
    [QUERY_NUMBER] = {parse_number, "a number"},
    [QUERY_VOLUME] = {parse_volume, "a gain such as 0.5, or two such as 1,0.5"},
    [QUERY_SWITCH] = {parse_switch, "1 or 0"},
    [QUERY_TIMES] = {parse_times, "a number of times, or true"},
};

/* %00 would cut the text short. It becomes a byte that no UTF-8 holds, and is refused as such. */
char *query_unescape(const char *text, size_t length)
{
    char *copy = strndup(text, length);
    size_t size = copy ? MHD_http_unescape(copy) : 0;
    for (size_t i = 0; i < size; i++) {
        if (copy[i] == '\0')
            copy[i] = '\xFF';
    }
    return copy;
}

static const struct query_key *find_key(const struct route *route, const char *name)
{
    for (const struct query_key *key = route->query; key && key->name; key++) {
        if (strcmp(key->name, name) == 0)
            return key;
    }
    return NULL;
}

bool query_takes(const struct route *route, const char *name)
{
    return find_key(route, name) != NULL;
}

static bool refuse_key(const struct route *route, const char *name, struct fault *fault)
{
    char known[128] = "";
    for (const struct query_key *key = route->query; key && key->name; key++) {
        size_t used = strlen(known);
        snprintf(known + used, sizeof known - used, "%s%s", used > 0 ? ", " : "", key->name);
    }
    return fault_set(fault, invalidParams, "unknown query key \"%.64s\": this route takes %s", name,
                     known[0] ? known : "none");
}

static bool add_pair(struct exchange *exchange, const char *name, const char *text,
                     struct fault *fault)
{
    const struct query_key *key = find_key(exchange->route, name);
    if (!key)
        return refuse_key(exchange->route, name, fault);
    if (json_field(exchange->query, name))
        return fault_set(fault, invalidParams, "the query gives \"%s\" twice", name);
    cJSON *value = text_is_utf8(text, strlen(text)) ? kinds[key->kind].parse(text) : NULL;
    return cJSON_AddItemToObjectCS(exchange->query, key->name, value) ||
           fault_set(fault, invalidParams, "\"%s\" must be %s", name, kinds[key->kind].expected);
}

static bool add_escaped_pair(struct exchange *exchange, const char *name, const char *text,
                             struct fault *fault)
{
    char *plain_name = query_unescape(name, strlen(name));
    char *plain_text = query_unescape(text, strlen(text));
    bool added = plain_name && plain_text ? add_pair(exchange, plain_name, plain_text, fault)
                                          : fault_no_memory(fault);
    free(plain_name);
    free(plain_text);
    return added;
}

struct reading {
    struct exchange *exchange;
    struct fault *fault;
    bool good;
};

static enum MHD_Result on_pair(void *context, enum MHD_ValueKind kind, const char *name,
                               const char *text)
{
    struct reading *reading = context;
    if (*name || text) /* "a=1&&b=2" has an empty pair */
        reading->good = add_escaped_pair(reading->exchange, name, text ? text : "", reading->fault);
    return reading->good ? MHD_YES : MHD_NO;
}

bool query_read(struct exchange *exchange, struct fault *fault)
{
    exchange->query = cJSON_CreateObject();
    if (!exchange->query)
        return fault_no_memory(fault);
    struct reading reading = {.exchange = exchange, .fault = fault, .good = true};
    MHD_get_connection_values(exchange->connection->mhd, MHD_GET_ARGUMENT_KIND, on_pair, &reading);
    return reading.good;
}

cJSON *query_pass(const struct exchange *exchange, const char *key, cJSON *params,
                  const char *param)
{
    const cJSON *value = json_field(exchange->query, key);
    return value ? json_with(params, param, cJSON_Duplicate(value, true)) : params;
}
