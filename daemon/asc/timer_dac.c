/* The null device's real clock. */
#include "daemon/asc/link.h"
#include "daemon/asc/pace.h"
#include "daemon/base/minmax.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

struct timer_dac {
    struct dac dac;
    double due; /* when the frames taken so far have passed */
};

static enum dac_result timer_open(struct dac *dac, struct dac_link *link)
{
    ((struct timer_dac *)dac)->due = pace_now();
    if (!fifo_map(&link->fifo, link->fifo_frames, dac_frame_bytes(&link->format), -1))
        return link_lost(link, "cannot make the FIFO: %s", strerror(errno));
    return DAC_OK;
}

/* Lateness of up to a whole FIFO is made up for. More counts as an underrun, and is let go. */
static enum dac_result timer_wait(struct dac *dac, struct dac_link *link)
{
    struct timer_dac *timer = (struct timer_dac *)dac;
    struct fifo *fifo = &link->fifo;
    uint32_t level = fifo_level(fifo);
    uint32_t period = fifo_half_empty(fifo) ? fifo->frames / 2 : level - fifo->frames / 2;
    timer->due += period / link->format.rate;

    double seconds = fmax(timer->due - pace_now(), 0);
    struct timespec timeout = {(time_t)seconds, (long)(fmod(seconds, 1) * 1e9)};
    struct pollfd quit = {.fd = link->quit_fd, .events = POLLIN};
    if (ppoll(&quit, 1, &timeout, NULL) > 0)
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
    timer->dac = (struct dac){timer_open, timer_wait, timer_close, timer_destroy};
    return &timer->dac;
}
