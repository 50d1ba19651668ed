/* Stored sounds: files that users have named, kept as they were sent. Loop only. */
#ifndef SNDMGR_STATE_STORE_H
#define SNDMGR_STATE_STORE_H

#include "daemon/formats/reader.h"
#include "daemon/state/preferences.h"
#include "proto/buffer.h"

struct store;

struct stored_sound {
    const char *name;
    const uint8_t *bytes;
    size_t size;
    const char *container;
    double seconds; /* negative if unknown */
    bool builtin;
};

struct store_setup {
    uv_loop_t *loop;
    const char *state_dir; /* null keeps sounds in memory only */
    struct registry *registry;
    struct reader_budget *budget;
    struct preferences *preferences;
};

/* Lists what is on disk, blocking. Null on failure. */
struct store *store_open(const struct store_setup *setup, struct fault *fault);

/* Work under way is finished or dropped, its `done` is called before this returns, and the store
 * frees itself as the loop runs out. Takes null. */
void store_close(struct store *store);

/* In order of name, the built-in alert included; null past the last. Valid until the next change.
 */
const struct stored_sound *store_at(const struct store *store, size_t index);

/* A sound that stays whole until it is released, even if it is removed or the store is closed.
 * "beep" gives the chosen alert. Null with fnfErr if there is none. */
const struct stored_sound *store_acquire(struct store *store, const char *name,
                                         struct fault *fault);
void store_release(const struct stored_sound *sound);

/* Whether `size` bytes could be stored under that name, so that they can be refused unread. */
bool store_would_take(const struct store *store, const char *name, size_t size,
                      struct fault *fault);

/* Called once, perhaps before the call that took it returns. `fault` is null on success. */
typedef void store_done(void *context, const struct fault *fault);

/* Takes over the buffer's bytes. Checks that they are a sound, and saves them off the loop. */
void store_put(struct store *store, const char *name, struct buffer *bytes, store_done *done,
               void *context);
void store_remove(struct store *store, const char *name, store_done *done, void *context);

/* The name of the sound that "beep" stands for. */
const char *store_beep(const struct store *store);
bool store_set_beep(struct store *store, const char *name, struct fault *fault);

#endif
