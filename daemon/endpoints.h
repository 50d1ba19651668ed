/* Where the daemon listens: the sockets that it is given by a supervisor, and those that it binds.
 * For start-up and shutdown, as it may block. */
#ifndef SNDMGR_ENDPOINTS_H
#define SNDMGR_ENDPOINTS_H

#include "daemon/settings/options.h"

enum {
    MOST_ENDPOINTS = 32
};

struct endpoints {
    int fds[MOST_ENDPOINTS]; /* for the protocol; the inherited ones come first */
    size_t count, inherited;
    int http_fd; /* -1 if there is none */
    bool http_inherited;
};

/* Whatever the outcome, they are to be closed. */
bool endpoints_open(struct endpoints *endpoints, const struct options *options,
                    struct fault *fault);
void endpoints_close(struct endpoints *endpoints);

bool endpoints_reach_beyond_loopback(const struct endpoints *endpoints);

/* Logs the addresses, and writes them to the ready file if there is to be one. */
bool endpoints_announce(const struct endpoints *endpoints, const struct options *options,
                        struct fault *fault);

#endif
