/* A sndmgrd of our own, in a temporary folder.
 *
 * Both belong to a keeper: a child process in a session of its own, which removes them when its
 * socket to us closes. So they go even if we, or our whole process group, are killed. */
#ifndef SNDMGR_CLI_PRIVATE_DAEMON_H
#define SNDMGR_CLI_PRIVATE_DAEMON_H

#include <stdbool.h>
#include <sys/types.h>

struct private_paths {
    char address[128];
    char alsa_config[128]; /* makes the daemon ALSA's default device */
};

struct private_daemon {
    pid_t keeper;
    int leash;
    struct private_paths paths;
};

enum {
    MOST_DAEMON_FLAGS = 16
};

/* Blocks until it serves, on the null device. `flags` ends with null. False, with the reason
 * printed and nothing left to stop, if it did not start. */
bool private_daemon_start(struct private_daemon *daemon, const char *const flags[]);

/* Blocks until it is gone. False, with its log printed, unless it ended well. */
bool private_daemon_stop(struct private_daemon *daemon);

#endif
