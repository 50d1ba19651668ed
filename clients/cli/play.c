/* The commands play and beep. */
#include "clients/cli/commands.h"
#include "clients/cli/player.h"
#include "proto/limits.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

struct raw_format {
    char encoding[16];
    double rate, channels;
};

static bool parse_raw_format(const char *text, struct raw_format *format)
{
    char rate[32];
    int used = 0;
    sscanf(text, "%15[^:]:%31[^:]:%n", format->encoding, rate, &used);
    return used > 0 && parse_number(rate, &format->rate) &&
           parse_number(text + used, &format->channels) && format->channels >= 1 &&
           format->channels <= LIMIT_AUDIO_CHANNELS && format->channels == (int)format->channels;
}

static int run_play(const struct arguments *arguments)
{
    for (int i = 0; i < arguments->count; i++) {
        if (strcmp(arguments->operands[i], "-") == 0 && isatty(STDIN_FILENO))
            return usage_error(arguments, "- plays standard input, which is a terminal");
    }
    const char *raw = flag_text(arguments, "raw");
    if (!raw)
        return play_files(arguments, (struct sndmgr_sound){0});
    struct raw_format format;
    if (!parse_raw_format(raw, &format))
        return usage_error(arguments,
                           "--raw takes ENCODING:RATE:CHANNELS with 1 to %d channels, such as "
                           "s16le:44100:2, not \"%s\"",
                           LIMIT_AUDIO_CHANNELS, raw);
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
