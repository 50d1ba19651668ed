#include "daemon/settings/values.h"

#include "daemon/components/sound_extensions.h"
#include "proto/address.h"
#include "proto/limits.h"
#include "proto/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"
#define NAME_LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ-_" DIGITS

enum {
    FIRST_FREE_CHANNEL = 3 /* the speaker has the pair before it */
};

static void lower(char *text, size_t length)
{
    for (size_t i = 0; i < length; i++)
        text[i] = (char)tolower((unsigned char)text[i]);
}

static bool refuse(struct fault *fault, const char *wanted, const char *value)
{
    return fault_set(fault, paramErr, "must be %s, not \"%s\"", wanted, value);
}

/* The index of `value` in a list that ends in null, or -1. */
static int choose(const char *value, const char *const *words)
{
    for (int i = 0; words[i]; i++) {
        if (strcasecmp(value, words[i]) == 0)
            return i;
    }
    return -1;
}

bool value_switch(const struct setting *setting, char *value, void *field, struct fault *fault)
{
    static const char *const words[] = {"no", "yes", "false", "true", "off", "on", "0", "1", NULL};
    int index = choose(value, words);
    if (index < 0)
        return refuse(fault, "yes or no", value);
    lower(value, strlen(value));
    *(bool *)field = index % 2;
    return true;
}

/* strtod alone would take "nan", "0x10" and "1e3". */
static bool parse_number(const struct setting *setting, const char *value, const char *characters,
                         double *number)
{
    char *end;
    *number = strtod(value, &end);
    return value[strspn(value, characters)] == '\0' && end > value && *end == '\0' &&
           *number >= setting->least && *number <= setting->most;
}

bool value_number(const struct setting *setting, char *value, void *field, struct fault *fault)
{
    return parse_number(setting, value, "+." DIGITS, field) ||
           fault_set(fault, paramErr, "must be a plain number from %g to %g, not \"%s\"",
                     setting->least, setting->most, value);
}

bool value_count(const struct setting *setting, char *value, void *field, struct fault *fault)
{
    double number;
    if (!parse_number(setting, value, "+" DIGITS, &number))
        return fault_set(fault, paramErr, "must be a whole number from %g to %g, not \"%s\"",
                         setting->least, setting->most, value);
    *(uint32_t *)field = (uint32_t)number;
    return true;
}

bool value_clock(const struct setting *setting, char *value, void *field, struct fault *fault)
{
    static const char *const words[] = {
        [kRealClock] = "real", [kManualClock] = "manual", [kFreeClock] = "free", NULL};
    int index = choose(value, words);
    if (index < 0)
        return refuse(fault, "real, manual or free", value);
    lower(value, strlen(value));
    *(int32_t *)field = index;
    return true;
}

bool value_encoding(const struct setting *setting, char *value, void *field, struct fault *fault)
{
    struct encoding *encoding = field;
    lower(value, strlen(value));
    bool named = encoding_parse(value, encoding) && encoding_is_pcm(encoding->format) &&
                 strcmp(encoding_name(*encoding).text, value) == 0;
    return named || refuse(fault, "u8, s8, or s16, s24, s32, f32 or f64 with le or be", value);
}

static bool keep_text(char *value, void *field)
{
    *(char **)field = value;
    return true;
}

/* No shell has expanded a ~ that is in the file, or after a colon. */
static bool check_path(const char *path, const char *value, struct fault *fault)
{
    return strncmp(path, "~/", 2) != 0 || refuse(fault, "a path written out, without ~", value);
}

bool value_path(const struct setting *setting, char *value, void *field, struct fault *fault)
{
    return check_path(value, value, fault) && keep_text(value, field);
}

static void lower_kind(char *value)
{
    lower(value, strcspn(value, ":"));
}

