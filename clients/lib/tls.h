/* The client's side of TLS. GnuTLS takes milliseconds to load, so it is loaded only here.
 * A session belongs to one thread. */
#ifndef SNDMGR_LIB_TLS_H
#define SNDMGR_LIB_TLS_H

#include "clients/lib/settings.h"

struct tls;

/* Blocks until the daemon has proved who it is. The caller keeps `fd`. Null on failure. */
struct tls *tls_connect(int fd, const struct settings *settings, struct error *error);

/* Takes null. */
void tls_free(struct tls *tls);

/* Like recv and send on a non-blocking socket. Given 16 kB of room, a read leaves nothing behind
 * that poll would miss. After EAGAIN, a write must be offered the same bytes again, though they
 * may have moved or grown. */
ssize_t tls_read(struct tls *tls, void *bytes, size_t size);
ssize_t tls_write(struct tls *tls, const void *bytes, size_t size);

#endif
