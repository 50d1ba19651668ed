/* The chip's insides, shared by asc.c and the thread in clock.c. */
#ifndef SNDMGR_ASC_CHIP_H
#define SNDMGR_ASC_CHIP_H

#include "daemon/asc/asc.h"
#include "daemon/asc/timing.h"

#include <pthread.h>

struct asc {
    struct asc_setup setup;
    struct dac *timer; /* stands in for missing hardware */
    pthread_t thread;
    bool has_thread;
    int quit_fd, kick_fd;
    _Atomic bool quitting;
    _Atomic bool powered;
    _Atomic uint64_t notify_from;

    /* Published by whichever thread drains. */
    _Atomic bool draining; /* a DAC is open */
    _Atomic uint32_t fifo_frames, fifo_level;
    _Atomic uint64_t frame, heard_frame, lost_frame, underruns;
    struct timing timing;

    /* Changes only when hardware comes or goes, and so never inside the interrupt. */
    pthread_mutex_t lock;
    struct {
        bool tried, absent, has_offer;
        struct dac_format offer;
        struct dac_abilities abilities;
        char problem[DAC_PROBLEM_SIZE];
    } hardware;

    struct {
        struct dac_link link;
        struct dac_format format; /* of the frames to come; the link's may be older */
        bool accepting;           /* the interrupt may fill the FIFO */
        uint64_t first_frame;     /* of the link's FIFO */
        uint64_t earlier_underruns;
        double hold_until; /* time stands still until then, for missing hardware to come back */
    } rt;
};

/* These run on whichever thread drains. */

bool chip_format_is_stale(const struct asc *asc);

/* Runs the interrupt; without `accepting` it finds no room. */
void chip_interrupt(struct asc *asc, bool accepting);

/* Brings the published counts up to date with the FIFO. */
void chip_count(struct asc *asc);

/* Unmaps the FIFO. What was in it counts as past, and unless `heard` as lost. */
void chip_drop_fifo(struct asc *asc, bool heard);

/* The body of the chip's thread. */
void *clock_run(void *chip);

#endif
