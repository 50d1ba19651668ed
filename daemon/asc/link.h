/* What the DACs that talk to something else have in common. For the chip's thread; nothing here
 * allocates, locks or logs. */
#ifndef SNDMGR_ASC_LINK_H
#define SNDMGR_ASC_LINK_H

#include "daemon/asc/dac.h"

#include <poll.h>

/* Words the link's problem, and returns DAC_LOST. */
enum dac_result link_lost(struct dac_link *link, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Polls up to two descriptors, and fills in their revents. False once the chip is quitting. */
bool link_poll(const struct dac_link *link, struct pollfd watched[], size_t count,
               int milliseconds);

/* Closes *fd unless it is -1, and makes it so. */
void close_if_open(int *fd);

#endif
