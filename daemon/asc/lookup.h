/* A name lookup on a thread of its own, so that it can be waited for in part, or abandoned.
 * Any one thread but the interrupt. */
#ifndef SNDMGR_ASC_LOOKUP_H
#define SNDMGR_ASC_LOOKUP_H

#include "proto/address.h"

#include <netdb.h>

struct lookup;

/* Looks for TCP addresses. Null, with errno set, on failure. */
struct lookup *lookup_start(const struct address *address);

/* Becomes readable when the answer has come. */
int lookup_fd(const struct lookup *lookup);

/* EAI_INPROGRESS, or getaddrinfo's result. The addresses belong to the lookup. */
int lookup_result(const struct lookup *lookup, const struct addrinfo **addresses);

/* Never waits. Takes null. */
void lookup_free(struct lookup *lookup);

#endif
