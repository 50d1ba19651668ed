/* What the program tells its user: exit codes, and text that is safe on a terminal whoever wrote
 * it. */
#ifndef SNDMGR_CLI_REPORT_H
#define SNDMGR_CLI_REPORT_H

#include <cJSON.h>

/* Scripts depend on these; docs/cli.md and --help list them. */
enum exit_code {
    EXIT_OK = 0,
    EXIT_FAILED = 1, /* a file, a sound or a request failed */
    EXIT_USAGE = 2,
    EXIT_NO_DAEMON = 3,
    EXIT_NO_TOKEN = 4,
    EXIT_WRONG_TOKEN = 5,
    EXIT_UNTRUSTED = 6,
    EXIT_LOST = 7,
    EXIT_STOPPED = 8,
    EXIT_UNHEARD = 9,

    /* `run` passes on its command's code, so it has its own, as env and timeout do. */
    EXIT_RUN_FAILED = 125,
    EXIT_CANNOT_EXECUTE = 126,
    EXIT_NOT_FOUND = 127,
};

/* One line on standard output, with control characters made harmless. */
void print_line(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* One line of JSON on standard output. */
void print_json(const cJSON *json);

/* Like print_line, on standard error and after "sndmgr: ". */
void note(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* A note that returns `code`. */
int fail(int code, const char *format, ...) __attribute__((format(printf, 2, 3)));

#endif
