/* Which hosts have shown wrong tokens of late, in a fixed amount of memory. All zeroes is an empty
 * one. It belongs to one thread. Times are in milliseconds, on any steady clock. */
#ifndef SNDMGR_API_THROTTLE_H
#define SNDMGR_API_THROTTLE_H

#include <stdbool.h>
#include <stdint.h>

enum {
    THROTTLE_HOSTS = 256,
    THROTTLE_FIRST_DELAY_MS = 250, /* doubled by each further failure */
    THROTTLE_LONGEST_DELAY_MS = 2000,
    THROTTLE_LOCK_OUT_FAILURES = 20,
    THROTTLE_MEMORY_MS = 30000, /* from a host's last failure, and so the length of a lock-out */
};

struct throttle {
    struct throttled_host {
        char name[48];
        unsigned failures;
        uint64_t forget_at;
    } hosts[THROTTLE_HOSTS];
};

/* Counts a failure by a peer ("HOST:PORT"), and returns how long its answer is to be delayed. */
unsigned throttle_note(struct throttle *throttle, const char *peer, uint64_t now);

bool throttle_is_locked_out(const struct throttle *throttle, const char *peer, uint64_t now);

#endif
