#include "daemon/manager/roles.h"

#include "daemon/manager/manager.h"

#include <math.h>

enum {
    FADE_MS = 6,
    STALE_MS = 1000, /* an alert that could not be played within this time is no longer news */
    CHECK_MS = 100
};

/* The fade begins at the next interrupt, which may be half a FIFO later than now. */
void roles_note_cut(struct manager *manager)
{
    const DeviceStatus *device = &manager->output.status;
    output_refresh(manager);
    manager->roles.quiet_frame = device->frame + device->format.sampleCount * 3 / 2 +
                                 (uint64_t)(device->format.sampleRate * FADE_MS / 1000);
}

/* One that is timed for later must not keep the others waiting until then. A free clock, though,
 * only runs towards a sound that the mixer has. */
static bool is_near(const struct sound *sound)
{
    const DeviceStatus *device = &sound->manager->output.status;
    uint64_t notice = (uint64_t)device->format.sampleRate + 2 * device->format.sampleCount;
    return sound->submitted || device->clock == kFreeClock ||
           sound->request.at <= device->frame + notice;
}

/* The speaker's next sound follows without a gap, unless that would jump the queue. */
bool roles_may_submit(const struct channel *channel, const struct sound *sound)
{
    const struct roles *roles = &channel->manager->roles;
    return !sound->speech || (roles->speaker == channel && is_near(sound) &&
                              (sound == channel_current(channel) || !roles->others_wait));
}

static bool wants_turn(const struct channel *channel)
{
    return channel->role == ROLE_ANNOUNCEMENT && channel_current(channel) &&
           is_near(channel_current(channel)) && (channel->group || !channel_is_held(channel));
}

static bool goes_before(const struct sound *sound, const struct sound *other)
{
    if (sound->request.interrupt != other->request.interrupt)
        return sound->request.interrupt;
    return sound->arrival < other->arrival;
}

/* Nobody is cut off for a sound that is paused, is timed for later, or may prove to be no sound. */
static void interrupt_if_due(struct channel *channel)
{
    struct roles *roles = &channel->manager->roles;
    struct sound *sound = wants_turn(channel) ? channel_current(channel) : NULL;
    if (!sound || !sound->may_interrupt || sound->reel.packing.bytesPerFrame == 0)
        return;
    sound->may_interrupt = false;
    if (roles->speaker && roles->speaker != channel && wants_turn(roles->speaker))
        channel_halt(roles->speaker, SOUND_STOPPED);
}

static void pass_turn(struct manager *manager)
{
    struct roles *roles = &manager->roles;
    struct channel *next = NULL;
    unsigned waiting = 0;
    for (struct channel *channel = TAILQ_FIRST(&manager->channels); channel;
         channel = TAILQ_NEXT(channel, link)) {
        if (!wants_turn(channel))
            continue;
        waiting++;
        if (!next || goes_before(channel_current(channel), channel_current(next)))
            next = channel;
    }
    roles->others_wait = waiting > 1;
    if (roles->speaker && roles->speaker->paused && !roles->speaker->group)
        roles_note_cut(manager);
    if (!roles->speaker || !wants_turn(roles->speaker) ||
        !channel_current(roles->speaker)->submitted)
        roles->speaker = next;
    if (roles->speaker)
        channel_submit(roles->speaker);
}

/* Whether `condition` has held for `limit_ms`. *since remembers from when. */
static bool has_lasted(struct manager *manager, bool condition, uint64_t *since, double limit_ms)
{
    if (!condition) {
        *since = 0;
        return false;
    }
    uint64_t now = manager_now_ms(manager) + 1;
    if (*since == 0)
        *since = now;
    manager_wake_in(manager, CHECK_MS);
    return now > *since && (double)(now - *since) >= limit_ms;
}

static bool ducks(const struct channel *channel)
{
    return channel->role == ROLE_ALERT || channel == channel->manager->roles.speaker;
}

/* A sound that has yet to begin may be slow for as long as it keeps nobody waiting. */
static void drop_if_stalled(struct channel *channel, struct sound *sound)
{
    struct manager *manager = channel->manager;
    const struct roles *roles = &manager->roles;
    double limit = manager->settings.stall_seconds;
    bool in_the_way =
        sound_has_begun(sound) || (sound->speech && (roles->others_wait || roles->ducking));
    bool stalled = limit > 0 && ducks(channel) && in_the_way && sound_lacks_data(sound);
    if (!has_lasted(manager, stalled, &sound->stalled_ms, limit * 1000))
        return;
    fault_set(&sound->fault, timedOut, "the sound's data stopped coming for %g s (--stall-timeout)",
              limit);
    channel_halt(channel, SOUND_STOPPED);
}

static bool is_stale(struct manager *manager, struct sound *sound)
{
    bool stranded = manager->output.status.state == kDeviceWaiting && !sound->request.live &&
                    sound->request.repeats > 0;
    return has_lasted(manager, stranded, &sound->stranded_ms, STALE_MS);
}

void roles_arbitrate(struct manager *manager)
{
    for (struct channel *channel = TAILQ_FIRST(&manager->channels); channel;
         channel = TAILQ_NEXT(channel, link)) {
        struct sound *sound = channel->role == ROLE_MUSIC ? NULL : channel_current(channel);
        if (!sound)
            continue;
        if (channel_is_held(channel))
            sound->stalled_ms = sound->stranded_ms = 0;
        else if (is_stale(manager, sound))
            channel_halt(channel, SOUND_UNHEARD);
        else
            drop_if_stalled(channel, sound);
        interrupt_if_due(channel);
    }
    pass_turn(manager);
}

/* Once the music is down it stays so while the next announcement gets its data. */
static bool needs_duck(const struct channel *channel)
{
    const struct manager *manager = channel->manager;
    const DeviceStatus *device = &manager->output.status;
    const struct sound *sound = ducks(channel) ? channel_current(channel) : NULL;
    if (!sound || channel_is_held(channel) ||
        sound->request.at > device->frame + 2 * device->format.sampleCount)
        return false;
    return sound_has_begun(sound) || !sound_is_short(sound) ||
           (sound->speech && manager->roles.ducking);
}

void roles_duck(struct manager *manager)
{
    struct roles *roles = &manager->roles;
    bool ducking = false;
    for (struct channel *channel = TAILQ_FIRST(&manager->channels); channel && !ducking;
         channel = TAILQ_NEXT(channel, link))
        ducking = needs_duck(channel);
    roles->ducking = ducking;

    for (struct channel *channel = TAILQ_FIRST(&manager->channels); channel;
         channel = TAILQ_NEXT(channel, link)) {
        if (channel->role != ROLE_MUSIC || channel->ducked == ducking)
            continue;
        float gain = ducking ? (float)pow(10, -manager->settings.duck_db / 20) : kFullVolume;
        SoundComponentSetInfo(manager->output.device, channel->id, siDuckGain, &gain);
        channel->ducked = ducking;
        manager_note_change(manager);
    }
}
