/* The interrupt's half of a mixer: it obeys the loop's commands, and sums the voices. */
#ifndef SNDMGR_MIXR_ENGINE_H
#define SNDMGR_MIXR_ENGINE_H

#include "daemon/components/mixr/voice.h"

enum command_kind {
    COMMAND_ADD,
    COMMAND_REMOVE,
    COMMAND_PLAY,
    COMMAND_START,
    COMMAND_PAUSE,
    COMMAND_STOP,
    COMMAND_VOLUME,
    COMMAND_DUCK,
    COMMAND_TRIM,
    COMMAND_REPLUG, /* new tails, and the output format that they lead to */
    COMMAND_FRAME,
    COMMAND_LEAD_IN,
};

struct command_target {
    struct voice *voice;
    struct chain *chain; /* COMMAND_REPLUG: held until the command is back */
    struct tail *tail;   /* the new one on the way there, the old one on the way back */
};

/* All of a command takes effect on one frame. It is posted back to the loop to be freed. */
struct command {
    struct mail mail;
    enum command_kind kind;
    union {
        struct cue *cue;
        SoundVolume volume;
        double factor;
        uint64_t frames;
        SoundComponentData output;
    };
    size_t count;
    struct command_target targets[];
};

struct engine {
    uint32_t flags; /* the output flags */
    struct mailbox commands;
    struct mailbox obeyed;
    struct mailbox finished; /* cues */
    _Atomic uint64_t frame;  /* the device frame that it will give next */
    _Atomic bool free_running;
    _Atomic bool metering;
    struct engine_buffers *buffers;

    struct {
        SoundComponentData output;
        SoundComponentData block;
        bool new_format; /* yet to be announced */
        struct voice *voices;
        struct bus *buses;
        uint64_t earliest_start;
    } rt;
};

/* Loop. False when out of memory. */
bool engine_init(struct engine *engine);

/* Any thread. See chain_goal. */
float *engine_room(const struct engine *engine);

/* Loop, once the interrupt has stopped. Obeys what is left, and lets go of every voice. */
void engine_finish(struct engine *engine);

/* Interrupt. */
void engine_obey(struct engine *engine);

/* Interrupt. Whether any sound is playing, or waiting for its data or its frame. */
bool engine_is_busy(const struct engine *engine);

/* Interrupt. The block is short where the last sound ends. The first in a new format is empty, so
 * that the device can change over before it takes any. */
const SoundComponentData *engine_render(struct engine *engine, uint32_t frames);

#endif
