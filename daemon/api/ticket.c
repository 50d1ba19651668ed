#include "daemon/api/ticket.h"

#include "daemon/api/describe.h"
#include "daemon/api/message.h"
#include "daemon/base/minmax.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* Credit goes out in parts of a buffer: fewer messages, and the buffer stays mostly full. */
enum {
    CREDIT_BATCHES = 4
};

struct ticket *ticket_open(struct client *client, struct channel *channel)
{
    ticket_close(channel);
    struct ticket *ticket = calloc(1, sizeof *ticket);
    if (!ticket)
        return NULL;
    ticket->api = client->api;
    ticket->client = client;
    ticket->channel = channel->id;
    ticket->open = true;
    TAILQ_INSERT_TAIL(&client->api->tickets, ticket, link);
    channel->context = ticket;
    return ticket;
}

void ticket_close(struct channel *channel)
{
    struct ticket *ticket = channel->context;
    if (!ticket)
        return;
    channel->context = NULL;
    ticket->open = false;
    if (ticket->sound && !ticket->sound->doomed)
        sound_end_input(ticket->sound);
    manager_stir(channel->manager);
}

void ticket_report_every(struct ticket *ticket, double milliseconds)
{
    ticket->reports = true;
    ticket->sound->report_ms = milliseconds;
    ticket->client->notices++;
}

size_t ticket_grant(struct ticket *ticket)
{
    const struct sound *sound = ticket->sound;
    uint64_t unspent = excess_u64(ticket->granted, sound->received);
    size_t more = excess_u64(sound_room(sound), unspent);
    bool needed = sound->channel && sound_is_low(sound);
    if (more == 0 || (more < sound_window(sound) / CREDIT_BATCHES && !needed))
        return 0;
    ticket->granted = sound->received + unspent + more;
    ticket->client->uses_credit = true;
    ticket->client->active_ms = uv_now(ticket->api->manager->loop);
    return more;
}

static void send_credit(struct ticket *ticket)
{
    size_t more = ticket_grant(ticket);
    if (more > 0)
        send_formatted(ticket->client, "channel.credit", NULL, 0,
                       "{\"channel\":%" PRIu32 ",\"serial\":%" PRIu64 ",\"bytes\":%zu}",
                       ticket->channel, ticket->sound->serial, more);
}

static void explain_wait(const struct sound *sound, char *reason, size_t capacity)
{
    const struct manager *manager = sound->manager;
    if (manager->output.status.state == kDeviceWaiting)
        snprintf(reason, capacity, "waiting for the device %.100s: %.199s", manager->output.name,
                 manager->output.status.problem);
    else if (sound != TAILQ_FIRST(&sound->channel->sounds))
        snprintf(reason, capacity, "waiting for the channel's earlier sounds");
    else if (sound->speech && manager->roles.speaker && manager->roles.speaker != sound->channel)
        snprintf(reason, capacity, "waiting for another announcement to finish");
    else
        snprintf(reason, capacity, "waiting for its time to start");
}

static enum channel_state sound_state(const struct sound *sound)
{
    bool queued = sound != TAILQ_FIRST(&sound->channel->sounds) && !sound_has_begun(sound);
    return queued ? CHANNEL_WAITING : sound->channel->state;
}

