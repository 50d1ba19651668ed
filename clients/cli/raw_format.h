/* --raw ENCODING:RATE:CHANNELS, which says that the input is bare frames. */
#ifndef SNDMGR_CLI_RAW_FORMAT_H
#define SNDMGR_CLI_RAW_FORMAT_H

#include "clients/cli/command.h"

struct raw_format {
    char encoding[16];
    double rate, channels;
};

/* For a flag that was given. False, with the reason printed, if it is not of that form. */
bool flag_raw_format(const struct arguments *arguments, struct raw_format *format);

#endif
