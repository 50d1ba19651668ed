#include "clients/cli/raw_format.h"

#include "proto/limits.h"

#include <stdio.h>

bool flag_raw_format(const struct arguments *arguments, struct raw_format *format)
{
    const char *text = flag_text(arguments, "raw");
    char rate[32];
    int used = 0;
    sscanf(text, "%15[^:]:%31[^:]:%n", format->encoding, rate, &used);
    if (used > 0 && parse_number(rate, &format->rate) &&
        parse_number(text + used, &format->channels) && format->channels >= 1 &&
        format->channels <= LIMIT_AUDIO_CHANNELS && format->channels == (int)format->channels)
        return true;
    usage_error(arguments,
                "--raw takes ENCODING:RATE:CHANNELS with 1 to %d channels, such as "
                "s16le:44100:2, not \"%s\"",
                LIMIT_AUDIO_CHANNELS, text);
    return false;
}
