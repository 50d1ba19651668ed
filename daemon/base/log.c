#include "daemon/base/log.h"

#include "proto/text.h"

#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The variable is inherited by programs whose output goes elsewhere, so it names the stream. */
static bool journal_is_reading(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat status;
    if (!stream || fstat(STDERR_FILENO, &status) != 0)
        return false;
    char ours[48];
    snprintf(ours, sizeof ours, "%llu:%llu", (unsigned long long)status.st_dev,
             (unsigned long long)status.st_ino);
    return strcmp(stream, ours) == 0;
}

static const char *label(enum log_level level)
{
    if (level == LOG_LEVEL_ERROR)
        return "error: ";
    return level == LOG_LEVEL_WARNING ? "warning: " : "";
}

void log_line(enum log_level level, const char *format, ...)
{
    char message[900];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    text_make_printable(message);

    struct pollfd output = {.fd = STDERR_FILENO, .events = POLLOUT};
    if (poll(&output, 1, 0) != 1)
        return;
    if (journal_is_reading())
        fprintf(stderr, "<%d>%s\n", level, message);
    else
        fprintf(stderr, "sndmgrd: %s%s\n", label(level), message);
}