bool value_address(const struct setting *setting, char *value, void *field, struct fault *fault)
{
    lower_kind(value);
    struct address address;
    bool parsed = address_parse(value, DEFAULT_PORT, &address, fault);
    if (!parsed && text_is_kind(value, "unix"))
        return refuse(fault, "unix: and a path of 1 to 107 bytes", value);
    /* The resolver would take a lone port number for an IPv4 address. */
    if (!parsed || (!address.is_unix && value[strspn(value, DIGITS)] == '\0'))
        return refuse(fault, "HOST:PORT, [V6]:PORT or unix:PATH", value);
    return check_path(address.host, value, fault) && keep_text(value, field);
}

bool value_http(const struct setting *setting, char *value, void *field, struct fault *fault)
{
    bool on = false;
    if (!value_switch(setting, value, &on, fault))
        return value_address(setting, value, field, fault);
    return on ? refuse(fault, "HOST:PORT or off", value) : keep_text(NULL, field);
}

bool value_host(const struct setting *setting, char *value, void *field, struct fault *fault)
{
    if (value[strspn(value, NAME_LETTERS ".")] != '\0')
        return refuse(fault, "a host name alone, such as kitchen.example.org", value);
    lower(value, strlen(value));
    return keep_text(value, field);
}

bool value_is_builtin_device(const char *device)
{
    static const char *const kinds[] = {"auto", "portaudio", "null", "asc", "pipe", "snapcast"};
    for (size_t i = 0; i < sizeof kinds / sizeof kinds[0]; i++) {
        if (text_is_kind(device, kinds[i]))
            return true;
    }
    return false;
}

bool value_device(const struct setting *setting, char *value, void *field, struct fault *fault)
{
    if (value_is_builtin_device(value))
        lower_kind(value);
    const char *colon = strchr(value, ':');
    const char *argument = colon ? colon + 1 : "";
    struct address address;
    if (text_is_kind(value, "pipe") && !*argument)
        return refuse(fault, "pipe:PATH", value);
    if (text_is_kind(value, "snapcast") &&
        (!address_parse(argument, 0, &address, fault) || address.port == 0 || address.tls))
        return refuse(fault, "snapcast:HOST:PORT", value);
    return check_path(argument, value, fault) && keep_text(value, field);
}

bool value_port(const struct setting *setting, char *value, void *field, struct fault *fault)
{
    static const struct setting channels = {.least = FIRST_FREE_CHANNEL,
                                            .most = LIMIT_AUDIO_CHANNELS - 1};
    size_t length = strspn(value, NAME_LETTERS);
    if (length == 0 || length >= sizeof((PortStatus){0}).name ||
        (value[length] && value[length] != ':'))
        return refuse(fault, "NAME[:CHANNEL], with a name of up to 31 letters, digits, - and _",
                      value);
    if (value[strspn(value, DIGITS)] == '\0')
        return refuse(fault, "an audio port's name (a TCP port goes in listen or http)", value);
    if (text_is_kind(value, "speaker") || text_is_kind(value, "hardware"))
        return refuse(fault, "headphone or a new name", value);
    double channel;
    if (value[length] && !parse_number(&channels, value + length + 1, DIGITS, &channel))
        return refuse(fault, "NAME:CHANNEL, with a channel from 3 to 31", value);
    if (text_is_kind(value, "headphone"))
        lower_kind(value);
    return keep_text(value, field);
}

bool value_assignment(const struct setting *setting, char *value, void *field, struct fault *fault)
{
    size_t length = strspn(value, NAME_LETTERS ".");
    char *equals = value + length + strspn(value + length, " \t");
    if (length == 0 || *equals != '=')
        return refuse(fault, "NAME=VALUE", value);
    if (setting_find(value, length))
        return refuse(fault, "a plug-in's setting rather than the daemon's own", value);
    const char *rest = equals + 1 + strspn(equals + 1, " \t");
    value[length] = '=';
    memmove(value + length + 1, rest, strlen(rest) + 1);
    return keep_text(value, field);
}
