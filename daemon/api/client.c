#include "daemon/api/client.h"

#include "daemon/api/message.h"
#include "daemon/api/monitor.h"
#include "daemon/api/request.h"
#include "daemon/api/ticket.h"
#include "proto/text.h"

#include <stdlib.h>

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

void client_finish(struct client *client)
{
    client->finishing = true;
    if (client->payload.due > 0)
        request_end_payload(client, false);
    tickets_abandon(client, false);
    client_hang_up_if_finished(client);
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
