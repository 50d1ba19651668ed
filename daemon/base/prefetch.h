#ifndef SNDMGR_BASE_PREFETCH_H
#define SNDMGR_BASE_PREFETCH_H

#include <stddef.h>

/* After each sleep the interrupt finds the cache cold. Asking for all of a block at once lets the
 * misses overlap. Any thread. */
static inline void prefetch(const void *memory, size_t size)
{
    enum {
        CACHE_LINE = 64
    };
    for (size_t offset = 0; offset < size; offset += CACHE_LINE)
        __builtin_prefetch((const char *)memory + offset);
}

#endif
