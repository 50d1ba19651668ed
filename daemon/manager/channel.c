#include "daemon/manager/channel.h"

#include "daemon/manager/manager.h"
#include "proto/text.h"

#include <stdlib.h>

enum {
    TRIM_MS = 1000
};

static bool add_source(struct channel *channel, const struct channel_request *request,
                       struct fault *fault)
{
    ComponentInstance device = channel->manager->output.device;
    ComponentResult result = SoundComponentAddSource(device, &channel->id);
    if (result != noErr)
        return fault_set(fault, result, "the output device cannot take another source");
    SoundComponentSetInfo(device, channel->id, siVolume, &request->volume);
    SoundComponentSetInfo(device, channel->id, siQuality, &request->quality);
    return true;
}

struct channel *channel_open(struct manager *manager, const struct channel_request *request,
                             struct fault *fault)
{
    if (manager->channel_count >= manager->settings.max_channels) {
        fault_set(fault, queueFull, "the limit of %u channels has been reached (--max-channels)",
                  manager->settings.max_channels);
        return NULL;
    }
    struct channel *channel = calloc(1, sizeof *channel);
    if (!channel) {
        fault_no_memory(fault);
        return NULL;
    }
    channel->manager = manager;
    if (!add_source(channel, request, fault)) {
        free(channel);
        return NULL;
    }
    text_copy(channel->name, sizeof channel->name, request->name);
    text_copy(channel->client, sizeof channel->client, request->client);
    text_copy(channel->peer, sizeof channel->peer, request->peer);
    channel->role = request->role;
    channel->multiplier = 1;
    channel->owner = request->owner;
    TAILQ_INIT(&channel->sounds);
    TAILQ_INSERT_TAIL(&manager->channels, channel, link);
    LIST_INSERT_HEAD(&manager->buckets[channel->id % CHANNEL_BUCKETS], channel, bucket_link);
    manager->channel_count++;
    manager_note_change(manager);
    return channel;
}

struct channel *channel_find(struct manager *manager, SoundSource id)
{
    struct channel *channel = LIST_FIRST(&manager->buckets[id % CHANNEL_BUCKETS]);
    while (channel && channel->id != id)
        channel = LIST_NEXT(channel, bucket_link);
    return channel;
}

static void announce_start(struct channel *channel, struct sound *sound)
{
    if (sound->announced || !sound_has_begun(sound))
        return;
    sound->announced = true;
    const struct manager_observer *observer = &channel->manager->observer;
    observer->playback(observer->context, channel, sound);
}

static void retire(struct channel *channel, struct sound *sound, enum sound_status status)
{
    struct manager *manager = channel->manager;
    announce_start(channel, sound);
    TAILQ_REMOVE(&channel->sounds, sound, link);
    channel->queued--;
    sound_conclude(sound, status);
    channel->last.frames = sound->frames;
    channel->last.underruns = sound->reel.underruns;
    channel->last.dropped = sound_dropped(sound);
    manager->observer.playback(manager->observer.context, channel, sound);
    sound_release(sound);
    manager_note_change(manager);
}

void channel_discard_queue(struct channel *channel, enum sound_status status)
{
    for (struct sound *sound = TAILQ_FIRST(&channel->sounds), *next; sound; sound = next) {
        next = TAILQ_NEXT(sound, link);
        if (!sound->mixed || status == SOUND_UNHEARD)
            retire(channel, sound, sound->fault.code != noErr ? SOUND_FAILED : status);
    }
    channel->paused = false;
    channel->group = 0;
    manager_note_change(channel->manager);
}

void channel_halt(struct channel *channel, enum sound_status status)
{
    SoundComponentStopSource(channel->manager->output.device, 1, &channel->id);
    channel_discard_queue(channel, status);
}

static void destroy(struct channel *channel)
{
    struct manager *manager = channel->manager;
    manager->observer.channel_closed(manager->observer.context, channel);
    if (manager->roles.speaker == channel)
        manager->roles.speaker = NULL;
    SoundComponentRemoveSource(manager->output.device, channel->id);
    TAILQ_REMOVE(&manager->channels, channel, link);
    LIST_REMOVE(channel, bucket_link);
    manager->channel_count--;
    manager->trim_at_ms = uv_now(manager->loop) + TRIM_MS;
    manager_note_change(manager);
    free(channel);
}

void channel_close(struct channel *channel)
{
    for (struct sound *sound = TAILQ_FIRST(&channel->sounds), *next; sound; sound = next) {
        next = TAILQ_NEXT(sound, link);
        enum sound_status outcome = sound_outcome(sound);
        retire(channel, sound, outcome == SOUND_PENDING ? SOUND_STOPPED : outcome);
    }
    destroy(channel);
}

