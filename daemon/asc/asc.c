#include "daemon/asc/chip.h"

#include "daemon/asc/link.h"
#include "daemon/asc/pace.h"
#include "daemon/base/minmax.h"
#include "daemon/base/thread.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>

static bool start_thread(struct asc *asc)
{
    asc->timer = timer_dac_new();
    asc->quit_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    asc->kick_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (!asc->timer || asc->quit_fd < 0 || asc->kick_fd < 0)
        return false;
    int error = thread_start(&asc->thread, clock_run, asc);
    asc->has_thread = error == 0;
    errno = error;
    return asc->has_thread;
}

struct asc *asc_new(const struct asc_setup *setup)
{
    struct asc *asc = calloc(1, sizeof *asc);
    if (!asc) {
        if (setup->dac)
            setup->dac->destroy(setup->dac);
        return NULL;
    }
    asc->setup = *setup;
    asc->quit_fd = asc->kick_fd = -1;
    asc->fifo_frames = setup->fifo_frames;
    asc->frame = asc->heard_frame = asc->rt.first_frame = setup->first_frame;
    asc->rt.format = setup->format;
    asc->hardware.tried = !setup->dac;
    pthread_mutex_init(&asc->lock, NULL);
    if (!setup->dac || start_thread(asc))
        return asc;
    int error = errno;
    asc_free(asc);
    errno = error;
    return NULL;
}

void asc_free(struct asc *asc)
{
    if (!asc)
        return;
    if (asc->has_thread) {
        asc->quitting = true;
        eventfd_write(asc->quit_fd, 1);
        pthread_join(asc->thread, NULL);
    }
    fifo_unmap(&asc->rt.link.fifo);
    if (asc->setup.dac)
        asc->setup.dac->destroy(asc->setup.dac);
    if (asc->timer)
        asc->timer->destroy(asc->timer);
    close_if_open(&asc->quit_fd);
    close_if_open(&asc->kick_fd);
    pthread_mutex_destroy(&asc->lock);
    free(asc);
}

void asc_power(struct asc *asc, bool on)
{
    if (atomic_exchange(&asc->powered, on) != on)
        asc_kick(asc);
}

void asc_notify_from(struct asc *asc, uint64_t frame)
{
    asc->notify_from = frame;
}

void asc_kick(struct asc *asc)
{
    if (!asc->has_thread)
        chip_interrupt(asc, false);
    else if (!asc->draining || !asc->powered)
        eventfd_write(asc->kick_fd, 1);
}

bool chip_format_is_stale(const struct asc *asc)
{
    return !dac_formats_equal(&asc->rt.link.format, &asc->rt.format);
}

void chip_interrupt(struct asc *asc, bool accepting)
{
    asc->rt.accepting = accepting;
    double start = accepting ? pace_now() : 0;
    asc->setup.interrupt(asc->setup.context);
    if (accepting)
        timing_add(&asc->timing, pace_now() - start);
    chip_count(asc);
    if (!accepting || asc->frame >= asc->notify_from)
        asc->setup.notify(asc->setup.context);
}

void chip_count(struct asc *asc)
{
    const struct fifo *fifo = &asc->rt.link.fifo;
    if (!fifo->memory)
        return;
    uint32_t level = fifo_level(fifo);
    uint64_t frame = asc->rt.first_frame + fifo->memory->written - level;
    uint64_t delay = (uint64_t)(asc->setup.delay_seconds * asc->rt.link.format.rate);
    asc->fifo_frames = fifo->frames;
    asc->fifo_level = level;
    asc->underruns = asc->rt.earlier_underruns + fifo->memory->underruns;
    asc->frame = frame;
    asc->heard_frame = max_u64(asc->heard_frame, excess_u64(frame, fifo->memory->latency + delay));
}

void chip_drop_fifo(struct asc *asc, bool heard)
{
    struct fifo *fifo = &asc->rt.link.fifo;
    if (!fifo->memory)
        return;
    asc->rt.first_frame += fifo->memory->written;
    asc->rt.earlier_underruns = asc->underruns;
    if (!heard)
        asc->lost_frame = asc->rt.first_frame;
    asc->frame = asc->rt.first_frame;
    asc->heard_frame = asc->rt.first_frame;
    asc->fifo_level = 0;
    fifo_unmap(fifo);
}

/* A stepped chip has no hardware to set up, so a new format is only a new FIFO. */
static bool renew_fifo(struct asc *asc)
{
    struct dac_link *link = &asc->rt.link;
    if (link->fifo.memory && (!chip_format_is_stale(asc) || fifo_level(&link->fifo) > 0))
        return true;
    chip_drop_fifo(asc, true);
    link->format = asc->rt.format;
    return fifo_map(&link->fifo, asc->setup.fifo_frames, dac_frame_bytes(&link->format), -1);
}

bool asc_step(struct asc *asc, uint32_t frames)
{
    struct fifo *fifo = &asc->rt.link.fifo;
    if (!renew_fifo(asc))
        return false;
    if (fifo_half_empty(fifo))
        chip_interrupt(asc, true);
    uint32_t due = fifo_level(fifo);
    if (!asc->setup.drains_fully && !fifo_half_empty(fifo))
        due -= fifo->frames / 2;
    fifo_consume(fifo, min_u32(frames, due));
    chip_count(asc);
    return true;
}

void asc_get_status(struct asc *asc, struct asc_status *status)
{
    /* Read in the reverse of the order in which they are set, a loss is never missed. */
    status->running = asc->powered || asc->draining;
    status->heard_frame = asc->heard_frame;
    status->frame = asc->frame;
    status->lost_frame = asc->lost_frame;
    status->fifo_frames = asc->fifo_frames;
    status->fifo_level = asc->fifo_level;
    status->underruns = asc->underruns;
    status->interrupts = asc->timing.count;
    status->median_seconds = timing_median(&asc->timing);
    status->worst_seconds = asc->timing.worst;
    pthread_mutex_lock(&asc->lock);
    status->starting = !asc->hardware.tried;
    status->absent = asc->hardware.absent;
    status->abilities = asc->hardware.abilities;
    memcpy(status->problem, asc->hardware.problem, sizeof status->problem);
    pthread_mutex_unlock(&asc->lock);
}

double asc_busy_seconds(const struct asc *asc)
{
    clockid_t clock;
    struct timespec used = {0};
    if (asc->has_thread && pthread_getcpuclockid(asc->thread, &clock) == 0)
        clock_gettime(clock, &used);
    return (double)used.tv_sec + (double)used.tv_nsec / 1e9;
}

bool asc_take_offer(struct asc *asc, struct dac_format *format)
{
    pthread_mutex_lock(&asc->lock);
    bool offered = asc->hardware.has_offer;
    *format = asc->hardware.offer;
    asc->hardware.has_offer = false;
    pthread_mutex_unlock(&asc->lock);
    return offered;
}

void asc_use_format(struct asc *asc, const struct dac_format *format)
{
    asc->rt.format = *format;
}

uint32_t asc_room(const struct asc *asc)
{
    const struct fifo *fifo = &asc->rt.link.fifo;
    return asc->rt.accepting && !chip_format_is_stale(asc) ? fifo->frames - fifo_level(fifo) : 0;
}

void asc_write(struct asc *asc, const void *bytes, uint32_t frames)
{
    fifo_write(&asc->rt.link.fifo, bytes, frames);
}
