/* Keeps the interrupt within its time. No fixed limit could suit both a Raspberry Pi and a server,
 * so its load is measured, and when it nears a whole core the costliest sounds are failed. Loop. */
#ifndef SNDMGR_MANAGER_OVERLOAD_H
#define SNDMGR_MANAGER_OVERLOAD_H

#include <stdint.h>

struct manager;

struct overload {
    uint64_t since_ms;   /* the start of the present measurement */
    double busy_seconds; /* the interrupt's processor time by then */
    uint64_t frame;      /* and the device's frame */
};

void overload_check(struct manager *manager);

#endif
