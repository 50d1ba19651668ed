/* The channel.* methods. */
#include "daemon/api/methods/methods.h"
#include "daemon/api/request.h"
#include "daemon/api/ticket.h"
#include "daemon/manager/group.h"

#include <stdlib.h>

enum {
    DEFAULT_BUFFER_MS = 500,
    DEFAULT_LIVE_MS = 100,
    MOST_REPEATS = 1000000
};

/* JSON's numbers are exact well past this. */
static const uint64_t LATEST_FRAME = 999999999999999;

bool handle_channel_open(struct call *call)
{
    struct client *client = call->client;
    struct channel_request request = {.name = client->name,
                                      .client = client->name,
                                      .peer = client->peer,
                                      .volume = {kFullVolume, kFullVolume},
                                      .owner = client};
    int role = ROLE_MUSIC;
    int quality = kNormalQuality;
    if (!param_name(call, "name", &request.name) ||
        !param_choice(call, "role", role_names, &role) ||
        !param_volume(call, "volume", &request.volume) ||
        !param_choice(call, "quality", quality_names, &quality))
        return false;
    request.role = (enum role)role;
    request.quality = quality;
    struct channel *channel = channel_open(call->manager, &request, &call->fault);
    if (!channel)
        return false;
    client->channels++;
    client->default_channel = channel->id;
    call->result = object_with("channel", cJSON_CreateNumber(channel->id));
    return true;
}

/* So that the pipelined sound which follows cannot land on an earlier channel. */
void refused_channel_open(struct call *call)
{
    call->client->default_channel = 0;
}

static bool read_repeats(struct call *call, uint32_t *repeats)
{
    const cJSON *loop = param(call, "loop");
    uint64_t count = cJSON_IsTrue(loop) ? 0 : 1;
    if (loop && !cJSON_IsBool(loop) && !cJSON_IsNumber(loop))
        return fault_set(&call->fault, invalidParams,
                         "\"loop\" must be true, false or a number of times");
    if (cJSON_IsNumber(loop) && !param_count(call, "loop", 1, MOST_REPEATS, &count))
        return false;
    *repeats = (uint32_t)count;
    return true;
}

static bool read_request(struct call *call, struct sound_request *request)
{
    bool live = param_flag(call, "live");
    *request = (struct sound_request){.has_format = param(call, "format") != NULL,
                                      .stored = param_text(call, "sound"),
                                      .multiplier = 1,
                                      .buffer_ms = live ? DEFAULT_LIVE_MS : DEFAULT_BUFFER_MS,
                                      .paused = param_flag(call, "paused"),
                                      .reverse = param_flag(call, "reverse"),
                                      .live = live,
                                      .interrupt = param_flag(call, "interrupt")};
    if (!param_format(call, false, &request->format) || !read_repeats(call, &request->repeats) ||
        !param_count(call, "at", 0, LATEST_FRAME, &request->at) ||
        !param_number(call, "rate_multiplier", 1.0 / LIMIT_RATE_MULTIPLIER, LIMIT_RATE_MULTIPLIER,
                      &request->multiplier) ||
        !param_number(call, "buffer_ms", LIMIT_MIN_BUFFER_MS, LIMIT_MAX_BUFFER_MS,
                      &request->buffer_ms))
        return false;
    if (request->has_format && request->stored)
        return fault_set(&call->fault, invalidParams, "give \"format\" or \"sound\", not both");
    if (request->interrupt && call->client->access != ACCESS_FULL)
        return fault_set(&call->fault, permErr,
                         "the play-only token cannot interrupt: that stops another's channel");
    if (live && (request->reverse || request->repeats != 1 || request->stored))
        return fault_set(&call->fault, paramErr,
                         "a live sound cannot be stored, reversed or looped");
    return true;
}

bool handle_channel_play(struct call *call)
{
    struct channel *channel = param_channel(call, param(call, "channel"));
    struct sound_request request;
    double progress_ms = -1;
    if (!channel || !read_request(call, &request) ||
        !param_number(call, "progress_ms", 0, 60000, &progress_ms))
        return false;
    struct ticket *ticket = ticket_open(call->client, channel);
    if (!ticket)
        return fault_no_memory(&call->fault);
    struct sound *sound = channel_play(channel, &request, &call->fault);
    if (!sound)
        return false;
    ticket->sound = sound_retain(sound);
    ticket->stored = request.stored;
    ticket->uses_credit = param_flag(call, "credit");
    if (progress_ms >= 0)
        ticket_report_every(ticket, progress_ms);

    call->result = object_with("channel", cJSON_CreateNumber(channel->id));
    add_count(call->result, "serial", sound->serial);
    if (ticket->uses_credit)
        add_count(call->result, "credit", ticket->stored ? 0 : ticket_grant(ticket));
    return true;
}

