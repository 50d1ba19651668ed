#include "daemon/asc/timing.h"

#include <math.h>

static const double SHORTEST_SECONDS = 1e-6;
enum {
    BUCKETS_PER_OCTAVE = 8
};

void timing_add(struct timing *timing, double seconds)
{
    double bucket = log2(fmax(seconds / SHORTEST_SECONDS, 1)) * BUCKETS_PER_OCTAVE;
    timing->buckets[(int)fmin(bucket, TIMING_BUCKETS - 1)]++;
    timing->count++;
    if (seconds > timing->worst)
        timing->worst = seconds;
}

double timing_median(const struct timing *timing)
{
    uint64_t half = (timing->count + 1) / 2;
    uint64_t seen = 0;
    for (int bucket = 0; half > 0 && bucket < TIMING_BUCKETS; bucket++) {
        seen += timing->buckets[bucket];
        if (seen >= half)
            return SHORTEST_SECONDS * exp2((bucket + 0.5) / BUCKETS_PER_OCTAVE);
    }
    return 0;
}
