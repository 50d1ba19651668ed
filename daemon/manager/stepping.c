#include "daemon/manager/stepping.h"

#include "daemon/base/minmax.h"
#include "daemon/manager/feed.h"
#include "daemon/manager/manager.h"

enum {
    RECHECK_MS = 5,
    /* A client that queues sounds sends the next just after the last one's end. The free clock
     * would be past the join long before, so it leaves the last block this long. */
    SEQUEL_MS = 25,
};

bool stepping_advance(struct manager *manager, uint64_t frames, uint64_t *until,
                      struct fault *fault)
{
    if (manager->output.status.clock != kManualClock)
        return fault_set(fault, unimpErr,
                         "only a manual clock can be advanced: start the daemon with "
                         "--device null --clock manual");
    manager->stepping.owed += frames;
    *until = manager->stepping.paid + manager->stepping.owed;
    manager_stir(manager);
    return true;
}

/* The sound in whose data the channel could run out within the next FIFO, or null. *last is set if
 * its queue could come to an end instead. */
static const struct sound *find_shortage(const struct channel *channel, const struct sound **last)
{
    double fifos = 0;
    *last = NULL;
    if (channel_is_held(channel) && !channel->group)
        return NULL;
    for (const struct sound *sound = channel_current(channel); sound;
         sound = TAILQ_NEXT(sound, link)) {
        if (sound->mixed)
            continue;
        if (sound->doomed || (sound->held && !channel->group) || !roles_may_submit(channel, sound))
            return NULL;
        if (!sound->reel.ended)
            return sound_is_low(sound) ? sound : NULL;
        fifos += (double)reel_queued_frames(&sound->reel) / (double)sound_frames_per_fifo(sound);
        if (fifos > 1)
            return NULL;
        if (!TAILQ_NEXT(sound, link))
            *last = sound;
    }
    return NULL;
}

static bool free_clock_waits_for(struct channel *channel)
{
    const struct sound *last;
    if (find_shortage(channel, &last))
        return true;
    uint64_t left =
        last ? excess_u64(last->ended_ms + SEQUEL_MS, uv_now(channel->manager->loop)) : 0;
    if (left > 0)
        manager_wake_in(channel->manager, left);
    return left > 0;
}

/* The manual clock lets a sound starve, but not while its data is on the way. */
static bool manual_clock_waits_for(struct channel *channel)
{
    const struct manager_observer *observer = &channel->manager->observer;
    const struct sound *last;
    const struct sound *sound = find_shortage(channel, &last);
    if (sound && feed_is_busy(sound))
        return true;
    if (!(sound || last) || !channel->owner || !observer->is_sending(channel->owner, sound))
        return false;
    manager_wake_in(channel->manager, RECHECK_MS);
    return true;
}

static bool must_wait(struct manager *manager)
{
    bool manual = manager->output.status.clock == kManualClock;
    if (taps_are_behind(&manager->taps)) {
        manager_wake_in(manager, RECHECK_MS);
        return true;
    }
    for (struct channel *channel = TAILQ_FIRST(&manager->channels); channel;
         channel = TAILQ_NEXT(channel, link)) {
        if (manual ? manual_clock_waits_for(channel) : free_clock_waits_for(channel))
            return true;
    }
    return false;
}

bool stepping_step(struct manager *manager)
{
    struct stepping *stepping = &manager->stepping;
    struct output *output = &manager->output;
    int32_t clock = output->status.clock;
    if (clock != kManualClock)
        stepping->owed = 0;
    if (!(clock == kFreeClock ? stepping->awake : stepping->owed > 0) ||
        output->leaving.under_way || must_wait(manager))
        return false;

    uint64_t before = output->status.frame;
    uint32_t frames =
        clock == kFreeClock ? UINT32_MAX : (uint32_t)min_u64(stepping->owed, UINT32_MAX);
    if (SoundComponentSetInfo(output->device, 0, siClockStep, &frames) != noErr)
        stepping->owed = 0;
    output_refresh(manager);
    uint64_t played = output->status.frame - before;
    stepping->owed = excess_u64(stepping->owed, played);
    stepping->paid += played;
    stepping->awake = played > 0;
    return true;
}
