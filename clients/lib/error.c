#include "clients/lib/error.h"

#include "proto/json.h"
#include "proto/text.h"

#include <stdarg.h>
#include <stdio.h>

int error_set(struct error *error, int kind, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    text_make_printable(error->message);
    error->kind = kind;
    error->code = 0;
    return kind;
}

int error_no_memory(struct error *error)
{
    return error_set(error, SNDMGR_ERROR_MEMORY, "out of memory");
}

int error_from_daemon(struct error *error, const cJSON *object)
{
    const cJSON *code = json_field(object, "code");
    error_set(error, SNDMGR_ERROR_REFUSED, "%s", json_text(object, "message"));
    error->code = code ? code->valueint : 0;
    return error->kind;
}
