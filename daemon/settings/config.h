/* The syntax of the configuration file. It knows no setting. Safe on any thread. */
#ifndef SNDMGR_SETTINGS_CONFIG_H
#define SNDMGR_SETTINGS_CONFIG_H

#include "proto/fault.h"

/* The name is in lower case with hyphens, and the value has lost its quotes and its comment. */
typedef bool config_handler(void *context, unsigned line, const char *name, const char *value,
                            struct fault *fault);

/* Calls `handle` for each NAME = VALUE in text from file_read_text, which it cuts up. Returns 0, or
 * the number of the first line that is wrong, with the fault. */
unsigned config_parse(char *text, config_handler *handle, void *context, struct fault *fault);

#endif
