/* Preloaded into the daemon. While the first byte of the file $GUARD_FILE is not 0, it counts in
 * the next two whenever the thread named "interrupt" allocates or locks. */
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>

enum {
    ARMED,
    ALLOCATED,
    LOCKED
};

/* An interposed function has nowhere else to keep it. */
static volatile char *flags; /* NOLINT(cppcoreguidelines-avoid-non-const-global-variables) */

__attribute__((constructor)) static void map_flags(void)
{
    const char *path = getenv("GUARD_FILE");
    int fd = path ? open(path, O_RDWR | O_CLOEXEC) : -1;
    if (fd >= 0)
        flags = mmap(NULL, LOCKED + 1, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
}

static void *check(int offence, const char *function)
{
    char thread[16] = "";
    if (flags && flags[ARMED] && prctl(PR_GET_NAME, thread) == 0 &&
        strcmp(thread, "interrupt") == 0)
        flags[offence] = 1;
    return dlsym(RTLD_NEXT, function);
}

void *malloc(size_t size)
{
    return ((void *(*)(size_t))check(ALLOCATED, "malloc"))(size);
}

void *calloc(size_t nmemb, size_t size)
{
    return ((void *(*)(size_t, size_t))check(ALLOCATED, "calloc"))(nmemb, size);
}

void *realloc(void *ptr, size_t size)
{
    return ((void *(*)(void *, size_t))check(ALLOCATED, "realloc"))(ptr, size);
}

int pthread_mutex_lock(pthread_mutex_t *mutex)
{
    return ((int (*)(pthread_mutex_t *))check(LOCKED, "pthread_mutex_lock"))(mutex);
}
