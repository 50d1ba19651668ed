/* Preloaded into the daemon. The file $COUNTDOWN_FILE holds a number, which each allocation on the
 * main thread lowers. The one that brings it to 0 fails. */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* An interposed function has nowhere else to keep it. */
static volatile int32_t *countdown; /* NOLINT(cppcoreguidelines-avoid-non-const-global-variables) */

__attribute__((constructor)) static void map_countdown(void)
{
    const char *path = getenv("COUNTDOWN_FILE");
    int fd = path ? open(path, O_RDWR | O_CLOEXEC) : -1;
    if (fd >= 0)
        countdown = mmap(NULL, sizeof *countdown, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    unsetenv("LD_PRELOAD"); /* the children are spared */
}

static bool fails(void)
{
    if (!countdown || *countdown == 0 || gettid() != getpid() || --*countdown > 0)
        return false;
    errno = ENOMEM;
    return true;
}

void *malloc(size_t size)
{
    return fails() ? NULL : ((void *(*)(size_t))dlsym(RTLD_NEXT, "malloc"))(size);
}

void *calloc(size_t nmemb, size_t size)
{
    return fails() ? NULL : ((void *(*)(size_t, size_t))dlsym(RTLD_NEXT, "calloc"))(nmemb, size);
}

void *realloc(void *ptr, size_t size)
{
    return fails() ? NULL : ((void *(*)(void *, size_t))dlsym(RTLD_NEXT, "realloc"))(ptr, size);
}
