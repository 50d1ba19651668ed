/* What is owed to clients about one sound: credit, progress, and the answer to channel.end. Loop.
 *
 * A channel's `context` is its open ticket: that of the last channel.play, until channel.end. */
#ifndef SNDMGR_API_TICKET_H
#define SNDMGR_API_TICKET_H

#include "daemon/api/internal.h"

struct ticket {
    TAILQ_ENTRY(ticket) link;
    struct api *api;
    struct client *client; /* that played it; null once gone */
    SoundSource channel;
    struct sound *sound; /* null if the play failed */
    struct fault fault;  /* why it did */
    bool open;
    bool stored;
    struct reply *end;

    bool uses_credit;
    uint64_t granted; /* bytes */
    bool reports;     /* progress, and then channel.done */
    bool done_sent;
    struct {
        uint64_t at_ms, frames, taken;
        const char *state;
        bool format_known;
    } reported;
};

/* Opens a ticket for a channel.play, closing the last. It has no sound yet. Null when out of
 * memory. */
struct ticket *ticket_open(struct client *client, struct channel *channel);

/* Ends the data of the channel's open ticket, if it has one. */
void ticket_close(struct channel *channel);

/* Has the ticket's client told of progress. */
void ticket_report_every(struct ticket *ticket, double milliseconds);

/* Returns the credit that is newly granted. */
size_t ticket_grant(struct ticket *ticket);

/* Sends what has come due, and frees the tickets that are spent. */
void tickets_update(struct api *api);

/* The client will send no more, so its unfinished sounds never will be. With `gone`, nor can it
 * start or stop any. */
void tickets_abandon(struct client *client, bool gone);

bool tickets_are_stuck(const struct client *client);

#endif
