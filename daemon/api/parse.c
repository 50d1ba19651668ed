#include "daemon/api/parse.h"

#include "proto/json.h"
#include "proto/limits.h"
#include "proto/text.h"

#include <errno.h>
#include <gnutls/gnutls.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

static bool is_hex_escape(const char *text, size_t size)
{
    static const char digits[] = "0123456789abcdefABCDEF";
    for (size_t i = 0; i < 4; i++) {
        if (i >= size || !memchr(digits, text[i], sizeof digits - 1))
            return false;
    }
    return memcmp(text, "0000", 4) != 0;
}

/* Moves *at from a string's opening quote to its closing one. cJSON would cut the string short at a
 * NUL or a malformed escape. */
static bool skip_string(const char *text, size_t size, size_t *at, struct fault *fault)
{
    size_t i = *at + 1;
    for (; i < size && text[i] != '"'; i++) {
        if ((unsigned char)text[i] < ' ')
            return fault_set(fault, parseError, "not JSON: a string holds a control character");
        if (text[i] == '\\' && ++i < size && text[i] == 'u' &&
            !is_hex_escape(text + i + 1, size - i - 1))
            return fault_set(fault, parseError, "a string holds \\u0000 or a malformed escape");
    }
    *at = i;
    return true;
}

static int depth_change(char character)
{
    return (character == '{' || character == '[') - (character == '}' || character == ']');
}

static bool check_structure(const char *text, size_t size, struct fault *fault)
{
    int depth = 0;
    int values = 0;
    for (size_t at = 0; at < size; at++) {
        if (text[at] == '"' && !skip_string(text, size, &at, fault))
            return false;
        if (at >= size)
            break;
        depth += depth_change(text[at]);
        values += text[at] == ',';
        if (depth > LIMIT_NESTING)
            return fault_set(fault, parseError, "the limit of %d levels of nesting is exceeded",
                             LIMIT_NESTING);
        if (values > LIMIT_LINE_VALUES)
            return fault_set(fault, parseError, "the limit of %d values in a line is exceeded",
                             LIMIT_LINE_VALUES);
    }
    return true;
}

/* Where the value of a valid object's first "id" begins, or `size`. */
static size_t find_id(const char *text, size_t size)
{
    static const char key[] = "\"id\"";
    struct fault unused;
    int depth = 0;
    bool after_key = false;
    for (size_t at = 0; at < size; at++) {
        size_t start = at;
        if (after_key && text[at] == ':')
            return at + 1;
        depth += depth_change(text[at]);
        if (text[at] == '"')
            skip_string(text, size, &at, &unused);
        if ((unsigned char)text[start] > ' ')
            after_key = depth == 1 && at + 1 - start == strlen(key) &&
                        memcmp(text + start, key, strlen(key)) == 0;
    }
    return size;
}

/* cJSON would round a 64-bit id, and its owner would never know the reply. */
static void keep_long_id(cJSON *json, const char *text, size_t size)
{
    if (fabs(json_number(json, "id")) < 0x1p53)
        return;
    size_t at = find_id(text, size);
    while (at < size && (unsigned char)text[at] <= ' ')
        at++;
    char digits[48];
    snprintf(digits, sizeof digits, "%.*s", (int)(size - at), text + at);
    size_t sign = digits[0] == '-';
    size_t length = sign + strspn(digits + sign, "0123456789");
    if (length == sign || digits[sign] == '0' || strchr(".eE", digits[length]))
        return;
    digits[length] = '\0';
    cJSON *raw = cJSON_CreateRaw(digits);
    if (!cJSON_ReplaceItemInObjectCaseSensitive(json, "id", raw))
        cJSON_Delete(raw);
}

cJSON *parse_line(const char *text, size_t size, struct fault *fault)
{
    if (!text_is_utf8(text, size)) {
        fault_set(fault, parseError, "not JSON: the line is not UTF-8");
        return NULL;
    }
    if (!check_structure(text, size, fault))
        return NULL;
    const char *end = text;
    errno = 0; /* cJSON fails in the same way when memory runs out */
    cJSON *json = cJSON_ParseWithLengthOpts(text, size, &end, false);
    while (json && end < text + size && (*end == ' ' || (*end >= '\t' && *end <= '\r')))
        end++;
    if (json && end == text + size) {
        keep_long_id(json, text, size);
        return json;
    }
    cJSON_Delete(json);
    if (errno == ENOMEM)
        fault_no_memory(fault);
    else
        fault_set(fault, parseError, "not JSON, at byte %td: send one JSON-RPC object on each line",
                  end - text + 1);
    return NULL;
}

bool parse_base64(const char *text, struct buffer *bytes, struct fault *fault)
{
    gnutls_datum_t encoded = {(unsigned char *)text, (unsigned)strlen(text)};
    gnutls_datum_t decoded;
    if (encoded.size == 0)
        return true;
    /* GnuTLS would stop at a '-' and call that success. */
    int error = strchr(text, '-') ? GNUTLS_E_BASE64_DECODING_ERROR
                                  : gnutls_base64_decode2(&encoded, &decoded);
    if (error == GNUTLS_E_MEMORY_ERROR)
        return fault_no_memory(fault);
    if (error != GNUTLS_E_SUCCESS)
        return fault_set(fault, invalidParams, "\"data\" is not base64");
    bool appended = buffer_append(bytes, decoded.data, decoded.size);
    gnutls_free(decoded.data);
    return appended || fault_no_memory(fault);
}

cJSON *print_base64(const void *bytes, size_t size)
{
    gnutls_datum_t plain = {(unsigned char *)bytes, (unsigned)size};
    gnutls_datum_t encoded;
    if (gnutls_base64_encode2(&plain, &encoded) != GNUTLS_E_SUCCESS)
        return NULL;
    cJSON *string = cJSON_CreateString((const char *)encoded.data);
    gnutls_free(encoded.data);
    return string;
}
