/* Our helper programs, which run what cannot be trusted not to crash or hang.
 * Any thread but the interrupt. */
#ifndef SNDMGR_BASE_CHILD_H
#define SNDMGR_BASE_CHILD_H

#include "proto/fault.h"

#include <stddef.h>
#include <sys/types.h>

/* Finds a helper beside this program (the build tree) or in its installation. */
bool child_find(const char *name, char *path, size_t capacity, struct fault *fault);

/* Starts helper argv[0] in a process group of its own. Its descriptor i is fds[i], or /dev/null
 * for -1, and it has no others; `count` is 3 to 8. The caller keeps `fds`, and must reap the
 * child. Returns -1 on failure. */
pid_t child_spawn(const char *const argv[], const int fds[], int count, struct fault *fault);

/* A helper calls this first, so that it dies with the thread that started it. */
void child_follow_parent(void);

#endif
