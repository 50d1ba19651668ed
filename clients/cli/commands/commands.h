/* Every command. main.c lists them in the order of --help. */
#ifndef SNDMGR_CLI_COMMANDS_H
#define SNDMGR_CLI_COMMANDS_H

#include "clients/cli/command.h"

extern const struct command play_command, beep_command, sounds_command, record_command;
extern const struct command status_command, devices_command, components_command, watch_command;
extern const struct command volume_command, mute_command, unmute_command, get_command, set_command;
extern const struct command pause_command, resume_command, stop_command, run_command;
extern const struct command info_command, convert_command, tone_command;

#endif
