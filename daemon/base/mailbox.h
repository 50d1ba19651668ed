/* Hands records from one thread to another, in order. It never fills up, allocates or locks, so
 * either end may be the interrupt. All zeroes is an empty one. */
#ifndef SNDMGR_BASE_MAILBOX_H
#define SNDMGR_BASE_MAILBOX_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

/* The first member of a record that can be posted. */
struct mail {
    struct mail *next;
};

struct mailbox {
    _Atomic(struct mail *) newest;
};

/* The record is the receiver's from now on. */
static inline void mailbox_post(struct mailbox *box, struct mail *mail)
{
    mail->next = atomic_load(&box->newest);
    while (!atomic_compare_exchange_weak(&box->newest, &mail->next, mail))
        continue;
}

static inline bool mailbox_is_empty(struct mailbox *box)
{
    return atomic_load(&box->newest) == NULL;
}

/* Everything posted so far, as a list from the oldest. */
static inline struct mail *mailbox_take(struct mailbox *box)
{
    struct mail *oldest = NULL;
    for (struct mail *mail = atomic_exchange(&box->newest, NULL), *next; mail; mail = next) {
        next = mail->next;
        mail->next = oldest;
        oldest = mail;
    }
    return oldest;
}

#endif
