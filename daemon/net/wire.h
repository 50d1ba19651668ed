/* A session's non-blocking socket, which speaks TLS if the peer's first byte begins a handshake.
 * Loop. */
#ifndef SNDMGR_NET_WIRE_H
#define SNDMGR_NET_WIRE_H

#include "daemon/net/tls.h"

/* Its owner sets the first three fields, and zeroes the rest. */
struct wire {
    int fd;
    const struct tls_identity *identity; /* null if TLS is not served */
    bool local;

    bool decided;
    bool output_ended;
    struct tls_stream *tls;
};

/* Like recv and send. */
ssize_t wire_receive(struct wire *wire, void *bytes, size_t size);
ssize_t wire_send(struct wire *wire, const void *bytes, size_t size);

/* Whether a peer on another machine speaks plain text to a daemon that has a certificate. */
bool wire_is_refused(const struct wire *wire);

/* Whether there are bytes to receive: any, or those that polling would not show. */
bool wire_has_input(struct wire *wire);
bool wire_has_decrypted(struct wire *wire);

/* Whether wire_receive waits for the socket to be writable. */
bool wire_wants_to_write(struct wire *wire);

/* Whether it is of use to wait for the socket to be writable, with so many bytes to send. */
bool wire_awaits_room(struct wire *wire, size_t unsent);

/* Half-closes. What is received afterwards is only fit to be discarded. */
void wire_end_output(struct wire *wire);
void wire_close(struct wire *wire);

#endif
