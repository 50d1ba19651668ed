/* Shares filter tables, and keeps the last few that fell out of use. For one thread. */
#ifndef SNDMGR_DSP_FILTER_CACHE_H
#define SNDMGR_DSP_FILTER_CACHE_H

#include "daemon/components/dsp/filter.h"

/* Null when out of memory. Each filter that is acquired must be released. */
const struct filter *filter_cache_acquire(struct filter_cache *cache, struct filter_spec spec);
void filter_cache_release(struct filter_cache *cache, const struct filter *filter);

/* The memory in its tables, idle ones included. */
size_t filter_cache_bytes(const struct filter_cache *cache);

#endif
