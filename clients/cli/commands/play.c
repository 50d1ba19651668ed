/* The commands play and beep. */
#include "clients/cli/commands/commands.h"
#include "clients/cli/player.h"
#include "clients/cli/raw_format.h"

#include <unistd.h>

static int run_play(const struct arguments *arguments)
{
    for (int i = 0; i < arguments->count; i++) {
        if (operand_is_terminal(arguments, arguments->operands[i], STDIN_FILENO))
            return EXIT_USAGE;
    }
    if (!flag_given(arguments, "raw"))
        return play_files(arguments, (struct sndmgr_sound){0});
    struct raw_format format;
    if (!flag_raw_format(arguments, &format))
        return EXIT_USAGE;
    return play_files(arguments, (struct sndmgr_sound){.encoding = format.encoding,
                                                       .rate = format.rate,
                                                       .channels = (unsigned)format.channels});
}

static const struct flag play_flags[] = {
    {"raw", "FORMAT", "the input is bare frames: ENCODING:RATE:CHANNELS"},
    {"live", NULL, "the input has its own clock: hold a steady delay"},
    {"buffer", "MS", "how much the daemon queues (500), or the live delay (100)"},
    {0},
};

const struct command play_command = {
    .name = "play",
    .operands = "FILE... | -",
    .least = 1,
    .most = ANY_NUMBER,
    .summary = "play sound files, and return when they have been heard",
    .details =
        "Files follow each other without a gap. - is standard input. Ctrl-C stops the sound.\n",
    .examples = "  sndmgr play one.flac two.mp3\n"
                "  sndmgr play --volume -6dB --pan -1 ding.wav\n"
                "  espeak-ng --stdout 'Dinner is ready' | sndmgr play --role announcement -\n"
                "  arecord -t raw -f cd | sndmgr play --live --raw s16le:44100:2 -\n",
    .flags = play_flags,
    .shared_flags = player_flags,
    .run = run_play,
};

static int run_beep(const struct arguments *arguments)
{
    return play_stored(arguments, "beep", "alert");
}

const struct command beep_command = {
    .name = "beep",
    .summary = "play the alert sound",
    .details = "`sndmgr sounds beep NAME` chooses it.\n",
    .examples = "  make; sndmgr beep\n"
                "  sndmgr beep --times 3 --volume 50%\n",
    .shared_flags = player_flags,
    .run = run_beep,
};
