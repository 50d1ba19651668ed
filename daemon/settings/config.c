#include "daemon/settings/config.h"

#include "proto/text.h"

#include <ctype.h>
#include <ini.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

struct parser {
    char *rest;
    char *line; /* the one that inih is looking at */
    unsigned number;
    unsigned refused; /* the number of the line that `fault` is about */
    config_handler *handle;
    void *context;
    struct fault *fault;
};

static const struct {
    const char *open, *close;
} quotes[] = {{"\"", "\""}, {"'", "'"}, {"“", "”"}, {"‘", "’"}};

/* They come, unseen, with text that was copied from a web page. */
static void replace_no_break_spaces(char *text)
{
    char *to = text;
    for (const char *from = text; *from;) {
        *to++ = text_skip(&from, "\xC2\xA0") ? ' ' : *from++;
    }
    *to = '\0';
}

static char *skip_spaces(char *text)
{
    return text + strspn(text, " \t\f\v");
}

static bool is_end(const char *text)
{
    return *text == '\0' || *text == '#' || *text == ';';
}

/* Cuts off trailing space, and a comment that follows a space. */
static char *trim(char *text)
{
    char *at = text;
    while (*at) {
        char *next = skip_spaces(at);
        if (next > at && is_end(next))
            break;
        at = next > at ? next : at + 1;
    }
    *at = '\0';
    return skip_spaces(text);
}

/* Null if a quote is left open, or has more than a comment after it. */
static char *unquote(char *value)
{
    char *start = skip_spaces(value);
    for (size_t i = 0; i < sizeof quotes / sizeof quotes[0]; i++) {
        if (strncmp(start, quotes[i].open, strlen(quotes[i].open)) != 0)
            continue;
        start += strlen(quotes[i].open);
        char *close = strstr(start, quotes[i].close);
        if (!close || !is_end(skip_spaces(close + strlen(quotes[i].close))))
            return NULL;
        *close = '\0';
        return start;
    }
    return trim(value);
}

/* "--State_Dir" and "state dir" are both "state-dir". */
static char *respell(char *name)
{
    name = trim(name + strspn(name, "-"));
    for (char *letter = name; *letter; letter++)
        *letter = (char)(strchr("_ ", *letter) ? '-' : tolower((unsigned char)*letter));
    return name;
}

/* Lines go to inih without their indent, which it would take to continue the line before. */
static char *next_line(char *to, int capacity, void *stream)
{
    struct parser *parser = stream;
    if (!parser->rest || parser->refused)
        return NULL;
    parser->line = skip_spaces(strsep(&parser->rest, "\n"));
    parser->number++;
    snprintf(to, (size_t)capacity, "%.*s\n", capacity - 3, parser->line);
    return to;
}

/* inih's own value is of no use: it ends at 200 bytes, or at a semicolon between quotes. */
static bool take_line(struct parser *parser, const char *section)
{
    if (*section && strcasecmp(section, "sndmgrd") != 0)
        return fault_set(parser->fault, paramErr,
                         "this is in the section [%s], and the only one is [sndmgrd]", section);
    char *value = parser->line;
    char *name = respell(strsep(&value, "=:"));
    value = unquote(value);
    if (!value)
        return fault_set(parser->fault, paramErr,
                         "%s must have its whole value between a pair of quotes, or none", name);
    if (!text_is_utf8(value, strlen(value)))
        return fault_set(parser->fault, paramErr,
                         "%s has \"%s\", which is not UTF-8: save the file as UTF-8", name, value);
    return parser->handle(parser->context, parser->number, name, value, parser->fault);
}

static int on_pair(void *user, const char *section, const char *name, const char *value)
{
    struct parser *parser = user;
    if (!take_line(parser, section))
        parser->refused = parser->number;
    return !parser->refused;
}

unsigned config_parse(char *text, config_handler *handle, void *context, struct fault *fault)
{
    struct parser parser = {.handle = handle, .context = context, .fault = fault};
    replace_no_break_spaces(text);
    parser.rest = text;
    int wrong = ini_parse_stream(next_line, &parser, on_pair, &parser);
    if (wrong < 0) {
        fault_no_memory(fault);
        return 1;
    }
    if ((unsigned)wrong != parser.refused)
        fault_set(fault, paramErr, "write NAME = VALUE, or begin a comment with #");
    return (unsigned)wrong;
}