void channel_abandon(struct channel *channel)
{
    channel->owner = NULL;
    for (struct sound *sound = TAILQ_FIRST(&channel->sounds); sound;
         sound = TAILQ_NEXT(sound, link)) {
        sound_abandon(sound);
        if (channel->group && sound->input_ended && sound->request.repeats > 0)
            sound->doomed = false; /* it has been started, and only waits for the others */
    }
    if (channel->paused && !channel->group)
        channel_halt(channel, SOUND_STOPPED);
    channel_update(channel);
}

struct sound *channel_play(struct channel *channel, const struct sound_request *request,
                           struct fault *fault)
{
    if (channel->queued >= LIMIT_QUEUED_SOUNDS) {
        fault_set(fault, queueFull, "the limit of %d queued sounds on a channel has been reached",
                  LIMIT_QUEUED_SOUNDS);
        return NULL;
    }
    if (channel->manager->sound_count >= LIMIT_SOUNDS) {
        fault_set(fault, queueFull, "the limit of %d queued sounds in all has been reached",
                  LIMIT_SOUNDS);
        return NULL;
    }
    struct sound *sound = sound_new(channel, request, fault);
    if (!sound)
        return NULL;
    sound->serial = ++channel->serials;
    TAILQ_INSERT_TAIL(&channel->sounds, sound, link);
    channel->queued++;
    manager_note_change(channel->manager);
    if (sound->speech)
        roles_arbitrate(channel->manager);
    sound_update(sound);
    channel_submit(channel);
    if (sound->fault.code == noErr || !sound->mixed)
        return sound;
    *fault = sound->fault;
    retire(channel, sound, SOUND_FAILED);
    return NULL;
}

struct sound *channel_current(const struct channel *channel)
{
    struct sound *sound = TAILQ_FIRST(&channel->sounds);
    while (sound && sound->mixed)
        sound = TAILQ_NEXT(sound, link);
    return sound;
}

bool channel_is_held(const struct channel *channel)
{
    const struct sound *sound = channel_current(channel);
    return channel->paused || (sound && sound->held);
}

bool channel_needs_time(const struct channel *channel)
{
    const struct sound *first = TAILQ_FIRST(&channel->sounds);
    return first && (first->mixed || channel->group || !channel_is_held(channel));
}

void channel_submit(struct channel *channel)
{
    for (struct sound *sound = TAILQ_FIRST(&channel->sounds); sound;
         sound = TAILQ_NEXT(sound, link)) {
        if (sound->submitted)
            continue;
        if (sound->fault.code != noErr)
            sound->submitted = sound->mixed = true;
        else if (sound->reel.packing.bytesPerFrame > 0 && roles_may_submit(channel, sound))
            sound_submit(sound);
        else
            break;
    }
}

enum channel_state channel_state(const struct channel *channel)
{
    const struct sound *first = TAILQ_FIRST(&channel->sounds);
    const struct sound *sound = channel_current(channel);
    if (channel_is_held(channel) && !channel->group)
        return CHANNEL_PAUSED;
    if (!first)
        return CHANNEL_IDLE;
    if (channel->manager->output.status.state == kDeviceWaiting ||
        (sound && sound->speech && channel->manager->roles.speaker != channel))
        return CHANNEL_WAITING;
    if (sound != first)
        return CHANNEL_PLAYING;
    if (sound_is_short(sound))
        return sound_has_begun(sound) ? CHANNEL_STARVED : CHANNEL_BUFFERING;
    bool early =
        !sound_has_begun(sound) && sound->request.at > channel->manager->output.status.frame;
    return early || channel_is_held(channel) ? CHANNEL_WAITING : CHANNEL_PLAYING;
}

void channel_update(struct channel *channel)
{
    for (struct sound *sound = TAILQ_FIRST(&channel->sounds); sound;
         sound = TAILQ_NEXT(sound, link))
        sound_update(sound);
    channel_submit(channel);
    for (struct sound *sound = TAILQ_FIRST(&channel->sounds), *next; sound; sound = next) {
        next = TAILQ_NEXT(sound, link);
        announce_start(channel, sound);
        enum sound_status outcome = sound_outcome(sound);
        if (outcome != SOUND_PENDING)
            retire(channel, sound, outcome);
    }
    const struct sound *current = channel_current(channel);
    if (current && current->doomed)
        channel_halt(channel, SOUND_STOPPED);
    if (!channel->owner && channel->queued == 0) {
        destroy(channel);
    } else if (channel_state(channel) != channel->state) {
        channel->state = channel_state(channel);
        channel->manager->revision++;
    }
}
