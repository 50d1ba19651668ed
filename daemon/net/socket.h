/* Listening sockets and their peers, for every transport. */
#ifndef SNDMGR_NET_SOCKET_H
#define SNDMGR_NET_SOCKET_H

#include "proto/address.h"

#include <stddef.h>

enum {
    SOCKET_NAME_SIZE = 128
};

/* Start-up only, as it may resolve a name. Returns a non-blocking, listening descriptor that the
 * caller owns, or -1. A Unix socket that nobody serves any longer is replaced. */
int socket_listen(const struct address *address, struct fault *fault);

/* Closes a descriptor from socket_listen, and removes its path if it has one. */
void socket_unlisten(int fd);

/* The rest is safe on any thread. */

/* "127.0.0.1:7380", "[::1]:7380" or "unix:PATH". */
void socket_name(int fd, char name[SOCKET_NAME_SIZE]);

/* The same for the other end; "local" on a Unix socket. */
void socket_peer_name(int fd, char name[SOCKET_NAME_SIZE]);

/* Whether our end is a loopback address or a Unix socket, and so is any peer's. */
bool socket_is_local(int fd);

/* Sets up an accepted socket: no delay, and keep-alives that expire a dead peer. */
void socket_prepare(int fd);

#endif
