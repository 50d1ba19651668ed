#include "clients/cli/report.h"

#include "proto/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

__attribute__((format(printf, 3, 0))) static void print_safely(FILE *stream, const char *prefix,
                                                               const char *format, va_list values)
{
    char *line;
    if (vasprintf(&line, format, values) < 0)
        return;
    text_make_printable(line);
    fprintf(stream, "%s%s\n", prefix, line);
    free(line);
}

void print_line(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    print_safely(stdout, "", format, values);
    va_end(values);
}

void print_json(const cJSON *json)
{
    char *text = cJSON_PrintUnformatted(json);
    /* cJSON leaves DEL and the C1 controls as they are, and terminals obey those too. */
    for (const unsigned char *at = (unsigned char *)text; at && *at; at++) {
        bool c1 = at[0] == 0xC2 && at[1] >= 0x80 && at[1] < 0xA0;
        at += c1;
        if (c1 || *at == 0x7F)
            printf("\\u%04x", *at);
        else
            putchar(*at);
    }
    putchar('\n');
    cJSON_free(text);
}

void note(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    print_safely(stderr, "sndmgr: ", format, values);
    va_end(values);
}

int fail(int code, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    print_safely(stderr, "sndmgr: ", format, values);
    va_end(values);
    return code;
}
