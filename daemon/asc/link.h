/* What the DACs have in common. For the chip's thread; only link_map_fifo allocates, and nothing
 * locks or logs. */
#ifndef SNDMGR_ASC_LINK_H
#define SNDMGR_ASC_LINK_H

#include "daemon/asc/dac.h"

#include <poll.h>

/* Words the link's problem, and returns DAC_LOST. */
enum dac_result link_lost(struct dac_link *link, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Names the hardware, in printable text. */
void link_set_name(struct dac_link *link, const char *name);

/* Maps the link's FIFO; see fifo_map for `memfd`. */
enum dac_result link_map_fifo(struct dac_link *link, uint32_t frames, int memfd);

/* Polls up to two descriptors, and fills in their revents. False once the chip is quitting. */
bool link_poll(const struct dac_link *link, struct pollfd watched[], size_t count,
               int milliseconds);

/* Closes *fd unless it is -1, and makes it so. */
void close_if_open(int *fd);

#endif
