/* Levels as people write them: 0.5, -6dB, or 80% of a slider's travel, which is cubic. */
#ifndef SNDMGR_CLI_LEVEL_H
#define SNDMGR_CLI_LEVEL_H

#include "clients/cli/command.h"

enum level_unit {
    LEVEL_GAIN,
    LEVEL_DECIBELS,
    LEVEL_PERCENT
};

struct level {
    double amount;
    enum level_unit unit;
};

bool level_parse(const char *text, struct level *level);

/* Parses a level as a linear gain. False also if the daemon would not take it. */
bool level_parse_gain(const char *text, double *gain);

/* The same for an argument, and false with the reason printed. Null leaves `gain` alone. */
bool level_read_gain(const struct arguments *arguments, const char *text, double *gain);

/* `gain` moved up by a step, or down by a negative one. It stops at silence, and at full volume
 * unless it was already above that. */
double level_step(double gain, struct level step);

struct level_text {
    char text[80];
};

/* The protocol's pair as "79% (-6.0 dB)", or as both sides where they differ. */
struct level_text level_describe(const cJSON *volume);

/* One line for a port of the protocol's. */
void level_print_port(const cJSON *port);

#endif
