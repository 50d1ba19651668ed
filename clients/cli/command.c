#include "clients/cli/command.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

const struct flag global_flags[] = {
    {"server", "ADDR", "HOST:PORT, tls:HOST:PORT or unix:PATH ($SNDMGR_SERVER)", 's'},
    {"token-file", "FILE", "holds the daemon's token ($SNDMGR_TOKEN is the token itself)"},
    {"ca-file", "FILE", "trust this authority for tls: ($SNDMGR_CA_FILE)"},
    {"fingerprint", "SHA256", "trust this certificate for tls: ($SNDMGR_FINGERPRINT)"},
    {"timeout", "SECONDS", "give up on a daemon that does not answer (10; $SNDMGR_TIMEOUT)"},
    {"json", NULL, "report in JSON"},
    {"help", NULL, "explain a command, with examples", 'h'},
    {"version", NULL, "print the version", 'V'},
    {0},
};

int usage_error(const struct arguments *arguments, const char *format, ...)
{
    char message[512];
    va_list values;
    va_start(values, format);
    vsnprintf(message, sizeof message, format, values);
    va_end(values);
    const struct command *command = arguments->command;
    return fail(EXIT_USAGE, "%s (see `sndmgr %s%s--help`)", message, command ? command->name : "",
                command ? " " : "");
}

/* "-", "-6dB", "-.5" and "-inf" are operands. */
static bool is_flag(const char *word)
{
    return word[0] == '-' && !strchr("0123456789.", word[1]) && strncasecmp(word, "-inf", 4) != 0;
}

static const struct flag *find_flag(const struct flag *flags, const char *word)
{
    size_t length = strcspn(word + 2, "=");
    for (const struct flag *flag = flags; flag && flag->name; flag++) {
        if (word[1] == '-' && strlen(flag->name) == length &&
            strncmp(word + 2, flag->name, length) == 0)
            return flag;
        if (word[1] == flag->letter && (flag->value || word[2] == '\0'))
            return flag;
    }
    return NULL;
}

/* The value in "--flag=VALUE" or "-fVALUE", or null. */
static const char *attached_value(const char *word)
{
    if (word[1] != '-')
        return word[2] ? word + 2 : NULL;
    const char *equals = strchr(word, '=');
    return equals ? equals + 1 : NULL;
}

/* Returns how many words the flag used, or 0 after a complaint. */
static int take_flag(struct arguments *arguments, char **words)
{
    const struct command *command = arguments->command;
    const struct flag *flag = find_flag(global_flags, words[0]);
    if (!flag && command)
        flag = find_flag(command->flags, words[0]);
    if (!flag && command)
        flag = find_flag(command->shared_flags, words[0]);

    const char *attached = attached_value(words[0]);
    if (!flag && !command) {
        usage_error(arguments, "unknown flag %s: a command's own flags go after it", words[0]);
    } else if (!flag) {
        usage_error(arguments, "unknown flag %s", words[0]);
    } else if (!flag->value && attached) {
        usage_error(arguments, "--%s takes no value", flag->name);
    } else if (flag->value && !attached && !words[1]) {
        usage_error(arguments, "--%s needs a value: %s", flag->name, flag->value);
    } else if (arguments->given_count == MOST_FLAGS) {
        usage_error(arguments, "too many flags");
    } else {
        bool detached = flag->value && !attached;
        const char *value = detached ? words[1] : attached;
        arguments->given[arguments->given_count].flag = flag;
        arguments->given[arguments->given_count++].value = value ? value : "";
        return 1 + detached;
    }
    return 0;
}

static bool take_command(struct arguments *arguments, const struct command *const commands[],
                         const char *name)
{
    if (strcmp(name, "help") == 0)
        return take_flag(arguments, (char *[]){"--help", NULL}) > 0;
    for (size_t i = 0; commands[i]; i++) {
        if (strcmp(commands[i]->name, name) == 0) {
            arguments->command = commands[i];
            return true;
        }
    }
    usage_error(arguments, "there is no command \"%s\"%s", name,
                access(name, F_OK) == 0 ? ": to play a file, write `sndmgr play FILE`" : "");
    return false;
}

bool arguments_parse(struct arguments *arguments, const struct command *const commands[],
                     char **argv)
{
    *arguments = (struct arguments){.operands = argv};
    bool flags_ended = false;
    for (char **words = argv + (*argv != NULL); *words;) {
        int used = 1;
        if (!flags_ended && strcmp(*words, "--") == 0) {
            flags_ended = true;
        } else if (!flags_ended && is_flag(*words)) {
            used = take_flag(arguments, words);
        } else if (!arguments->command) {
            used = take_command(arguments, commands, *words);
        } else {
            arguments->operands[arguments->count++] = *words;
            flags_ended |= arguments->command->wraps;
        }
        if (used == 0)
            return false;
        words += used;
    }
    arguments->operands[arguments->count] = NULL;
    return true;
}

const char *flag_text(const struct arguments *arguments, const char *name)
{
    for (int i = arguments->given_count - 1; i >= 0; i--) {
        if (strcmp(arguments->given[i].flag->name, name) == 0)
            return arguments->given[i].value;
    }
    return NULL;
}

bool flag_given(const struct arguments *arguments, const char *name)
{
    return flag_text(arguments, name) != NULL;
}

bool parse_number(const char *text, double *value)
{
    char *rest;
    *value = strtod(text, &rest);
    return rest != text && *rest == '\0' && isfinite(*value);
}

bool flag_number(const struct arguments *arguments, const char *name, double least, double most,
                 double *value)
{
    const char *text = flag_text(arguments, name);
    if (!text || (parse_number(text, value) && *value >= least && *value <= most))
        return true;
    usage_error(arguments, "--%s takes a number from %.10g to %.10g, not \"%s\"", name, least, most,
                text);
    return false;
}

bool flag_integer(const struct arguments *arguments, const char *name, int least, int most,
                  int *value)
{
    double number = *value;
    if (!flag_number(arguments, name, least, most, &number))
        return false;
    *value = (int)number;
    if (*value != number)
        usage_error(arguments, "--%s takes a whole number", name);
    return *value == number;
}

bool operand_is_terminal(const struct arguments *arguments, const char *operand, int fd)
{
    if (strcmp(operand, "-") != 0 || !isatty(fd))
        return false;
    usage_error(arguments, "- is standard %s, which is a terminal",
                fd == STDIN_FILENO ? "input" : "output");
    return true;
}
