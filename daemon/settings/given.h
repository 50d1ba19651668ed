/* What each setting has been given, and where, so that a mistake can be traced. For start-up. */
#ifndef SNDMGR_SETTINGS_GIVEN_H
#define SNDMGR_SETTINGS_GIVEN_H

#include "daemon/settings/options.h"

/* In rising order of precedence. */
enum origin {
    FROM_PRESET,
    FROM_FILE,
    FROM_FLAG
};

/* What one setting has been given. */
struct given {
    struct option_list list; /* owns its values */
    enum origin origin;
    unsigned line; /* of the file, for the last value */
};

struct option_texts {
    const char *config; /* the file's path, from argv */
    bool check;
    struct given given[]; /* beside `settings` */
};

/* The name must be a setting's. */
struct given *given_for(const struct options *options, const char *name);

/* Puts the flag, or the file, line and name, before a message about a setting. Returns false. */
bool given_blame(const struct options *options, const char *name, struct fault *fault);

#endif
