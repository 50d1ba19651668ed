#include "daemon/base/child.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

enum {
    MOST_DESCRIPTORS = 8
};

bool child_find(const char *name, char *path, size_t capacity, struct fault *fault)
{
    char folder[PATH_MAX] = "";
    if (readlink("/proc/self/exe", folder, sizeof folder - 1) < 0 || !strrchr(folder, '/'))
        return fault_set(fault, ioErr, "cannot find %s without /proc", name);
    *strrchr(folder, '/') = '\0';
    static const char *const places[] = {".", HELPERS_FROM_BINDIR};
    for (size_t i = 0; i < sizeof places / sizeof places[0]; i++) {
        int length = snprintf(path, capacity, "%s/%s/%s", folder, places[i], name);
        if ((size_t)length < capacity && access(path, X_OK) == 0)
            return true;
    }
    return fault_set(fault, ioErr, "the helper program %s is not installed", name);
}

/* Goes by way of spare numbers, as one of `fds` may sit where another belongs. */
static int plan_descriptors(posix_spawn_file_actions_t *actions, const int fds[], int count,
                            int spares[])
{
    int error = 0;
    for (int i = 0; i < count && error == 0; i++) {
        if (fds[i] < 0) {
            error = posix_spawn_file_actions_addopen(actions, i, "/dev/null", O_RDWR, 0);
            continue;
        }
        spares[i] = fcntl(fds[i], F_DUPFD_CLOEXEC, count);
        error = spares[i] < 0 ? errno : posix_spawn_file_actions_adddup2(actions, spares[i], i);
    }
    return error ? error : posix_spawn_file_actions_addclosefrom_np(actions, count);
}

static int spawn(pid_t *pid, const char *path, const char *const argv[],
                 const posix_spawn_file_actions_t *actions)
{
    posix_spawnattr_t attributes;
    sigset_t signals;
    posix_spawnattr_init(&attributes);
    sigemptyset(&signals);
    posix_spawnattr_setsigmask(&attributes, &signals);
    sigaddset(&signals, SIGPIPE);
    posix_spawnattr_setsigdefault(&attributes, &signals);
    /* Outside the terminal's group, Ctrl-C leaves the device to play the daemon's last fade. */
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF |
                                              POSIX_SPAWN_SETPGROUP);
    int error = posix_spawn(pid, path, actions, &attributes, (char *const *)argv, environ);
    posix_spawnattr_destroy(&attributes);
    return error;
}

pid_t child_spawn(const char *const argv[], const int fds[], int count, struct fault *fault)
{
    char path[PATH_MAX];
    if (!child_find(argv[0], path, sizeof path, fault))
        return -1;
    int spares[MOST_DESCRIPTORS] = {0};
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    pid_t pid = -1;
    int error = plan_descriptors(&actions, fds, count, spares);
    if (error == 0)
        error = spawn(&pid, path, argv, &actions);
    posix_spawn_file_actions_destroy(&actions);
    for (int i = 0; i < count; i++) {
        if (spares[i] > 0)
            close(spares[i]);
    }
    if (error == 0)
        return pid;
    fault_set(fault, error == ENOMEM ? memFullErr : ioErr, "cannot start %s: %s", argv[0],
              strerror(error));
    return -1;
}

void child_follow_parent(void)
{
    pid_t parent = getppid();
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent)
        _exit(EXIT_FAILURE);
}
