#include "daemon/api/params.h"

#include "proto/json.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

const char *const role_names[] = {[ROLE_MUSIC] = "music",
                                  [ROLE_EFFECT] = "effect",
                                  [ROLE_ALERT] = "alert",
                                  [ROLE_ANNOUNCEMENT] = "announcement",
                                  NULL};

const char *const quality_names[] = {
    [kNormalQuality] = "normal", [kBestQuality] = "best", [kFastQuality] = "fast", NULL};

static const struct {
    int types;
    const char *words;
} param_types[] = {
    [PARAM_NUMBER] = {cJSON_Number, "a number"},
    [PARAM_STRING] = {cJSON_String, "a string"},
    [PARAM_BOOLEAN] = {cJSON_True | cJSON_False, "true or false"},
    [PARAM_ARRAY] = {cJSON_Array, "an array"},
    [PARAM_OBJECT] = {cJSON_Object, "an object"},
    [PARAM_ANY] = {~0, "a value"},
};

/* Adds a word to a list for a message. */
static void list_word(char *list, size_t capacity, const char *word)
{
    size_t length = strlen(list);
    snprintf(list + length, capacity - length, "%s%s", length ? ", " : "", word);
}

static bool refuse_unknown(const char *name, const struct param *allowed, const char *owner,
                           struct fault *fault)
{
    char names[200] = "";
    for (; allowed->name; allowed++)
        list_word(names, sizeof names, allowed->name);
    return fault_set(fault, invalidParams, "%s has no param \"%.40s\": it takes %s", owner, name,
                     names[0] ? names : "none");
}

bool params_check(const cJSON *object, const struct param *allowed, const char *owner,
                  struct fault *fault)
{
    uint32_t seen = 0;
    uint32_t given = 0;
    for (const cJSON *item = object ? object->child : NULL; item; item = item->next) {
        unsigned i = 0;
        while (allowed[i].name && strcmp(allowed[i].name, item->string) != 0)
            i++;
        if (!allowed[i].name)
            return refuse_unknown(item->string, allowed, owner, fault);
        if (seen & 1U << i)
            return fault_set(fault, invalidParams, "\"%s\" is given twice", item->string);
        if (!cJSON_IsNull(item) && !(item->type & param_types[allowed[i].type].types))
            return fault_set(fault, invalidParams, "\"%s\" must be %s", item->string,
                             param_types[allowed[i].type].words);
        seen |= 1U << i;
        given |= cJSON_IsNull(item) ? 0 : 1U << i;
    }
    for (unsigned i = 0; allowed[i].name; i++) {
        if (allowed[i].required && !(given & 1U << i))
            return fault_set(fault, invalidParams, "%s needs \"%s\"", owner, allowed[i].name);
    }
    return true;
}

const cJSON *param(const struct call *call, const char *name)
{
    const cJSON *item = json_field(call->params, name);
    return cJSON_IsNull(item) ? NULL : item;
}

const char *param_text(const struct call *call, const char *name)
{
    return cJSON_GetStringValue(param(call, name));
}

bool param_flag(const struct call *call, const char *name)
{
    return cJSON_IsTrue(param(call, name));
}

static bool read_number(const cJSON *item, const char *name, double least, double most,
                        double *value, struct fault *fault)
{
    if (!cJSON_IsNumber(item))
        return fault_set(fault, invalidParams, "\"%s\" must be a number", name);
    if (!(item->valuedouble >= least && item->valuedouble <= most))
        return fault_set(fault, paramErr, "\"%s\" must be from %.15g to %.15g, not %.15g", name,
                         least, most, item->valuedouble);
    *value = item->valuedouble;
    return true;
}

bool param_number(struct call *call, const char *name, double least, double most, double *value)
{
    const cJSON *item = param(call, name);
    return !item || read_number(item, name, least, most, value, &call->fault);
}

bool param_count(struct call *call, const char *name, uint64_t least, uint64_t most,
                 uint64_t *value)
{
    double number = (double)*value;
    if (!param_number(call, name, (double)least, (double)most, &number))
        return false;
    if (number != floor(number))
        return fault_set(&call->fault, paramErr, "\"%s\" must be a whole number", name);
    *value = (uint64_t)number;
    return true;
}

bool param_choice(struct call *call, const char *name, const char *const choices[], int *value)
{
    const char *text = param_text(call, name);
    char names[200] = "";
    if (!param(call, name))
        return true;
    for (int i = 0; choices[i]; i++) {
        if (text && strcmp(text, choices[i]) == 0) {
            *value = i;
            return true;
        }
        list_word(names, sizeof names, choices[i]);
    }
    if (!text)
        return fault_set(&call->fault, invalidParams, "\"%s\" must be one of %s", name, names);
    return fault_set(&call->fault, paramErr, "\"%s\" must be one of %s, not \"%.40s\"", name, names,
                     text);
}

