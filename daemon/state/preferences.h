/* What SetSoundPreference keeps, in one readable, versioned file. Loop only. */
#ifndef SNDMGR_STATE_PREFERENCES_H
#define SNDMGR_STATE_PREFERENCES_H

#include "daemon/components/sound_component.h"

#include <uv.h>

struct preferences;

/* Reads the file in `state_dir`, blocking; with a null directory nothing outlasts the daemon. A
 * file that is damaged or too new is logged, and the daemon goes on. Null when out of memory. */
struct preferences *preferences_open(uv_loop_t *loop, const char *state_dir);

/* Writes what is unsaved, and frees itself as the loop runs out. Takes null. */
void preferences_close(struct preferences *preferences);

/* As SetSoundPreference and GetSoundPreference. Writes are gathered, and made off the loop. */
ComponentResult preferences_set(struct preferences *preferences, OSType type, const char *name,
                                const void *settings, size_t size);
ComponentResult preferences_get(const struct preferences *preferences, OSType type,
                                const char *name, void *settings, size_t *size);

/* The same for text. The result is null if there is none, and lasts until that entry is set. */
ComponentResult preferences_set_text(struct preferences *preferences, OSType type, const char *name,
                                     const char *text);
const char *preferences_text(const struct preferences *preferences, OSType type, const char *name);

#endif
