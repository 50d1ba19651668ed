/* Addresses as users write them. Every function is safe on any thread. */
#ifndef SNDMGR_PROTO_ADDRESS_H
#define SNDMGR_PROTO_ADDRESS_H

#include "proto/fault.h"

enum {
    DEFAULT_PORT = 7380,
    DEFAULT_HTTP_PORT = 7381
};

struct address {
    bool is_unix;
    bool tls;
    char host[256]; /* or the socket's path */
    uint16_t port;
};

/* Takes unix:PATH, or [tls:]HOST[:PORT] with an IPv6 host in brackets. Resolves nothing. */
bool address_parse(const char *text, uint16_t default_port, struct address *address,
                   struct fault *fault);

#endif
