/* A sound's chain of components, chosen from the registry.
 *
 * The head (source and decompressor) holds the sound's position and lasts as long as the sound. The
 * tail (converters) depends on the device's format and the source's settings: when those change,
 * the loop builds a new tail and the interrupt swaps it in. */
#ifndef SNDMGR_MIXR_CHAIN_H
#define SNDMGR_MIXR_CHAIN_H

#include "daemon/components/format.h"
#include "daemon/components/sound_extensions.h"

/* The most frames that pass through a chain or a mixer at a time. */
enum {
    BLOCK_FRAMES = 512
};

struct bus;

/* What a chain is to lead to. */
struct chain_goal {
    struct registry *registry;
    SoundComponentData output; /* the mixer's */
    uint32_t output_flags;
    double multiplier; /* the source's */
    int32_t quality;
    bool under_way; /* its sound has begun, or may have by the time that a new tail is in */
    float *room; /* a block that every chain may pass through in turn, and so stays in the cache */
    struct bus *bus; /* a shared rate converter to use, or null */
};

struct tail {
    ComponentInstance stages[kChainLength];
    uint32_t length;
    ComponentInstance last;      /* pulled by the mixer; part of the head if there are no stages */
    ComponentInstance converter; /* the rate converter among the stages, or null */
    struct bus *bus;
    double input_rate; /* with the multipliers */
};

struct chain {
    unsigned users;
    SoundComponentData input;
    SoundComponentData decoded; /* what the head gives */
    double multiplier;          /* the sound's own */
    bool released;              /* its sound is not held, and so may be under way */
    uint32_t actions;
    ComponentInstance source;
    ComponentInstance decoder; /* may be null */
    struct tail *planned;      /* the latest that the loop has built */

    struct tail *tail; /* the interrupt's */
};

/* Loop. */

/* Makes a chain with one user. badFormat if no components lead from the sound to the goal. */
ComponentResult chain_new(const struct chain_goal *goal, const SoundParamBlock *pb,
                          uint32_t actions, struct chain **chain);
void chain_release(struct chain *chain);

/* Whether a sound could go through it in place of the one for which it was built. */
bool chain_fits(const struct chain *chain, const SoundParamBlock *pb, uint32_t actions);

/* A further tail for the chain, which the caller owns until it is swapped in. */
ComponentResult tail_new(const struct chain *chain, const struct chain_goal *goal,
                         struct tail **tail);
void tail_free(struct tail *tail);

void chain_describe(const struct chain *chain, SourceStatus *status);

/* Interrupt. */

/* Tells every stage that the sound has ended. */
void chain_drain(struct chain *chain);

/* Lets the converter of `to` go on from that of `from`. False if they cannot. */
bool tail_continue(struct tail *to, const struct tail *from);

#endif
