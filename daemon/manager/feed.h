/* The way from a client's bytes to a sound's reel. Every transport's sounds come this way:
 *
 *     bytes > [inbox > reader] > [expander] > ring, live delay, or spool
 *
 * A failure is noted in sound->fault, and closes the feed. Loop. */
#ifndef SNDMGR_MANAGER_FEED_H
#define SNDMGR_MANAGER_FEED_H

#include "daemon/manager/sound.h"

/* Gives the sound a feed that suits its request. False on failure. */
bool feed_open(struct sound *sound);

/* Ends the reel with what it has. Does nothing if there is no feed. */
void feed_close(struct sound *sound);

size_t feed_room(const struct sound *sound);
size_t feed_window(const struct sound *sound);
size_t feed_write(struct sound *sound, const void *bytes, size_t size);

/* Moves along what it can in a bounded time, and closes the feed when all is through. */
void feed_pump(struct sound *sound);

/* Whether more will reach the reel without the client's help. */
bool feed_is_busy(const struct sound *sound);

#endif