bool param_volume(struct call *call, const char *name, SoundVolume *volume)
{
    const cJSON *item = param(call, name);
    if (!item)
        return true;
    bool pair = cJSON_IsArray(item) && cJSON_GetArraySize(item) == 2;
    if (!pair && !cJSON_IsNumber(item))
        return fault_set(&call->fault, invalidParams, "\"%s\" must be a number or [left, right]",
                         name);
    double left = 0;
    double right = 0;
    if (!read_number(pair ? item->child : item, name, 0, LIMIT_VOLUME, &left, &call->fault) ||
        !read_number(pair ? item->child->next : item, name, 0, LIMIT_VOLUME, &right, &call->fault))
        return false;
    *volume = (SoundVolume){(float)left, (float)right};
    return true;
}

bool param_switch(struct call *call, const char *name, int32_t *value)
{
    const cJSON *item = param(call, name);
    if (!item)
        return true;
    if (!cJSON_IsBool(item) &&
        !(cJSON_IsNumber(item) && (item->valuedouble == 0 || item->valuedouble == 1)))
        return fault_set(&call->fault, invalidParams, "\"%s\" must be true or false", name);
    *value = cJSON_IsTrue(item) || item->valuedouble == 1;
    return true;
}

bool param_name(struct call *call, const char *name, const char **value)
{
    const char *text = param_text(call, name);
    if (text && strlen(text) > LIMIT_NAME_BYTES)
        return fault_set(&call->fault, paramErr, "\"%s\" is over the limit of %d bytes", name,
                         LIMIT_NAME_BYTES);
    if (text)
        *value = text;
    return true;
}

bool param_format(struct call *call, bool partial, SoundComponentData *format)
{
    const struct param fields[] = {{"encoding", PARAM_STRING, !partial},
                                   {"rate", PARAM_NUMBER, !partial},
                                   {"channels", PARAM_NUMBER, !partial},
                                   {0}};
    struct call inner = {.params = param(call, "format")};
    if (!inner.params)
        return true;
    if (!params_check(inner.params, fields, "\"format\"", &call->fault))
        return false;
    struct encoding encoding = format_encoding(format);
    double rate = format->sampleRate;
    uint64_t channels = format->numChannels;
    const char *name = param_text(&inner, "encoding");
    if (name && !encoding_parse(name, &encoding))
        return fault_set(&call->fault, badFormat,
                         "there is no encoding \"%.40s\": try s16le, f32le, u8 or ulaw", name);
    if (!param_number(&inner, "rate", LIMIT_MIN_RATE, LIMIT_MAX_RATE, &rate) ||
        !param_count(&inner, "channels", 1, LIMIT_AUDIO_CHANNELS, &channels))
        return fault_set(&call->fault, badFormat, "the format's %s", inner.fault.message);
    *format = format_make(encoding, rate, (uint32_t)channels);
    return true;
}

struct channel *param_channel(struct call *call, const cJSON *item)
{
    if (item && !cJSON_IsNumber(item)) {
        fault_set(&call->fault, invalidParams, "a channel must be given by its number");
        return NULL;
    }
    if (!item && !call->client->default_channel) {
        fault_set(&call->fault, badChannel, "no channel is open: call channel.open, or name one");
        return NULL;
    }
    double id = item ? item->valuedouble : call->client->default_channel;
    bool plausible = id >= 1 && id <= UINT32_MAX && id == floor(id);
    struct channel *channel = plausible ? channel_find(call->manager, (SoundSource)id) : NULL;
    if (!channel)
        fault_set(&call->fault, badChannel, "there is no channel %.15g", id);
    else if (call->client->access != ACCESS_FULL && channel->owner != call->client)
        fault_set(&call->fault, permErr, "the play-only token controls only its own channels");
    else
        return channel;
    return NULL;
}

bool param_port(struct call *call, uint32_t *index)
{
    PortStatus ports[kMaxPorts];
    const char *names[kMaxPorts + 1] = {0};
    uint32_t count = manager_get_ports(call->manager, ports);
    if (count == 0)
        return fault_set(&call->fault, unimpErr, "this device has no ports");
    for (uint32_t i = 0; i < count; i++)
        names[i] = ports[i].name;
    int chosen = (int)*index;
    bool found = param_choice(call, "port", names, &chosen);
    *index = (uint32_t)chosen;
    return found;
}
