#include "clients/cli/commands/commands.h"
#include "clients/cli/help.h"
#include "daemon/base/file.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

static const struct command *const commands[] = {
    &play_command,    &beep_command,       &tone_command,
    &sounds_command,  &pause_command,      &resume_command,
    &stop_command,    &volume_command,     &mute_command,
    &unmute_command,  &status_command,     &watch_command,
    &devices_command, &components_command, &get_command,
    &set_command,     &record_command,     &info_command,
    &convert_command, &run_command,        NULL,
};

static int dispatch(const struct arguments *arguments)
{
    const struct command *command = arguments->command;
    if (flag_given(arguments, "version")) {
        puts("sndmgr " SNDMGR_VERSION);
        return EXIT_OK;
    }
    if (flag_given(arguments, "help")) {
        if (command)
            help_command(command);
        else
            help_overview(commands);
        return EXIT_OK;
    }
    if (!command)
        return usage_error(arguments, "name a command, such as `sndmgr play FILE`");
    if (arguments->count < command->least)
        return usage_error(arguments, "%s needs %s", command->name, command->operands);
    if (arguments->count > command->most)
        return usage_error(arguments, "%s does not expect \"%s\"", command->name,
                           arguments->operands[command->most]);
    return command->run(arguments);
}

int main(int argc, char **argv)
{
    file_hold_standard_streams();
    struct arguments arguments;
    if (!arguments_parse(&arguments, commands, argv))
        return EXIT_USAGE;
    int code = dispatch(&arguments);
    if ((fflush(stdout) != 0 || ferror(stdout)) && code == EXIT_OK)
        return fail(EXIT_FAILED, "cannot write the output: %s", strerror(errno));
    return code;
}
