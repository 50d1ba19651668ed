/* The manager's observer: after each round, it gives every client what has come due. */
#include "daemon/api/api.h"

#include "daemon/api/json.h"
#include "daemon/api/message.h"
#include "daemon/api/request.h"
#include "daemon/api/ticket.h"

#include <stdlib.h>

/* How long the manual clock waits for a sender that has been given room. */
enum {
    SENDER_PATIENCE_MS = 400
};

static void answer_waits(struct client *client)
{
    struct manager *manager = client->api->manager;
    const struct stepping *stepping = &manager->stepping;
    if (client->advance && (stepping->paid >= client->advance_until || stepping->owed == 0)) {
        cJSON *result = cJSON_CreateObject();
        add_count(result, "frame", manager->output.status.frame);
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
        client_hang_up_if_finished(client);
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
