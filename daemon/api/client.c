/* The lives of the api and its clients, and what they do after each of the manager's rounds. */
#include "daemon/api/message.h"
#include "daemon/api/monitor.h"
#include "daemon/api/request.h"
#include "daemon/api/ticket.h"
#include "proto/text.h"

#include <stdlib.h>

/* How long the manual clock waits for a sender that has been given room. */
enum {
    SENDER_PATIENCE_MS = 400
};

struct client *client_new(struct api *api, const struct client_origin *origin,
                          const struct transport *transport, void *context)
{
    struct client *client = calloc(1, sizeof *client);
    if (!client)
        return NULL;
    client->api = api;
    client->transport = transport;
    client->context = context;
    client->access = origin->access;
    client->sessionless = origin->sessionless;
    text_copy(client->peer, sizeof client->peer, origin->peer);
    LIST_INSERT_HEAD(&api->clients, client, link);
    return client;
}

static void abandon_channels(struct client *client)
{
    struct manager *manager = client->api->manager;
    for (struct channel *channel = TAILQ_FIRST(&manager->channels), *next;
         channel && client->channels > 0; channel = next) {
        next = TAILQ_NEXT(channel, link);
        if (channel->owner == client) {
            client->channels--;
            channel_abandon(channel);
        }
    }
}

void client_free(struct client *client)
{
    if (!client)
        return;
    client->hung_up = true;
    for (struct reply *reply; (reply = LIST_FIRST(&client->replies));) {
        LIST_REMOVE(reply, link);
        reply->client = NULL;
    }
    if (client->advance)
        reply_send(client->advance, NULL);
    if (client->rejection)
        reply_send(client->rejection, NULL);
    request_end_payload(client, false);
    monitor_stop(client);
    events_unsubscribe(client);
    tickets_abandon(client, true);
    abandon_channels(client);
    LIST_REMOVE(client, link);
    free(client);
}

bool client_ready(const struct client *client)
{
    return !client->holding && !client->hung_up && client->payload.due == 0 &&
           client->payload.decoded.size == 0;
}

void client_refuse(struct client *client, const struct fault *fault)
{
    send_error(client, "null", NULL, fault);
    client_hang_up(client);
}

static void hang_up_if_finished(struct client *client)
{
    if (client->finishing && client->unanswered == 0 && client->notices == 0 &&
        client->payload.decoded.size == 0)
        client_hang_up(client);
}

void client_finish(struct client *client)
{
    client->finishing = true;
    if (client->payload.due > 0)
        request_end_payload(client, false);
    tickets_abandon(client, false);
    hang_up_if_finished(client);
}

enum access client_access(const struct client *client)
{
    return client->access;
}

bool client_is_idle(const struct client *client)
{
    return client->channels == 0 && !client->subscription.types && !client->monitor &&
           client->unanswered == 0;
}

bool client_is_stuck(const struct client *client)
{
    return tickets_are_stuck(client);
}

static void answer_waits(struct client *client)
{
    struct manager *manager = client->api->manager;
    const struct stepping *stepping = &manager->stepping;
    if (client->advance && (stepping->paid >= client->advance_until || stepping->owed == 0)) {
        cJSON *result = cJSON_CreateObject();
        cJSON_AddNumberToObject(result, "frame", (double)manager->output.status.frame);
        reply_send(client->advance, result);
        client->advance = NULL;
    }
    if (!client->rejection)
        return;
    uint64_t now = uv_now(manager->loop);
    if (now < client->rejection_ms) {
        manager_wake_in(manager, client->rejection_ms - now);
        return;
    }
    struct fault fault;
    fault_set(&fault, tokenRejected, "the token is wrong");
    reply_fail(client->rejection, &fault);
    client->rejection = NULL;
}

static void unblock(struct client *client)
{
    if (!client->blocked || sound_room(client->payload.context) == 0)
        return;
    client->blocked = false;
    client->active_ms = uv_now(client->api->manager->loop);
    if (client->payload.decoded.size > 0)
        request_offer_decoded(client);
    client->transport->resume(client->context);
}

static void round_done(void *context)
{
    struct api *api = context;
    tickets_update(api);
    events_update(api);
    for (struct client *client = LIST_FIRST(&api->clients); client;
         client = LIST_NEXT(client, link)) {
        unblock(client);
        answer_waits(client);
        hang_up_if_finished(client);
    }
    api->round_done(api->context);
}

/* One that is held up or blocked is not sending, whatever it has yet to say. */
static bool is_sending(void *owner, const struct sound *sound)
{
    const struct client *client = owner;
    if (client->holding || client->blocked || client->finishing || client->hung_up)
        return false;
    if (client->transport->has_input(client->context))
        return true;
    bool expected = sound && !sound->request.live &&
                    (client->has_been_full || client->uses_credit || client->payload.due > 0);
    return expected && uv_now(client->api->manager->loop) < client->active_ms + SENDER_PATIENCE_MS;
}

static void channel_closed(void *context, struct channel *channel)
{
    struct client *owner = channel->owner;
    if (owner)
        owner->channels--;
    ticket_close(channel);
}

struct api *api_new(struct manager *manager, struct access_policy *policy,
                    void (*on_round)(void *context), void *context)
{
    struct api *api = calloc(1, sizeof *api);
    if (!api)
        return NULL;
    api->manager = manager;
    api->policy = policy;
    api->round_done = on_round;
    api->context = context;
    TAILQ_INIT(&api->tickets);
    manager->observer = (struct manager_observer){.round_done = round_done,
                                                  .playback = events_playback,
                                                  .channel_closed = channel_closed,
                                                  .is_sending = is_sending,
                                                  .context = api};
    return api;
}

void api_close(struct api *api)
{
    if (!api)
        return;
    while (!TAILQ_EMPTY(&api->manager->channels))
        channel_close(TAILQ_FIRST(&api->manager->channels));
    tickets_update(api);
}

void api_free(struct api *api)
{
    free(api);
}
