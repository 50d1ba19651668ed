/* Preloaded into the daemon. It adds the size of the file $SKIPPED_FILE, as seconds, to the steady
 * clocks, so that a test need not wait for a time limit. */
#include <stdbool.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

int clock_gettime(clockid_t clock_id, struct timespec *tp)
{
    const char *path = getenv("SKIPPED_FILE");
    struct stat status;
    int result = (int)syscall(SYS_clock_gettime, clock_id, tp);
    bool steady = clock_id == CLOCK_MONOTONIC || clock_id == CLOCK_MONOTONIC_COARSE;
    if (result == 0 && steady && path && stat(path, &status) == 0)
        tp->tv_sec += status.st_size;
    return result;
}
