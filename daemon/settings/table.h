/* Every setting, once: flags, the configuration file and --help all follow from this table. */
#ifndef SNDMGR_SETTINGS_TABLE_H
#define SNDMGR_SETTINGS_TABLE_H

#include "daemon/settings/options.h"

struct setting;

/* Checks a value, which it may respell in place, and stores it in `field`. The fault's message goes
 * on from the setting's name: "must be ...". */
typedef bool setting_reader(const struct setting *setting, char *value, void *field,
                            struct fault *fault);

struct setting {
    const char *heading; /* begins a group in --help */
    const char *name;
    const char *argument; /* null for a switch */
    const char *help;
    const char *preset;   /* the default, as a user would write it */
    setting_reader *read; /* null takes any text */
    size_t field;         /* its offset in struct options, if it has a place there */
    enum {
        KEPT_AS_TEXT, /* for options_text alone */
        KEPT_IN_FIELD,
        KEPT_IN_LIST /* the field is a struct option_list */
    } kept;
    bool repeatable;
    double least, most;
};

extern const struct setting settings[];
extern const size_t setting_count;

/* By its exact name of `length` bytes; null if there is none. */
const struct setting *setting_find(const char *name, size_t length);

/* The setting that a mistyped name most likely stands for, or null. */
const struct setting *setting_nearest(const char *name, size_t length);

/* On standard output. */
void settings_print_help(void);

#endif
