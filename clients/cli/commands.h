/* Every command. main.c lists them in the order of --help. */
#ifndef SNDMGR_CLI_COMMANDS_H
#define SNDMGR_CLI_COMMANDS_H

#include "clients/cli/command.h"

extern const struct command play_command, beep_command;

#endif
