/* --help, on standard output. */
#ifndef SNDMGR_CLI_HELP_H
#define SNDMGR_CLI_HELP_H

#include "clients/cli/command.h"

/* `commands` ends with null. */
void help_overview(const struct command *const commands[]);

void help_command(const struct command *command);

#endif
