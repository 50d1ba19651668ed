/* The loop's half of a mixer, shared by the files that make up the component. Loop. */
#ifndef SNDMGR_MIXR_MIXER_H
#define SNDMGR_MIXR_MIXER_H

#include "daemon/components/mixr/bus.h"
#include "daemon/components/mixr/engine.h"

enum {
    VOICE_BUCKETS = 128
};

LIST_HEAD(voice_list, voice);

/* The component's refcon: what outlasts any one mixer. */
struct mixer_commons {
    SoundSource last_id;
    struct voice_list orphans; /* left by closed mixers, for the next device to take up */
    struct bus_pool buses;
};

struct mixer {
    struct registry *registry;
    struct mixer_commons *commons;
    SoundComponentData output;
    struct voice_list voices[VOICE_BUCKETS]; /* by ID */
    struct engine engine;
};

/* Null if there is none. */
struct voice *mixer_find_voice(struct mixer *mixer, SoundSource id);

/* Every voice in turn, from a null `after`; null at the end. */
struct voice *mixer_next_voice(struct mixer *mixer, struct voice *after);

struct chain_goal mixer_goal(const struct mixer *mixer, const struct voice *voice);

/* With room for `count` targets. Null when out of memory. */
struct command *command_new(enum command_kind kind, size_t count);

/* Sends a copy of a command, for one voice or for none. */
ComponentResult mixer_send(struct mixer *mixer, struct voice *voice, const struct command *command);
void mixer_post(struct mixer *mixer, struct command *command);

/* Frees what the interrupt has sent back, and calls completion routines. */
void mixer_collect(struct mixer *mixer);

/* Gives the sounds of one voice, or with null of all, tails that suit the present settings.
 * Nothing changes on an error. */
ComponentResult mixer_replug(struct mixer *mixer, struct voice *voice);

/* Frees a voice that the interrupt does not have, completing its sounds as stopped. */
void voice_free(struct voice *voice);

ComponentResult mixer_get_info(ComponentInstance self, SoundSource id, OSType selector, void *info);
ComponentResult mixer_set_info(ComponentInstance self, SoundSource id, OSType selector,
                               const void *info);

#endif
