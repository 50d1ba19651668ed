/* The current output device: its status, its power, and moving to another. Loop. */
#ifndef SNDMGR_MANAGER_OUTPUT_H
#define SNDMGR_MANAGER_OUTPUT_H

#include "daemon/components/sound_extensions.h"
#include "proto/fault.h"

struct manager;

enum {
    DEVICE_NAME_SIZE = 240
};

/* `fault` is null on success. */
typedef void output_done(void *context, const struct fault *fault);

struct output {
    ComponentInstance device;
    char name[DEVICE_NAME_SIZE];
    DeviceStatus status;         /* as of the last update */
    bool has_clock;              /* the device says when frames are heard */
    uint64_t earlier_lost_frame; /* the lostFrame of the devices before it */
    bool missing;                /* as last logged */
    bool powered;
    uint64_t idle_at_ms; /* 0 while it is in use */

    /* Before it is closed, a device fades out and plays what it has. */
    struct {
        bool under_way;
        uint64_t deadline_ms;
        char next[DEVICE_NAME_SIZE]; /* empty at shutdown */
        output_done *done;
        void *context;
    } leaving;
};

/* Opens the device of the settings, else the saved one, else "auto". */
bool output_open(struct manager *manager, struct fault *fault);

/* It then stays on at least until it has found out about its hardware. */
void output_turn_on(struct manager *manager);

/* Stops the interrupt at once. */
void output_close(struct manager *manager);

/* Fetches its status, and logs when its hardware comes or goes. */
void output_refresh(struct manager *manager);

/* Turns it on or off as the channels need, and carries on leaving it. */
void output_update(struct manager *manager);

/* Moves every channel to another device. Unless this returns false, `done` is called once,
 * perhaps before it returns. */
bool output_select(struct manager *manager, const char *name, output_done *done, void *context,
                   struct fault *fault);

/* Fades out, for the daemon to exit. A selection under way is given up. */
void output_shut_down(struct manager *manager, output_done *done, void *context);

#endif
