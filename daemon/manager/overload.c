#include "daemon/manager/overload.h"

#include "daemon/base/log.h"
#include "daemon/manager/manager.h"

#include <math.h>

enum {
    MEASURE_MS = 250
};

static const double HIGHEST_LOAD = 0.85;
static const double TARGET_LOAD = 0.6;

/* Rough costs for each frame, in units of copying one sample. */
static const double FILTER_COST = 50;
static const double BUFFER_COST = 100;

static double cost_of(const struct channel *channel)
{
    const struct sound *sound = channel_current(channel);
    if (!sound || !sound_has_begun(sound) || channel_is_held(channel))
        return 0;
    ComponentInstance device = channel->manager->output.device;
    SourceStatus status = {.recordSize = sizeof status};
    int32_t quality = kNormalQuality;
    SoundComponentGetInfo(device, channel->id, siSourceStatus, &status);
    SoundComponentGetInfo(device, channel->id, siQuality, &quality);
    double speed = sound_speed(sound);
    double buffers = (double)sound->reel.packing.bytesPerFrame / (double)(sound->reel.capacity + 1);
    double cost = speed * (sound->format.numChannels + BUFFER_COST * buffers);
    if ((speed != 1 || sound->live) && !status.sharesConverter)
        cost += FILTER_COST * fmax(speed, 1) * (quality == kBestQuality ? 2 : 1);
    return cost;
}

/* Of equals, the latest. */
static struct channel *costliest(struct manager *manager, double *total)
{
    struct channel *found = NULL;
    double highest = 0;
    *total = 0;
    for (struct channel *channel = TAILQ_FIRST(&manager->channels); channel;
         channel = TAILQ_NEXT(channel, link)) {
        double cost = cost_of(channel);
        *total += cost;
        if (cost > 0 && cost >= highest) {
            highest = cost;
            found = channel;
        }
    }
    return found;
}

/* The last sound is left to struggle on, as it is in nobody's way. */
static void shed(struct manager *manager, double share_to_keep)
{
    double total;
    struct channel *channel = costliest(manager, &total);
    double allowed = total * share_to_keep;
    unsigned count = 0;
    for (; channel && total > allowed && total > cost_of(channel); count++) {
        fault_set(&channel_current(channel)->fault, queueFull,
                  "the limit of the machine's processor time has been reached, and this was the "
                  "costliest sound");
        channel_halt(channel, SOUND_STOPPED);
        channel = costliest(manager, &total);
    }
    if (count > 0)
        log_line(LOG_LEVEL_WARNING, "the mixer could not keep up, so %u sounds were stopped",
                 count);
}

void overload_check(struct manager *manager)
{
    struct overload *overload = &manager->overload;
    const DeviceStatus *device = &manager->output.status;
    uint64_t now = uv_now(manager->loop);
    double busy_seconds;
    if (now - overload->since_ms < MEASURE_MS ||
        SoundComponentGetInfo(manager->output.device, 0, siInterruptTime, &busy_seconds) != noErr)
        return;
    double seconds = (double)(now - overload->since_ms) / 1000;
    double busy = busy_seconds - overload->busy_seconds;
    double played = (double)(device->frame - overload->frame) / device->format.sampleRate;
    *overload = (struct overload){now, busy_seconds, device->frame};
    if (busy > HIGHEST_LOAD * seconds && busy > HIGHEST_LOAD * played)
        shed(manager, TARGET_LOAD * played / busy);
}
