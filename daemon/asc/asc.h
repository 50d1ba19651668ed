/* The sound chip: a FIFO, an interrupt when it is half empty, and a clock that drains it.
 *
 * With a DAC the chip has a thread, on which the interrupt runs. Without one it is stepped, and the
 * interrupt runs inside asc_step. Functions are for the loop unless they say otherwise. */
#ifndef SNDMGR_ASC_ASC_H
#define SNDMGR_ASC_ASC_H

#include "daemon/asc/dac.h"

struct asc;

struct asc_setup {
    struct dac *dac; /* taken over; null for a stepped chip */
    struct dac_format format;
    uint32_t fifo_frames, first_routed; /* for the DAC's link */
    uint64_t first_frame;
    double delay_seconds; /* beyond the DAC */
    bool falls_back;      /* without hardware, time goes on at once */
    bool drains_fully;    /* a step empties the FIFO, so that nothing is mixed ahead of time */

    /* Fills the FIFO. It also runs with no room, to let settings through while time stands. */
    void (*interrupt)(void *context);
    /* Any thread. The status has changed, as it does with each interrupt; see asc_notify_from. */
    void (*notify)(void *context);
    void *context;
};

struct asc_status {
    bool running;  /* it is on, or still draining */
    bool starting; /* it has yet to try its hardware */
    bool absent;   /* the hardware is missing, for the reason in `problem` */
    uint32_t fifo_frames, fifo_level;
    uint64_t frame;       /* frames that have left the FIFO */
    uint64_t heard_frame; /* frames that have left the loudspeaker */
    uint64_t lost_frame;  /* the frame after the last that nobody could hear */
    uint64_t underruns;
    uint64_t interrupts;
    double median_seconds, worst_seconds;
    struct dac_abilities abilities;
    char problem[DAC_PROBLEM_SIZE];
};

/* The chip begins turned off. Null, with errno set and the DAC destroyed, on failure. */
struct asc *asc_new(const struct asc_setup *setup);

/* Stops at once; no callback runs afterwards. Takes null. */
void asc_free(struct asc *asc);

/* Off lets the FIFO run dry first. */
void asc_power(struct asc *asc, bool on);

/* Interrupts that only fill the FIFO are not to be notified before this frame. */
void asc_notify_from(struct asc *asc, uint64_t frame);

/* Has the interrupt run soon, even if time stands still. */
void asc_kick(struct asc *asc);

/* For a stepped chip. Runs the interrupt if it is due, then plays up to `frames`, stopping where
 * the next is due. False when out of memory. */
bool asc_step(struct asc *asc, uint32_t frames);

void asc_get_status(struct asc *asc, struct asc_status *status);

/* The processor time that its thread has used; 0 for a stepped chip. */
double asc_busy_seconds(const struct asc *asc);

/* Whether the hardware has refused its format since the last call, and what it would take. */
bool asc_take_offer(struct asc *asc, struct dac_format *format);

/* Interrupt. */

/* Names the format of the frames to come. If it is new, there is no room until the FIFO has drained
 * and the hardware has been set up again. */
void asc_use_format(struct asc *asc, const struct dac_format *format);
uint32_t asc_room(const struct asc *asc);
void asc_write(struct asc *asc, const void *bytes, uint32_t frames);

#endif
