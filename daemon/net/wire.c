#include "daemon/net/wire.h"

#include <errno.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    TLS_HANDSHAKE_RECORD = 0x16
};

ssize_t wire_receive(struct wire *wire, void *bytes, size_t size)
{
    if (wire->identity && !wire->decided) {
        unsigned char first;
        ssize_t count = recv(wire->fd, &first, 1, MSG_PEEK);
        if (count <= 0)
            return count;
        wire->decided = true;
        if (first == TLS_HANDSHAKE_RECORD &&
            !(wire->tls = tls_stream_new(wire->identity, wire->fd))) {
            errno = ENOMEM;
            return -1;
        }
    }
    return wire->tls ? tls_receive(wire->tls, bytes, size) : recv(wire->fd, bytes, size, 0);
}

ssize_t wire_send(struct wire *wire, const void *bytes, size_t size)
{
    return wire->tls ? tls_send(wire->tls, bytes, size) : send(wire->fd, bytes, size, MSG_NOSIGNAL);
}

bool wire_is_refused(const struct wire *wire)
{
    return wire->identity && !wire->tls && !wire->local;
}

bool wire_has_input(struct wire *wire)
{
    int waiting = 0;
    return wire_has_decrypted(wire) || (ioctl(wire->fd, FIONREAD, &waiting) == 0 && waiting > 0);
}

bool wire_has_decrypted(struct wire *wire)
{
    return wire->tls && tls_has_input(wire->tls);
}

bool wire_wants_to_write(struct wire *wire)
{
    return wire->tls && tls_wants_to_write(wire->tls);
}

/* Nothing can be sent while a handshake waits for the peer, however much room there is. */
bool wire_awaits_room(struct wire *wire, size_t unsent)
{
    return wire_wants_to_write(wire) ||
           (unsent > 0 && (!wire->tls || tls_is_established(wire->tls)));
}

void wire_end_output(struct wire *wire)
{
    if (wire->output_ended)
        return;
    wire->output_ended = wire->decided = true;
    tls_stream_free(wire->tls);
    wire->tls = NULL;
    shutdown(wire->fd, SHUT_WR);
}

void wire_close(struct wire *wire)
{
    tls_stream_free(wire->tls);
    close(wire->fd);
}
