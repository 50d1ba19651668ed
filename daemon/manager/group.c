#include "daemon/manager/group.h"

#include "daemon/manager/manager.h"

#include <stdlib.h>

/* How long a group waits for the data of its slowest member. */
enum {
    PATIENCE_MS = 2000
};

/* Gathers the members of a group that may start. None may while one of them lacks data. */
static uint32_t gather(struct channel *first, SoundSource *ids)
{
    struct manager *manager = first->manager;
    uint32_t count = 0;
    uint32_t members = 0;
    bool lacking = false;
    for (struct channel *channel = first; channel; channel = TAILQ_NEXT(channel, link)) {
        if (channel->group != first->group)
            continue;
        const struct sound *sound = channel_current(channel);
        bool has_turn = !sound || !sound->speech || manager->roles.speaker == channel;
        lacking |= sound && has_turn && (!sound->submitted || sound_is_short(sound));
        members++;
        if (has_turn)
            ids[count++] = channel->id;
    }
    bool patient =
        manager->output.status.clock == kFreeClock || manager_now_ms(manager) < first->group_until;
    return lacking && patient && members > 1 ? 0 : count;
}

static void start_now(struct manager *manager, const SoundSource *ids, uint32_t count)
{
    if (SoundComponentStartSource(manager->output.device, count, ids) != noErr)
        return;
    for (uint32_t i = 0; i < count; i++) {
        struct channel *channel = channel_find(manager, ids[i]);
        channel->paused = false;
        channel->group = 0;
        for (struct sound *sound = TAILQ_FIRST(&channel->sounds); sound;
             sound = TAILQ_NEXT(sound, link))
            sound->held = false;
    }
    manager_note_change(manager);
}

void groups_release(struct manager *manager)
{
    SoundSource *ids = NULL;
    uint64_t pass = ++manager->arrivals;
    for (struct channel *channel = TAILQ_FIRST(&manager->channels); channel;
         channel = TAILQ_NEXT(channel, link)) {
        if (!channel->group || channel->group_seen == pass)
            continue;
        if (!ids && !(ids = malloc(sizeof *ids * manager->channel_count)))
            return;
        for (struct channel *other = channel; other; other = TAILQ_NEXT(other, link)) {
            if (other->group == channel->group)
                other->group_seen = pass;
        }
        uint32_t count = gather(channel, ids);
        if (count > 0)
            start_now(manager, ids, count);
    }
    free(ids);
}

ComponentResult group_start(struct manager *manager, const SoundSource *ids, uint32_t count)
{
    uint64_t group = ++manager->arrivals;
    for (uint32_t i = 0; i < count; i++) {
        struct channel *channel = channel_find(manager, ids[i]);
        channel->group = group;
        channel->group_until = manager_now_ms(manager) + PATIENCE_MS;
        channel_submit(channel);
    }
    groups_release(manager);
    manager_note_change(manager);
    return noErr;
}

ComponentResult group_pause(struct manager *manager, const SoundSource *ids, uint32_t count)
{
    ComponentResult result = SoundComponentPauseSource(manager->output.device, count, ids);
    for (uint32_t i = 0; i < count && result == noErr; i++) {
        struct channel *channel = channel_find(manager, ids[i]);
        channel->paused = true;
        channel->group = 0;
    }
    manager_note_change(manager);
    return result;
}

ComponentResult group_stop(struct manager *manager, const SoundSource *ids, uint32_t count)
{
    manager_catch_up(manager);
    ComponentResult result = SoundComponentStopSource(manager->output.device, count, ids);
    for (uint32_t i = 0; i < count && result == noErr; i++)
        channel_discard_queue(channel_find(manager, ids[i]), SOUND_STOPPED);
    return result;
}
