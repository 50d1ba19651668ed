/* The stored sounds that can be played now, in order of name, and the room that is left.
 * All zeroes is an empty one. Loop only. */
#ifndef SNDMGR_STATE_CATALOGUE_H
#define SNDMGR_STATE_CATALOGUE_H

#include "daemon/state/sound_file.h"

struct catalogue {
    struct sound_entry *entries[LIMIT_STORED_SOUNDS + 1]; /* the built-in alert is not counted */
    size_t count;
    size_t bytes;
};

struct sound_entry *catalogue_find(const struct catalogue *catalogue, const char *name);

/* Fails with queueFull, and names the limit. */
bool catalogue_has_room(const struct catalogue *catalogue, const char *name, size_t size,
                        struct fault *fault);

/* Takes over the caller's use of an entry that there is room for, in place of any of its name. */
void catalogue_add(struct catalogue *catalogue, struct sound_entry *entry);

void catalogue_remove(struct catalogue *catalogue, const char *name);
void catalogue_clear(struct catalogue *catalogue);

/* Adds the sounds in a folder, blocking. */
void catalogue_load(struct catalogue *catalogue, const char *folder);

#endif
