/* The null device's real clock, which also keeps time for missing hardware. */
#include "daemon/asc/link.h"
#include "daemon/asc/pace.h"
#include "daemon/base/minmax.h"

#include <stdlib.h>
#include <time.h>

static const double SHORT_SLEEP_SECONDS = 0.02;

struct timer_dac {
    struct dac dac;
    double due; /* when the frames taken so far have passed */
};

static enum dac_result timer_open(struct dac *dac, struct dac_link *link)
{
    ((struct timer_dac *)dac)->due = pace_now();
    return link_map_fifo(link, link->fifo_frames, -1);
}

/* A short sleep is not worth the cost of watching for the chip to quit. False if it has. */
static bool sleep_until(const struct dac_link *link, double due, double period_seconds)
{
    if (period_seconds > SHORT_SLEEP_SECONDS &&
        !link_poll(link, NULL, 0, pace_milliseconds(due - pace_now() - SHORT_SLEEP_SECONDS)))
        return false;
    struct timespec time = {.tv_sec = (time_t)due};
    time.tv_nsec = (long)((due - (double)time.tv_sec) * 1e9);
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL);
    return true;
}

/* Lateness of up to a whole FIFO is made up for. More counts as an underrun, and is let go. */
static enum dac_result timer_wait(struct dac *dac, struct dac_link *link)
{
    struct timer_dac *timer = (struct timer_dac *)dac;
    struct fifo *fifo = &link->fifo;
    uint32_t level = fifo_level(fifo);
    uint32_t period = fifo_half_empty(fifo) ? fifo->frames / 2 : level - fifo->frames / 2;
    timer->due += period / link->format.rate;

    if (!sleep_until(link, timer->due, period / link->format.rate))
        return DAC_QUIT;
    fifo_consume(fifo, min_u32(period, level));
    double now = pace_now();
    if (now - timer->due > fifo->frames / link->format.rate) {
        fifo_note_underrun(fifo);
        timer->due = now;
    }
    return DAC_OK;
}

static void timer_close(struct dac *dac)
{
}

static void timer_destroy(struct dac *dac)
{
    free(dac);
}

struct dac *timer_dac_new(void)
{
    struct timer_dac *timer = calloc(1, sizeof *timer);
    if (!timer)
        return NULL;
    timer->dac = (struct dac){
        .open = timer_open, .wait = timer_wait, .close = timer_close, .destroy = timer_destroy};
    return &timer->dac;
}
