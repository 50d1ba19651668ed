/* One source of a mixer: its queue of sounds, and its gain. */
#ifndef SNDMGR_MIXR_VOICE_H
#define SNDMGR_MIXR_VOICE_H

#include "daemon/base/mailbox.h"
#include "daemon/components/gain.h"
#include "daemon/components/meter.h"
#include "daemon/components/mixr/canvas.h"
#include "daemon/components/mixr/chain.h"

#include <sys/queue.h>

/* A sound in a voice's queue. It is posted back to the loop when it has finished. */
struct cue {
    struct mail mail;
    TAILQ_ENTRY(cue) link;
    struct voice *voice;
    SoundParamBlock *pb;
    struct chain *chain;

    struct {
        struct cue *next;
        bool held;     /* until StartSource */
        bool begun;    /* its chain has been given the sound */
        bool draining; /* its data has ended, and its chain is giving up the rest */
        bool stopped;  /* it goes as soon as it has faded */
    } rt;
};

struct voice {
    LIST_ENTRY(voice) link;
    SoundSource id;
    TAILQ_HEAD(cue_list, cue) cues; /* until their completion */
    struct chain *last_chain;       /* for a sound that continues the last; may be null */
    SoundVolume volume;
    double multiplier;
    int32_t quality;
    bool paused;
    struct command *removal; /* made beforehand, so that RemoveSource cannot fail */
    struct meter meter;

    struct {
        struct voice *next;
        struct voice *next_on_bus;
        struct mailbox *finished; /* where cues go */
        struct cue *first, *last;
        struct gain gain;
        bool paused;
        bool flowing;     /* its last frame is to be followed at once, so changes are ramped */
        bool removed;     /* it goes when its queue is empty */
        uint64_t free_at; /* the device frame after its last sound */
    } rt;
};

/* All of these are for the interrupt. */

void voice_enqueue(struct voice *voice, struct cue *cue);
void voice_start(struct voice *voice);
void voice_pause(struct voice *voice);
void voice_stop(struct voice *voice);
void voice_set_volume(struct voice *voice, SoundVolume volume);
void voice_set_duck(struct voice *voice, float duck);
void voice_set_trim(struct voice *voice, double trim);

/* Its sound has been cut off; if it goes on, it will fade in. */
void voice_interrupt(struct voice *voice);

/* Puts a new tail on a chain, which goes on from the old one. Returns the old one. */
struct tail *voice_swap_tail(struct voice *voice, struct chain *chain, struct tail *tail);

/* The shared converter that its current sound goes through, or null. */
struct bus *voice_bus(const struct voice *voice);

/* Adds as much as it has to the canvas. */
void voice_mix(struct voice *voice, struct canvas *canvas);

/* For a mixer that does not mix: the next block as the chain gives it, with the volume applied
 * unless `raw`. `room` holds a block of any format. Null if there is nothing. */
const SoundComponentData *voice_pass(struct voice *voice, struct canvas *canvas, bool raw,
                                     SoundComponentData *block, void *room);

#endif
