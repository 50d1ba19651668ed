#include "clients/cli/help.h"

#include <ctype.h>
#include <stdio.h>

static void print_flags(const struct flag *flags)
{
    for (const struct flag *flag = flags; flag && flag->name; flag++) {
        char letter[] = {'-', flag->letter, ',', ' ', '\0'};
        char spelling[64];
        snprintf(spelling, sizeof spelling, "%s--%s %s", flag->letter ? letter : "", flag->name,
                 flag->value ? flag->value : "");
        printf("  %-21s %s\n", spelling, flag->help);
    }
}

void help_overview(const struct command *const commands[])
{
    puts("Usage: sndmgr [FLAG...] COMMAND [ARGUMENT...]\n\n"
         "Play sound through a sndmgr daemon, and control it.\n\nCommands:");
    for (size_t i = 0; commands[i]; i++)
        printf("  %-11s %s\n", commands[i]->name, commands[i]->summary);
    puts("\nFlags, before or after the command:");
    print_flags(global_flags);
    puts("\nExamples:\n"
         "  sndmgr play song.flac\n"
         "  sndmgr -s kitchen.local volume down 3dB\n"
         "  sndmgr play --help\n\n"
         "Exit codes:\n"
         "  0 done        1 failed       2 bad usage    3 no daemon      4 token needed\n"
         "  5 wrong token 6 TLS refused  7 daemon lost  8 sound stopped  9 sound unheard");
}

void help_command(const struct command *command)
{
    printf("Usage: sndmgr %s [FLAG...]%s%s\n\n%c%s.\n", command->name, command->operands ? " " : "",
           command->operands ? command->operands : "", toupper(command->summary[0]),
           command->summary + 1);
    if (command->details)
        printf("\n%s", command->details);
    if (command->flags || command->shared_flags)
        puts("\nFlags:");
    print_flags(command->flags);
    print_flags(command->shared_flags);
    printf("\nExamples:\n%s\n`sndmgr --help` lists the flags that every command takes.\n",
           command->examples);
}