/* Leaves a ticket with no sound, which swallows the writes that were meant for this one. */
void refused_channel_play(struct call *call)
{
    struct call lookup = *call;
    struct channel *channel = param_channel(&lookup, param(call, "channel"));
    struct ticket *ticket = channel ? ticket_open(call->client, channel) : NULL;
    if (ticket)
        ticket->fault = call->fault;
    manager_stir(call->manager);
}

static struct ticket *open_ticket(struct call *call, struct channel *channel)
{
    if (channel && !channel->context)
        fault_set(&call->fault, channelNotBusy,
                  "channel %u has no sound that is taking data: call channel.play first",
                  channel->id);
    return channel ? channel->context : NULL;
}

static size_t write_to_sound(struct client *client, const void *bytes, size_t size)
{
    struct sound *sound = client->payload.context;
    return sound->input_ended ? size : sound_write(sound, bytes, size);
}

static void finish_write(struct client *client, bool whole)
{
    struct reply *reply = client->payload.reply;
    struct fault fault;
    if (reply && whole) {
        reply_send(reply, NULL);
    } else if (reply) {
        fault_set(&fault, invalidRequest, "the connection ended before all the bytes had come");
        reply_fail(reply, &fault);
    }
    sound_release(client->payload.context);
}

bool handle_channel_write(struct call *call)
{
    struct payload *payload = &call->client->payload;
    struct ticket *ticket = open_ticket(call, param_channel(call, param(call, "channel")));
    size_t size;
    if (!ticket || !call_expect_payload(call, &size))
        return false;
    if (ticket->stored)
        return fault_set(&call->fault, paramErr, "a stored sound takes no data");
    if (!ticket->sound)
        return true;
    if (call->id && !(payload->reply = call_defer(call, false)))
        return false;
    payload->context = sound_retain(ticket->sound);
    payload->take = write_to_sound;
    payload->finish = finish_write;
    return true;
}

bool handle_channel_end(struct call *call)
{
    struct channel *channel = param_channel(call, param(call, "channel"));
    struct ticket *ticket = open_ticket(call, channel);
    if (!ticket || !(ticket->end = call_defer(call, false)))
        return false;
    ticket_close(channel);
    return true;
}

static bool read_channels(struct call *call, SoundSource *ids, uint32_t count)
{
    const cJSON *list = param(call, "channels");
    if (list && param(call, "channel"))
        return fault_set(&call->fault, invalidParams, "give \"channels\" or \"channel\", not both");
    const cJSON *item = list ? list->child : param(call, "channel");
    for (uint32_t i = 0; i < count; i++) {
        struct channel *channel = param_channel(call, item);
        if (!channel)
            return false;
        ids[i] = channel->id;
        item = item ? item->next : NULL;
    }
    return true;
}

typedef ComponentResult group_action(struct manager *manager, const SoundSource *ids,
                                     uint32_t count);

static bool act_on_channels(struct call *call, group_action *action)
{
    const cJSON *list = param(call, "channels");
    uint32_t count = list ? (uint32_t)cJSON_GetArraySize(list) : 1;
    SoundSource *ids = calloc(count + 1, sizeof *ids);
    if (!ids)
        return fault_no_memory(&call->fault);
    bool done = read_channels(call, ids, count);
    ComponentResult result = done ? action(call->manager, ids, count) : noErr;
    free(ids);
    return result == noErr ? done : fault_set(&call->fault, result, "the output device refused");
}

bool handle_channel_start(struct call *call)
{
    return act_on_channels(call, group_start);
}

bool handle_channel_pause(struct call *call)
{
    return act_on_channels(call, group_pause);
}

bool handle_channel_stop(struct call *call)
{
    return act_on_channels(call, group_stop);
}

bool handle_channel_close(struct call *call)
{
    struct channel *channel = param_channel(call, param(call, "channel"));
    if (channel)
        channel_close(channel);
    return channel;
}
