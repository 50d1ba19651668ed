/* One stored sound, and its file: a line of JSON, then the bytes as they were sent. The file is
 * named by a hash, so that no name can lead out of the folder or be too long for it.
 *
 * What takes a folder or a path blocks. An entry belongs to one thread at a time. */
#ifndef SNDMGR_STATE_SOUND_FILE_H
#define SNDMGR_STATE_SOUND_FILE_H

#include "daemon/state/sound_check.h"
#include "daemon/state/store.h"
#include "proto/limits.h"

struct sound_entry {
    struct stored_sound sound; /* first, so that it leads back to its entry */
    unsigned users;
    char name[LIMIT_NAME_BYTES + 1];
    struct sound_summary summary;
    /* The bytes are in one of these. */
    struct buffer memory;
    void *map;
    size_t map_size;
};

bool sound_name_check(const char *name, struct fault *fault);

/* With one user, and no bytes. Null when out of memory. */
struct sound_entry *sound_entry_new(const char *name);

/* Takes over the buffer's bytes. */
void sound_entry_fill(struct sound_entry *entry, struct buffer *bytes);

/* The last user frees it. Takes null. */
void sound_entry_release(struct sound_entry *entry);

/* Maps the file of that name. Null, with the reason in the log, if it is not a sound that this
 * version can use; a damaged one is set aside. */
struct sound_entry *sound_file_load(const char *folder, const char *file_name);

/* Saves an entry, whose bytes then move from memory to the file's mapping. A file from a newer
 * version is not replaced. */
bool sound_file_save(const char *folder, struct sound_entry *entry, struct fault *fault);

bool sound_file_remove(const char *folder, const char *name, struct fault *fault);

#endif
