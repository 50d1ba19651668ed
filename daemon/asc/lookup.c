#include "daemon/asc/lookup.h"

#include "daemon/asc/link.h"
#include "daemon/base/thread.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/eventfd.h>

struct lookup {
    struct address address;
    struct addrinfo *addresses;
    atomic_int result;
    atomic_int owners; /* the caller and the thread */
    int done;
};

static void destroy(struct lookup *lookup)
{
    if (lookup->addresses)
        freeaddrinfo(lookup->addresses);
    close_if_open(&lookup->done);
    free(lookup);
}

static void *look_up(void *argument)
{
    struct lookup *lookup = argument;
    char port[8];
    snprintf(port, sizeof port, "%u", lookup->address.port);
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    lookup->result = getaddrinfo(lookup->address.host, port, &hints, &lookup->addresses);
    eventfd_write(lookup->done, 1);
    lookup_free(lookup);
    return NULL;
}

struct lookup *lookup_start(const struct address *address)
{
    struct lookup *lookup = malloc(sizeof *lookup);
    if (!lookup)
        return NULL;
    *lookup = (struct lookup){.address = *address, .result = EAI_INPROGRESS, .owners = 2};
    lookup->done = eventfd(0, EFD_CLOEXEC);
    int error = lookup->done < 0 ? errno : thread_start(NULL, look_up, lookup);
    if (error == 0)
        return lookup;
    destroy(lookup);
    errno = error;
    return NULL;
}

int lookup_fd(const struct lookup *lookup)
{
    return lookup->done;
}

int lookup_result(const struct lookup *lookup, const struct addrinfo **addresses)
{
    int result = lookup->result;
    *addresses = result == 0 ? lookup->addresses : NULL;
    return result;
}

void lookup_free(struct lookup *lookup)
{
    if (lookup && --lookup->owners == 0)
        destroy(lookup);
}
