/* systemd's conventions for a service: inherited sockets, readiness and the watchdog. They are a
 * few variables and one datagram, where libsystemd would cost a megabyte of memory. Loop. */
#ifndef SNDMGR_SUPERVISOR_H
#define SNDMGR_SUPERVISOR_H

#include <stdbool.h>
#include <stdint.h>

enum {
    SUPERVISOR_FIRST_FD = 3
};

int supervisor_socket_count(void);
bool supervisor_socket_is_named(int index, const char *name);

/* How often to send "WATCHDOG=1"; 0 if there is no need. */
uint64_t supervisor_watchdog_ms(void);

/* Does nothing without a supervisor, and never blocks. */
void supervisor_notify(const char *state);

#endif
