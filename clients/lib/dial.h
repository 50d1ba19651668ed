/* Reaching the daemon's socket. Any thread; both functions block. */
#ifndef SNDMGR_LIB_DIAL_H
#define SNDMGR_LIB_DIAL_H

#include "clients/lib/settings.h"

/* A connected, non-blocking socket that the caller owns, or an sndmgr_error. */
int dial(const struct settings *settings, struct error *error);

/* Polls for `events`, through signals. Gives 0 or an errno, which is ETIMEDOUT if none came. */
int dial_await(int fd, short events, int timeout_ms);

#endif
