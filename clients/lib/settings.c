#include "clients/lib/settings.h"

#include "proto/text.h"

#include <errno.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    DEFAULT_TIMEOUT_SECONDS = 10,
    LONGEST_TIMEOUT_SECONDS = 86400
};

static const char white_space[] = " \t\r\n\f\v";

/* An empty variable counts as unset. */
static const char *given_or_variable(const char *given, const char *name)
{
    const char *value = given ? given : secure_getenv(name);
    return value && *value ? value : NULL;
}

static int resolve_address(struct settings *settings, const char *given, struct error *error)
{
    const char *text = given_or_variable(given, "SNDMGR_SERVER");
    struct address *address = &settings->address;
    struct fault fault;
    if (!address_parse(text ? text : "127.0.0.1", DEFAULT_PORT, address, &fault))
        return error_set(error, SNDMGR_ERROR_INVALID, "%s", fault.message);
    bool bracketed = strchr(address->host, ':') != NULL;
    if (address->is_unix)
        snprintf(settings->server, sizeof settings->server, "unix:%s", address->host);
    else
        snprintf(settings->server, sizeof settings->server, "%s%s%s%s:%u",
                 address->tls ? "tls:" : "", bracketed ? "[" : "", address->host,
                 bracketed ? "]" : "", address->port);
    return 0;
}

static int take_token(struct settings *settings, const char *text, struct error *error)
{
    text_skip(&text, "\xEF\xBB\xBF"); /* a byte order mark */
    text += strspn(text, white_space);
    size_t length = strlen(text);
    while (length > 0 && strchr(white_space, text[length - 1]))
        length--;
    if (length >= sizeof settings->token || !text_is_utf8(text, length))
        return error_set(error, SNDMGR_ERROR_INVALID, "the token is not a short line of text");
    memcpy(settings->token, text, length);
    return 0;
}

/* Windows saves text as UTF-16, which for a token's ASCII only adds a mark and zeroes. */
static void narrow_utf16(char *text, size_t size)
{
    if (size < 2 || (memcmp(text, "\xFF\xFE", 2) != 0 && memcmp(text, "\xFE\xFF", 2) != 0))
        return;
    size_t length = 0;
    for (size_t i = 2; i < size; i++) {
        if (text[i] != '\0')
            text[length++] = text[i];
    }
    text[length] = '\0';
}

static int read_token(struct settings *settings, const char *path, struct error *error)
{
    char text[4 * sizeof settings->token] = "";
    FILE *file = fopen(path, "re");
    size_t size = file ? fread(text, 1, sizeof text - 1, file) : 0;
    int cause = !file || ferror(file) ? errno : 0;
    if (file)
        fclose(file);
    if (cause)
        return error_set(error, SNDMGR_ERROR_INVALID, "cannot read the token in %s: %s", path,
                         strerror(cause));
    narrow_utf16(text, size);
    if (take_token(settings, text, error) == 0 && settings->token[0])
        return 0;
    return error_set(error, SNDMGR_ERROR_INVALID, "there is no token in %s", path);
}

static int resolve_token(struct settings *settings, const struct sndmgr_server *server,
                         struct error *error)
{
    const char *token =
        server->token_file ? server->token : given_or_variable(server->token, "SNDMGR_TOKEN");
    if (token)
        return take_token(settings, token, error);
    const char *path = given_or_variable(server->token_file, "SNDMGR_TOKEN_FILE");
    return path ? read_token(settings, path, error) : 0;
}

static bool parse_fingerprint(const char *text, uint8_t *fingerprint)
{
    static const char prefix[] = "sha256:";
    text += strspn(text, white_space);
    if (strncasecmp(text, prefix, strlen(prefix)) == 0)
        text += strlen(prefix);
    for (size_t i = 0; i < FINGERPRINT_BYTES; i++, text += 2) {
        text += *text == ':';
        if (strspn(text, "0123456789abcdefABCDEF") < 2)
            return false;
        fingerprint[i] = (uint8_t)strtoul((char[]){text[0], text[1], '\0'}, NULL, 16);
    }
    return text[strspn(text, white_space)] == '\0';
}

static int resolve_trust(struct settings *settings, const struct sndmgr_server *server,
                         struct error *error)
{
    /* Whoever names a certificate does not expect the token to travel in the clear. */
    if (!settings->address.tls && (server->ca_file || server->fingerprint))
        return error_set(error, SNDMGR_ERROR_INVALID,
                         "a CA file or a fingerprint needs an address like tls:HOST:PORT, not %s",
                         settings->server);
    if (!settings->address.tls)
        return 0;
    settings->ca_file = given_or_variable(server->ca_file, "SNDMGR_CA_FILE");
    const char *fingerprint = given_or_variable(server->fingerprint, "SNDMGR_FINGERPRINT");
    settings->pinned = fingerprint != NULL;
    if (fingerprint && !parse_fingerprint(fingerprint, settings->fingerprint))
        return error_set(error, SNDMGR_ERROR_INVALID,
                         "\"%s\" is not a SHA-256 fingerprint of 64 hex digits", fingerprint);
    return 0;
}

/* The program may have chosen a locale with a decimal comma. NaN if the text is not a number. */
static double parse_number(const char *text)
{
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain)
        return NAN;
    char *rest;
    double number = strtod_l(text, &rest, plain);
    freelocale(plain);
    return *rest ? NAN : number;
}

static int resolve_timeout(struct settings *settings, double seconds, struct error *error)
{
    const char *text = seconds == 0 ? given_or_variable(NULL, "SNDMGR_TIMEOUT") : NULL;
    if (seconds == 0)
        seconds = text ? parse_number(text) : DEFAULT_TIMEOUT_SECONDS;
    if (!(seconds >= 0.1 && seconds <= LONGEST_TIMEOUT_SECONDS))
        return error_set(error, SNDMGR_ERROR_INVALID, "%s must be from 0.1 to %d seconds",
                         text ? "SNDMGR_TIMEOUT" : "the timeout", LONGEST_TIMEOUT_SECONDS);
    settings->timeout_ms = (int)(seconds * 1000);
    return 0;
}

int settings_resolve(struct settings *settings, const struct sndmgr_server *server,
                     struct error *error)
{
    *settings = (struct settings){0};
    if (resolve_address(settings, server->address, error) ||
        resolve_token(settings, server, error) || resolve_trust(settings, server, error) ||
        resolve_timeout(settings, server->timeout, error))
        return error->kind;
    return 0;
}
