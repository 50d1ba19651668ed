#include "daemon/state/catalogue.h"

#include "daemon/base/file.h"
#include "daemon/base/log.h"

#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <strings.h>

/* As people expect: letter case only settles ties. */
static int compare_names(const char *a, const char *b)
{
    int order = strcasecmp(a, b);
    return order != 0 ? order : strcmp(a, b);
}

/* Where that name is, or would go. */
static size_t place_of(const struct catalogue *catalogue, const char *name)
{
    size_t place = 0;
    while (place < catalogue->count && compare_names(catalogue->entries[place]->name, name) < 0)
        place++;
    return place;
}

struct sound_entry *catalogue_find(const struct catalogue *catalogue, const char *name)
{
    size_t place = place_of(catalogue, name);
    bool found = place < catalogue->count && strcmp(catalogue->entries[place]->name, name) == 0;
    return found ? catalogue->entries[place] : NULL;
}

bool catalogue_has_room(const struct catalogue *catalogue, const char *name, size_t size,
                        struct fault *fault)
{
    const struct sound_entry *old = catalogue_find(catalogue, name);
    if (old && old->sound.builtin)
        return fault_set(fault, paramErr, "\"%s\" is built in: choose another name", name);
    if (size > LIMIT_STORED_SOUND_BYTES)
        return fault_set(fault, queueFull, "the limit for one stored sound is %d MiB",
                         LIMIT_STORED_SOUND_BYTES >> 20);
    if (!old && catalogue->count > LIMIT_STORED_SOUNDS)
        return fault_set(fault, queueFull, "the limit is %d stored sounds: remove one first",
                         LIMIT_STORED_SOUNDS);
    if (catalogue->bytes - (old ? old->sound.size : 0) + size > LIMIT_STORED_BYTES)
        return fault_set(fault, queueFull,
                         "the limit for all stored sounds is %d MiB: remove some first",
                         LIMIT_STORED_BYTES >> 20);
    return true;
}

void catalogue_add(struct catalogue *catalogue, struct sound_entry *entry)
{
    catalogue_remove(catalogue, entry->name);
    size_t place = place_of(catalogue, entry->name);
    for (size_t i = catalogue->count++; i > place; i--)
        catalogue->entries[i] = catalogue->entries[i - 1];
    catalogue->entries[place] = entry;
    catalogue->bytes += entry->sound.size;
}

void catalogue_remove(struct catalogue *catalogue, const char *name)
{
    struct sound_entry *entry = catalogue_find(catalogue, name);
    if (!entry)
        return;
    for (size_t i = place_of(catalogue, name) + 1; i < catalogue->count; i++)
        catalogue->entries[i - 1] = catalogue->entries[i];
    catalogue->count--;
    catalogue->bytes -= entry->sound.size;
    sound_entry_release(entry);
}

void catalogue_clear(struct catalogue *catalogue)
{
    while (catalogue->count > 0)
        sound_entry_release(catalogue->entries[--catalogue->count]);
    catalogue->bytes = 0;
}

void catalogue_load(struct catalogue *catalogue, const char *folder)
{
    file_sweep(folder);
    DIR *listing = opendir(folder);
    if (!listing) {
        if (errno != ENOENT)
            log_line(LOG_LEVEL_WARNING, "cannot read the stored sounds in %s: %s", folder,
                     strerror(errno));
        return;
    }
    for (struct dirent *file = readdir(listing); file; file = readdir(listing)) {
        struct sound_entry *entry = sound_file_load(folder, file->d_name);
        struct fault fault;
        if (entry && catalogue_has_room(catalogue, entry->name, entry->sound.size, &fault)) {
            catalogue_add(catalogue, entry);
        } else if (entry) {
            log_line(LOG_LEVEL_WARNING, "the stored sound \"%s\" is left out: %s", entry->name,
                     fault.message);
            sound_entry_release(entry);
        }
    }
    closedir(listing);
}
