/* The server's side of TLS. Loop only. */
#ifndef SNDMGR_NET_TLS_H
#define SNDMGR_NET_TLS_H

#include "proto/fault.h"

#include <sys/types.h>

struct tls_identity;
struct tls_stream;

/* Reads a PEM certificate and key, blocking, and logs the fingerprint. Null on failure. */
struct tls_identity *tls_identity_load(const char *certificate_file, const char *key_file,
                                       struct fault *fault);

/* Takes null. */
void tls_identity_free(struct tls_identity *identity);

/* For a library that does its own TLS. The text lasts as long as the identity. */
struct tls_settings {
    const char *certificate, *key; /* PEM */
    const char *priorities;        /* GnuTLS's */
};
struct tls_settings tls_identity_settings(const struct tls_identity *identity);

/* Over a non-blocking socket, which the caller keeps. Null when out of memory. */
struct tls_stream *tls_stream_new(const struct tls_identity *identity, int fd);

/* Says goodbye if that can be done without waiting. Takes null. */
void tls_stream_free(struct tls_stream *stream);

/* Like recv and send, EAGAIN included; the handshake happens inside them. A peer's goodbye, or its
 * half-close, reads as 0 and leaves sending possible. After EAGAIN, send must be offered the same
 * bytes again, though they may have moved or grown. */
ssize_t tls_receive(struct tls_stream *stream, void *bytes, size_t size);
ssize_t tls_send(struct tls_stream *stream, const void *bytes, size_t size);

/* Whether tls_receive has bytes that polling the socket would not show. */
bool tls_has_input(struct tls_stream *stream);

/* Whether tls_receive is to be called again when the socket is writable. */
bool tls_wants_to_write(struct tls_stream *stream);

/* Whether the handshake is over. */
bool tls_is_established(const struct tls_stream *stream);

#endif
