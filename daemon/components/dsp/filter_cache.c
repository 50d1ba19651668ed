#include "daemon/components/dsp/filter_cache.h"

#include <stdlib.h>
#include <sys/queue.h>

enum {
    IDLE_BYTES = 512 << 10 /* at least four of any table but those for the steepest ratios */
};

struct entry {
    struct filter filter; /* first, so that a filter's address is its entry's */
    size_t users;
    LIST_ENTRY(entry) link;
};

struct filter_cache {
    LIST_HEAD(, entry) entries; /* the last to be released comes first */
};

static size_t bytes_of(const struct entry *entry)
{
    return entry->filter.spec.phases * entry->filter.stride * sizeof(float);
}

/* Keeps the most recent idle tables that fit in `budget`. */
static void evict(struct filter_cache *cache, size_t budget)
{
    struct entry *next;
    for (struct entry *entry = LIST_FIRST(&cache->entries); entry; entry = next) {
        next = LIST_NEXT(entry, link);
        if (entry->users > 0)
            continue;
        if (bytes_of(entry) <= budget) {
            budget -= bytes_of(entry);
            continue;
        }
        LIST_REMOVE(entry, link);
        filter_destroy(&entry->filter);
        free(entry);
    }
}

struct filter_cache *filter_cache_new(void)
{
    return calloc(1, sizeof(struct filter_cache));
}

void filter_cache_free(struct filter_cache *cache)
{
    if (cache)
        evict(cache, 0);
    free(cache);
}

static struct entry *find(const struct filter_cache *cache, struct filter_spec spec)
{
    for (struct entry *entry = LIST_FIRST(&cache->entries); entry; entry = LIST_NEXT(entry, link)) {
        const struct filter_spec *known = &entry->filter.spec;
        if (known->quality == spec.quality && known->stretch == spec.stretch &&
            known->phases == spec.phases)
            return entry;
    }
    return NULL;
}

const struct filter *filter_cache_acquire(struct filter_cache *cache, struct filter_spec spec)
{
    struct entry *entry = find(cache, spec);
    if (!entry) {
        entry = calloc(1, sizeof *entry);
        if (!entry || !filter_build(&entry->filter, spec)) {
            free(entry);
            return NULL;
        }
        LIST_INSERT_HEAD(&cache->entries, entry, link);
    }
    entry->users++;
    return &entry->filter;
}

void filter_cache_release(struct filter_cache *cache, const struct filter *filter)
{
    struct entry *entry = (struct entry *)filter;
    if (--entry->users > 0)
        return;
    LIST_REMOVE(entry, link);
    LIST_INSERT_HEAD(&cache->entries, entry, link);
    evict(cache, IDLE_BYTES);
}

size_t filter_cache_bytes(const struct filter_cache *cache)
{
    size_t bytes = 0;
    for (struct entry *entry = LIST_FIRST(&cache->entries); entry; entry = LIST_NEXT(entry, link))
        bytes += bytes_of(entry);
    return bytes;
}
