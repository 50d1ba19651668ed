#include "daemon/api/throttle.h"

#include <stdio.h>
#include <string.h>

static struct throttled_host host_of(const char *peer)
{
    struct throttled_host host = {0};
    const char *colon = strrchr(peer, ':');
    snprintf(host.name, sizeof host.name, "%.*s", colon ? (int)(colon - peer) : (int)strlen(peer),
             peer);
    return host;
}

/* The index of a host that is still remembered, or -1. */
static int find(const struct throttle *throttle, const char *name, uint64_t now)
{
    for (int i = 0; i < THROTTLE_HOSTS; i++) {
        if (throttle->hosts[i].forget_at > now && strcmp(throttle->hosts[i].name, name) == 0)
            return i;
    }
    return -1;
}

static unsigned standing(const struct throttled_host *host, uint64_t now)
{
    return host->forget_at > now ? host->failures : 0;
}

/* The mildest offender makes room, so that a crowd of new hosts does not free a locked one. */
static int least_wanted(const struct throttle *throttle, uint64_t now)
{
    int least = 0;
    for (int i = 1; i < THROTTLE_HOSTS; i++) {
        if (standing(&throttle->hosts[i], now) < standing(&throttle->hosts[least], now))
            least = i;
    }
    return least;
}

unsigned throttle_note(struct throttle *throttle, const char *peer, uint64_t now)
{
    struct throttled_host newcomer = host_of(peer);
    int index = find(throttle, newcomer.name, now);
    if (index < 0) {
        index = least_wanted(throttle, now);
        throttle->hosts[index] = newcomer;
    }
    struct throttled_host *host = &throttle->hosts[index];
    /* Trying again during a lock-out does not lengthen it. */
    if (host->failures < THROTTLE_LOCK_OUT_FAILURES) {
        host->failures++;
        host->forget_at = now + THROTTLE_MEMORY_MS;
    }
    unsigned delay = (unsigned)THROTTLE_FIRST_DELAY_MS << (host->failures - 1);
    return delay < THROTTLE_LONGEST_DELAY_MS ? delay : THROTTLE_LONGEST_DELAY_MS;
}

bool throttle_is_locked_out(const struct throttle *throttle, const char *peer, uint64_t now)
{
    struct throttled_host host = host_of(peer);
    int index = find(throttle, host.name, now);
    return index >= 0 && throttle->hosts[index].failures >= THROTTLE_LOCK_OUT_FAILURES;
}
