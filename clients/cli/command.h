/* What a command is, and how it reads its arguments. The program has one thread. */
#ifndef SNDMGR_CLI_COMMAND_H
#define SNDMGR_CLI_COMMAND_H

#include "clients/cli/report.h"

#include <stdbool.h>

/* A list of flags ends with one that has no name. */
struct flag {
    const char *name;  /* without its dashes */
    const char *value; /* what --help calls its value; null if it takes none */
    const char *help;
    char letter; /* its short form, if any */
};

enum {
    ANY_NUMBER = 1 << 30,
    MOST_FLAGS = 48
};

struct arguments;

struct command {
    const char *name;
    const char *operands; /* as --help shows them */
    int least, most;      /* operands */
    bool wraps;           /* the first operand ends the flags, as it begins another command line */
    const char *summary;  /* one line, in lower case */
    const char *details;  /* optional; whole lines */
    const char *examples; /* whole lines, each indented by two spaces */
    const struct flag *flags, *shared_flags;       /* both optional */
    int (*run)(const struct arguments *arguments); /* gives the exit code */
};

struct arguments {
    const struct command *command; /* null if none was named */
    char **operands;               /* ends with null */
    int count;
    struct {
        const struct flag *flag;
        const char *value;
    } given[MOST_FLAGS];
    int given_count;
};

/* These work with every command, before or after its name: --server, --json and so on. */
extern const struct flag global_flags[];

/* `commands` ends with null. Reorders argv. False, with the reason printed, on bad usage. */
bool arguments_parse(struct arguments *arguments, const struct command *const commands[],
                     char **argv);

/* The value that the flag was last given, or null. */
const char *flag_text(const struct arguments *arguments, const char *name);
bool flag_given(const struct arguments *arguments, const char *name);

/* Both leave `value` alone if the flag was not given. False, with the reason printed, if it is not
 * a number in that range. */
bool flag_number(const struct arguments *arguments, const char *name, double least, double most,
                 double *value);
bool flag_integer(const struct arguments *arguments, const char *name, int least, int most,
                  int *value);

/* False unless the whole text is a finite number. */
bool parse_number(const char *text, double *value);

/* True, with the reason printed, if the operand is "-" and the standard stream that it stands for,
 * `fd`, is a terminal. */
bool operand_is_terminal(const struct arguments *arguments, const char *operand, int fd);

/* Prints the complaint and where to find help. Returns EXIT_USAGE. */
int usage_error(const struct arguments *arguments, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

#endif
