/* Preferences in memory, and the JSON that holds them on disk. A set belongs to one thread. */
#ifndef SNDMGR_STATE_PREFERENCE_SET_H
#define SNDMGR_STATE_PREFERENCE_SET_H

#include "proto/fault.h"

#include <stddef.h>

enum {
    PREFERENCES_VERSION = 1,
    PREFERENCES_MOST = 1024,
    PREFERENCES_MOST_BYTES = 1 << 20, /* of all values together */
    PREFERENCES_FILE_LIMIT = 4 << 20,
};

struct preference {
    struct preference *next;
    OSType type;
    const char *name;
    size_t size;
    char value[]; /* terminated, beyond its size */
};

/* In order of type and name. All zeroes is an empty one. */
struct preference_set {
    struct preference *first;
    size_t count, bytes;
};

const struct preference *preference_set_find(const struct preference_set *set, OSType type,
                                             const char *name);

/* paramErr for a type or name that is not printable, queueFull beyond the limits, or memFullErr. */
int preference_set_put(struct preference_set *set, OSType type, const char *name, const void *value,
                       size_t size);

void preference_set_clear(struct preference_set *set);

/* Fills an empty set, and leaves it empty on failure: badFormat for damage, unimpErr for a newer
 * version, or memFullErr. */
bool preference_set_parse(struct preference_set *set, const char *text, struct fault *fault);

/* For the caller to free. Null when out of memory. */
char *preference_set_print(const struct preference_set *set);

#endif
