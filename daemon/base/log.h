/* One printable line on standard error, with its priority where the journal is reading.
 * Any thread but the interrupt. A line is dropped rather than waited for. */
#ifndef SNDMGR_BASE_LOG_H
#define SNDMGR_BASE_LOG_H

/* syslog's priorities. */
enum log_level {
    LOG_LEVEL_ERROR = 3,
    LOG_LEVEL_WARNING = 4,
    LOG_LEVEL_INFO = 6
};

void log_line(enum log_level level, const char *format, ...) __attribute__((format(printf, 2, 3)));

#endif
