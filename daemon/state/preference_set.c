#include "daemon/state/preference_set.h"

#include "proto/encoding.h"
#include "proto/json.h"
#include "proto/limits.h"
#include "proto/text.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int compare(const struct preference *entry, OSType type, const char *name)
{
    if (entry->type != type)
        return entry->type < type ? -1 : 1;
    return strcmp(entry->name, name);
}

const struct preference *preference_set_find(const struct preference_set *set, OSType type,
                                             const char *name)
{
    const struct preference *entry = set->first;
    while (entry && compare(entry, type, name) != 0)
        entry = entry->next;
    return entry;
}

static bool is_key(OSType type, const char *name)
{
    OSType spelt;
    size_t length = strlen(name);
    return four_cc_parse(four_cc_name(type).text, &spelt) && spelt == type &&
           length <= LIMIT_NAME_BYTES && text_is_printable(name, length);
}

int preference_set_put(struct preference_set *set, OSType type, const char *name, const void *value,
                       size_t size)
{
    if (!is_key(type, name))
        return paramErr;
    struct preference **link = &set->first;
    while (*link && compare(*link, type, name) < 0)
        link = &(*link)->next;
    struct preference *old = *link && compare(*link, type, name) == 0 ? *link : NULL;
    size_t other_bytes = set->bytes - (old ? old->size : 0);
    if (size > PREFERENCES_MOST_BYTES - other_bytes || (!old && set->count == PREFERENCES_MOST))
        return queueFull;

    size_t name_size = strlen(name) + 1;
    struct preference *entry = calloc(1, sizeof *entry + size + 1 + name_size);
    if (!entry)
        return memFullErr;
    entry->next = old ? old->next : *link;
    entry->type = type;
    entry->name = memcpy(entry->value + size + 1, name, name_size);
    entry->size = size;
    if (size > 0)
        memcpy(entry->value, value, size);
    *link = entry;
    set->count += !old;
    set->bytes = other_bytes + size;
    free(old);
    return noErr;
}

void preference_set_clear(struct preference_set *set)
{
    for (struct preference *entry = set->first, *next; entry; entry = next) {
        next = entry->next;
        free(entry);
    }
    *set = (struct preference_set){0};
}

static int put_hex(struct preference_set *set, OSType type, const char *name, const char *hex)
{
    size_t size = strlen(hex) / 2;
    if (hex[2 * size] != '\0' || strspn(hex, "0123456789abcdefABCDEF") != 2 * size)
        return paramErr;
    uint8_t *bytes = malloc(size + 1);
    if (!bytes)
        return memFullErr;
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)strtoul((char[]){hex[2 * i], hex[2 * i + 1], '\0'}, NULL, 16);
    int result = preference_set_put(set, type, name, bytes, size);
    free(bytes);
    return result;
}

static int put_item(struct preference_set *set, OSType type, const cJSON *item)
{
    const char *hex = cJSON_GetStringValue(json_field(item, "hex"));
    if (hex)
        return put_hex(set, type, item->string, hex);
    const char *text = cJSON_GetStringValue(item);
    char number[32];
    /* Someone who edits the file may well leave the quotes off a number. */
    if (cJSON_IsNumber(item) && isfinite(item->valuedouble)) {
        snprintf(number, sizeof number, "%.15g", item->valuedouble);
        text = number;
    }
    return text ? preference_set_put(set, type, item->string, text, strlen(text)) : paramErr;
}

static bool parse_group(struct preference_set *set, const cJSON *group, struct fault *fault)
{
    OSType type;
    if (!four_cc_parse(group->string, &type) || !cJSON_IsObject(group))
        return fault_set(fault, badFormat, "\"%s\" is not a type's preferences", group->string);
    for (const cJSON *item = group->child; item; item = item->next) {
        int result = put_item(set, type, item);
        if (result == memFullErr)
            return fault_no_memory(fault);
        if (result != noErr)
            return fault_set(fault, badFormat, "\"%s\" of \"%s\" is %s", item->string,
                             group->string, result == queueFull ? "too much" : "not text");
    }
    return true;
}

static bool parse_root(struct preference_set *set, const cJSON *root, struct fault *fault)
{
    double version = json_number(root, "version");
    if (version > PREFERENCES_VERSION)
        return fault_set(fault, unimpErr, "it is of version %g, from a newer sndmgr", version);
    const cJSON *groups = json_field(root, "preferences");
    if (version != PREFERENCES_VERSION || !cJSON_IsObject(groups))
        return fault_set(fault, badFormat, "it lacks \"version\" or \"preferences\"");
    for (const cJSON *group = groups->child; group; group = group->next) {
        if (!parse_group(set, group, fault))
            return false;
    }
    return true;
}

bool preference_set_parse(struct preference_set *set, const char *text, struct fault *fault)
{
    const char *end = text;
    errno = 0; /* or a want of memory would be taken for damage */
    cJSON *root = cJSON_ParseWithOpts(text, &end, true);
    if (!root && errno == ENOMEM)
        return fault_no_memory(fault);
    if (!root) {
        unsigned line = 1;
        for (const char *at = text; at < end; at++)
            line += *at == '\n';
        return fault_set(fault, badFormat, "line %u is not JSON", line);
    }
    bool parsed = parse_root(set, root, fault);
    cJSON_Delete(root);
    if (!parsed)
        preference_set_clear(set);
    return parsed;
}

static bool add_value(cJSON *group, const struct preference *entry)
{
    if (text_is_printable(entry->value, entry->size))
        return cJSON_AddStringToObject(group, entry->name, entry->value) != NULL;
    char *hex = malloc(2 * entry->size + 1);
    if (!hex)
        return false;
    text_hex(hex, entry->value, entry->size);
    bool added = cJSON_AddStringToObject(cJSON_AddObjectToObject(group, entry->name), "hex", hex);
    free(hex);
    return added;
}

char *preference_set_print(const struct preference_set *set)
{
    cJSON *root = cJSON_CreateObject();
    bool whole = cJSON_AddNumberToObject(root, "version", PREFERENCES_VERSION) != NULL;
    cJSON *groups = cJSON_AddObjectToObject(root, "preferences");
    cJSON *group = NULL;
    OSType type = 0;
    for (const struct preference *entry = set->first; entry && whole; entry = entry->next) {
        if (entry->type != type)
            group = cJSON_AddObjectToObject(groups, four_cc_name(entry->type).text);
        type = entry->type;
        whole = add_value(group, entry);
    }
    char *text = whole && groups ? cJSON_Print(root) : NULL;
    cJSON_Delete(root);
    return text;
}