static void send_progress(struct ticket *ticket)
{
    const struct sound *sound = ticket->sound;
    struct manager *manager = ticket->api->manager;
    uint64_t now = manager_now_ms(manager);
    uint64_t taken = reel_taken_frames(&sound->reel);
    const char *state = channel_state_name(sound_state(sound));
    bool format_known = sound->format.numChannels > 0;
    bool moved = sound->frames != ticket->reported.frames || taken != ticket->reported.taken;
    if (state == ticket->reported.state && format_known == ticket->reported.format_known &&
        !(moved && (double)(now - ticket->reported.at_ms) >= sound->report_ms))
        return;
    ticket->reported.at_ms = now;
    ticket->reported.frames = sound->frames;
    ticket->reported.taken = taken;
    ticket->reported.state = state;
    ticket->reported.format_known = format_known;

    cJSON *params = cJSON_CreateObject();
    add_count(params, "channel", ticket->channel);
    add_count(params, "serial", sound->serial);
    cJSON_AddStringToObject(params, "state", state);
    add_count(params, "frames", sound->frames);
    add_count(params, "taken", taken);
    add_count(params, "underruns", sound->reel.underruns);
    if (format_known)
        cJSON_AddNumberToObject(params, "rate", sound->format.sampleRate);
    if (sound->total >= 0)
        add_count(params, "total", (uint64_t)sound->total);
    if (sound_state(sound) == CHANNEL_WAITING) {
        char reason[340];
        explain_wait(sound, reason, sizeof reason);
        cJSON_AddStringToObject(params, "reason", reason);
    }
    send_notification(ticket->client, "channel.progress", params);
}

static void send_done(struct ticket *ticket)
{
    const struct sound *sound = ticket->sound;
    ticket->done_sent = true;
    ticket->client->notices -= ticket->reports;
    if (!ticket->reports && !(ticket->uses_credit && ticket->open))
        return;
    cJSON *params = cJSON_CreateObject();
    add_count(params, "channel", ticket->channel);
    add_count(params, "serial", sound->serial);
    if (sound->status == SOUND_FAILED)
        add_item(params, "error", fault_to_json(&sound->fault));
    else
        describe_outcome(params, sound);
    send_notification(ticket->client, "channel.done", params);
}

static void answer_end(struct ticket *ticket)
{
    const struct sound *sound = ticket->sound;
    if (!sound || sound->status == SOUND_FAILED) {
        reply_fail(ticket->end, sound ? &sound->fault : &ticket->fault);
    } else {
        cJSON *result = cJSON_CreateObject();
        describe_outcome(result, sound);
        reply_send(ticket->end, result);
    }
    ticket->end = NULL;
}

/* Credit goes on after a sound has been stopped, so that no sender is left waiting for it. */
static void inform_client(struct ticket *ticket)
{
    bool pending = ticket->sound->status == SOUND_PENDING;
    if (!pending && !ticket->done_sent)
        send_done(ticket);
    if (client_backlog(ticket->client) > SLOW_READER_BYTES)
        return;
    if (ticket->uses_credit && ticket->open && !ticket->stored)
        send_credit(ticket);
    if (pending && ticket->reports)
        send_progress(ticket);
}

void tickets_update(struct api *api)
{
    for (struct ticket *ticket = TAILQ_FIRST(&api->tickets), *next; ticket; ticket = next) {
        next = TAILQ_NEXT(ticket, link);
        if (ticket->client && ticket->sound)
            inform_client(ticket);
        if (ticket->open || (ticket->sound && ticket->sound->status == SOUND_PENDING))
            continue;
        if (ticket->end)
            answer_end(ticket);
        if (ticket->sound)
            sound_release(ticket->sound);
        TAILQ_REMOVE(&api->tickets, ticket, link);
        free(ticket);
    }
}

void tickets_abandon(struct client *client, bool gone)
{
    for (struct ticket *ticket = TAILQ_FIRST(&client->api->tickets); ticket;
         ticket = TAILQ_NEXT(ticket, link)) {
        if (ticket->client != client)
            continue;
        if (ticket->sound && (gone || !ticket->sound->input_ended))
            sound_abandon(ticket->sound);
        if (gone)
            ticket->client = NULL;
    }
}

bool tickets_are_stuck(const struct client *client)
{
    for (const struct ticket *ticket = TAILQ_FIRST(&client->api->tickets); ticket;
         ticket = TAILQ_NEXT(ticket, link)) {
        const struct sound *sound = ticket->sound;
        if (ticket->client == client && sound && sound->channel &&
            (sound->request.repeats == 0 || sound->held || sound->channel->paused))
            return true;
    }
    return false;
}
