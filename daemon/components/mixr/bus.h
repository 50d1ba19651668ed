/* A shared rate converter. Conversion is linear, so sounds of one rate and quality can be summed
 * first and converted once. A sound joins within one of its own frames of where it would have begun
 * alone, and rings past its end while another plays. */
#ifndef SNDMGR_MIXR_BUS_H
#define SNDMGR_MIXR_BUS_H

#include "daemon/components/dsp/resampler.h"
#include "daemon/components/mixr/voice.h"

/* The buses of every mixer, and their filters. Loop. All zeroes is an empty one. */
struct bus_pool {
    LIST_HEAD(, bus) buses;
    struct filter_cache *filters;
};

/* Loop. */

/* Finds or makes the bus of a mixer for sounds of one rate. Null if there can be none. */
struct bus *bus_find(struct bus_pool *pool, const void *mixer, const struct chain_goal *goal,
                     double rate);
struct bus *bus_retain(struct bus *bus);
void bus_release(struct bus *bus);

/* Frees the buses that have no users and have fallen silent. */
void bus_pool_sweep(struct bus_pool *pool);
void bus_pool_clear(struct bus_pool *pool);

/* Any thread. A bus does the work of the built-in rate converter, and of no other. */
Component bus_component(const struct bus *bus);
bool bus_stands_in_for(const struct bus *bus, Component converter);

/* Interrupt. `running` is the mixer's list of buses that have sound in them. */

/* Has the voice play through the bus in the next bus_mix_all. */
void bus_board(struct bus *bus, struct voice *voice, struct bus **running);
void bus_mix_all(struct bus **running, struct canvas *mix);
void bus_stop_all(struct bus **running);

/* A voice leaves: the bus takes its next few milliseconds, fading out, to play beside the start of
 * the voice's own converter. */
void bus_let_go(struct bus *bus, struct voice *voice);

#endif
