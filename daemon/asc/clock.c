/* The chip's thread: turns the DAC on and off, raises the interrupt, and outlasts the hardware. */
#include "daemon/asc/chip.h"

#include "daemon/asc/link.h"
#include "daemon/asc/pace.h"

#include <math.h>
#include <sched.h>
#include <string.h>
#include <sys/eventfd.h>

/* Sounds wait this long for missing hardware. After that time goes on, so that no client hangs. */
static const double HOLD_SECONDS = 5;
static const double EAGER_RETRY_SECONDS = 0.25;
static const double RETRY_SECONDS = 1;

enum {
    REAL_TIME_PRIORITY = 10
};

/* Sleeps until it is kicked or the time comes, and then lets settings through. */
static void rest(struct asc *asc, double until)
{
    struct pollfd kick = {.fd = asc->kick_fd, .events = POLLIN};
    link_poll(&asc->rt.link, &kick, 1, isinf(until) ? -1 : pace_milliseconds(until - pace_now()));
    eventfd_t count;
    if (eventfd_read(asc->kick_fd, &count) == 0)
        chip_interrupt(asc, false);
}

static void note_hardware(struct asc *asc, enum dac_result result)
{
    const struct dac_link *link = &asc->rt.link;
    bool absent = result == DAC_LOST;
    pthread_mutex_lock(&asc->lock);
    if (absent && !asc->hardware.absent)
        asc->rt.hold_until = pace_now() + HOLD_SECONDS;
    if (result == DAC_OTHER_FORMAT) {
        asc->hardware.offer = link->format;
        asc->hardware.has_offer = true;
    } else {
        asc->hardware.tried = true;
        asc->hardware.absent = absent;
        memcpy(asc->hardware.problem, link->problem, sizeof link->problem);
    }
    if (!absent)
        asc->hardware.abilities = link->abilities;
    pthread_mutex_unlock(&asc->lock);
    asc->setup.notify(asc->setup.context);
}

static enum dac_result open_dac(struct asc *asc, struct dac *dac)
{
    chip_interrupt(asc, false);
    asc->rt.link = (struct dac_link){.format = asc->rt.format,
                                     .fifo_frames = asc->setup.fifo_frames,
                                     .first_routed = asc->setup.first_routed,
                                     .quit_fd = asc->quit_fd};
    return dac->open(dac, &asc->rt.link);
}

/* Keeps the FIFO filled until the chip is turned off, the format changes or the time comes, and
 * then lets the last frame be heard. */
static enum dac_result keep_filled(struct asc *asc, struct dac *dac, double until)
{
    struct dac_link *link = &asc->rt.link;
    double heard_at = INFINITY;
    for (;;) {
        bool wanted = asc->powered && !chip_format_is_stale(asc) && pace_now() < until;
        chip_interrupt(asc, wanted);
        link->fifo.memory->flowing = wanted && !fifo_half_empty(&link->fifo);
        if (dac == asc->timer)
            asc->lost_frame = asc->rt.first_frame + link->fifo.memory->written;
        if (wanted || fifo_level(&link->fifo) > 0)
            heard_at = INFINITY;
        else if (isinf(heard_at))
            heard_at = pace_now() + link->fifo.memory->latency / link->format.rate;
        if (pace_now() >= heard_at)
            return DAC_OK;
        enum dac_result result = asc->quitting ? DAC_QUIT : dac->wait(dac, link);
        if (result != DAC_OK)
            return result;
    }
}

static enum dac_result play(struct asc *asc, struct dac *dac, double until)
{
    asc->draining = true;
    enum dac_result result = keep_filled(asc, dac, until);
    dac->close(dac);
    chip_drop_fifo(asc, result == DAC_OK && dac != asc->timer);
    asc->draining = false;
    chip_interrupt(asc, false);
    return result;
}

/* Passes the time until the hardware is to be tried again. */
static void do_without_hardware(struct asc *asc)
{
    bool holding = !asc->setup.falls_back && pace_now() < asc->rt.hold_until;
    double until = pace_now() + (holding ? EAGER_RETRY_SECONDS : RETRY_SECONDS);
    while (!asc->quitting && pace_now() < until) {
        if (!asc->powered) {
            rest(asc, asc->setup.falls_back ? INFINITY : until);
            if (!asc->powered)
                continue;
            asc->rt.hold_until = pace_now() + HOLD_SECONDS;
            return;
        }
        if (!holding && open_dac(asc, asc->timer) == DAC_OK)
            play(asc, asc->timer, until);
        else
            rest(asc, until);
    }
}

/* The loop answers an offer by changing the mixer's format, which arrives in an interrupt. */
static bool await_offered_format(struct asc *asc)
{
    double until = pace_now() + RETRY_SECONDS;
    while (!asc->quitting && chip_format_is_stale(asc) && pace_now() < until)
        rest(asc, until);
    return !chip_format_is_stale(asc);
}

/* One spell of the hardware being on. False if it is missing. */
static bool use_hardware(struct asc *asc)
{
    enum dac_result result = open_dac(asc, asc->setup.dac);
    if (result == DAC_OK || result == DAC_OTHER_FORMAT)
        note_hardware(asc, result);
    if (result == DAC_OK)
        result = play(asc, asc->setup.dac, INFINITY);
    else if (result == DAC_OTHER_FORMAT && !await_offered_format(asc))
        result = link_lost(&asc->rt.link, "the device cannot take the format");
    if (result == DAC_LOST)
        note_hardware(asc, result);
    return result != DAC_LOST;
}

void *clock_run(void *chip)
{
    struct asc *asc = chip;
    pthread_setname_np(pthread_self(), "interrupt");
    /* Where this is not permitted, the FIFO has to cover for the scheduler. */
    struct sched_param priority = {.sched_priority = REAL_TIME_PRIORITY};
    sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &priority);

    asc->rt.link.quit_fd = asc->quit_fd;
    while (!asc->quitting) {
        if (!asc->powered) {
            rest(asc, INFINITY);
            continue;
        }
        while (!asc->quitting && !use_hardware(asc))
            do_without_hardware(asc);
    }
    return NULL;
}
