#include "daemon/manager/output.h"

#include "daemon/base/log.h"
#include "daemon/base/minmax.h"
#include "daemon/components/builtin.h"
#include "daemon/manager/devices.h"
#include "daemon/manager/manager.h"
#include "proto/text.h"

#include <string.h>

enum {
    LEAVING_MS = 700, /* for hardware that has stopped taking frames */
    FADING_MS = 50,
    DRAINING_STEPS = 16,
};

static void set_power(struct manager *manager, bool on)
{
    struct output *output = &manager->output;
    if (on == output->powered)
        return;
    output->powered = on;
    uint64_t lead_in =
        (uint64_t)(manager->settings.lead_in_ms / 1000 * output->status.format.sampleRate);
    if (on && lead_in > 0 && output->status.clock == kRealClock)
        SoundComponentSetInfo(output->device, 0, siLeadIn, &lead_in);
    SoundComponentSetInfo(output->device, 0, siDevicePower, &(int32_t){on});
    output_refresh(manager);
}

static bool take_device(struct manager *manager, const char *name, bool strict, struct fault *fault)
{
    struct output *output = &manager->output;
    text_copy(output->name, sizeof output->name, name);
    /* Whether a card's controls are of use depends on the device, which it reads as a setting. */
    RegisterComponent(manager->registry, &alsa_volume_component);
    output->device = device_open_named(manager, name, strict, fault);
    if (!output->device)
        return false;
    output->powered = output->missing = false;
    output->idle_at_ms = 0;
    output_refresh(manager);
    return true;
}

bool output_open(struct manager *manager, struct fault *fault)
{
    const char *name = manager->settings.device;
    const char *saved = device_saved_choice(manager);
    if (!name && saved &&
        !(device_is_offered(manager, saved, fault) && take_device(manager, saved, true, fault)))
        log_line(LOG_LEVEL_WARNING, "not using the saved device: %s", fault->message);
    return manager->output.device || take_device(manager, name ? name : "auto", true, fault);
}

void output_turn_on(struct manager *manager)
{
    set_power(manager, true);
}

void output_close(struct manager *manager)
{
    CloseComponent(manager->output.device);
    manager->output.device = NULL;
}

static void log_presence(struct output *output)
{
    const DeviceStatus *status = &output->status;
    bool missing = status->fallback || status->state == kDeviceWaiting;
    if (missing == output->missing)
        return;
    output->missing = missing;
    if (status->fallback)
        log_line(LOG_LEVEL_WARNING, "no sound card (%s): playing to null until there is one",
                 status->problem);
    else if (missing)
        log_line(LOG_LEVEL_WARNING, "the device %s is missing (%s): waiting for it", output->name,
                 status->problem);
    else
        log_line(LOG_LEVEL_INFO, "found the device %s", output->name);
}

/* A device with a mixer for each source may keep no count. Its buffers are sized as for ours. */
static void assume_status(struct manager *manager)
{
    DeviceStatus *status = &manager->output.status;
    *status = (DeviceStatus){
        .state = kDeviceRunning, .format = format_float(48000, 2), .frame = status->frame};
    SoundComponentGetInfo(manager->output.device, 0, siSampleRate, &status->format.sampleRate);
}

void output_refresh(struct manager *manager)
{
    struct output *output = &manager->output;
    DeviceStatus status = {.recordSize = sizeof status};
    output->has_clock = SoundComponentGetInfo(output->device, 0, siDeviceStatus, &status) == noErr;
    if (output->has_clock)
        output->status = status;
    else
        assume_status(manager);
    if (output->status.format.sampleCount == 0)
        output->status.format.sampleCount = manager->settings.fifo;
    if (output->status.lostFrame < output->earlier_lost_frame)
        output->status.lostFrame = output->earlier_lost_frame;
    log_presence(output);
}

static bool is_needed(const struct manager *manager)
{
    if (manager->settings.keep_running || manager->output.status.clock != kRealClock ||
        manager->taps.keeping_device_on > 0 || manager->fading > 0)
        return true;
    for (struct channel *channel = TAILQ_FIRST(&manager->channels); channel;
         channel = TAILQ_NEXT(channel, link)) {
        if (channel_needs_time(channel))
            return true;
    }
    return false;
}

/* However short the setting, a sound that has just been paused gets the time for its fade. */
static uint64_t idle_ms(const struct manager *manager)
{
    const SoundComponentData *format = &manager->output.status.format;
    uint64_t fifo_ms = (uint64_t)(1000 * (double)format->sampleCount / format->sampleRate);
    return max_u64((uint64_t)(manager->settings.idle_seconds * 1000), fifo_ms + FADING_MS);
}

static void manage_power(struct manager *manager)
{
    struct output *output = &manager->output;
    if (is_needed(manager)) {
        output->idle_at_ms = 0;
        set_power(manager, true);
        return;
    }
    if (!output->powered || output->status.starting)
        return;
    uint64_t now = uv_now(manager->loop);
    if (output->idle_at_ms == 0)
        output->idle_at_ms = now + idle_ms(manager);
    /* Off, a missing device gives the next sound its full time to wait. */
    if (now >= output->idle_at_ms || output->status.state == kDeviceWaiting)
        set_power(manager, false);
    else
        manager_wake_in(manager, output->idle_at_ms - now);
}

static void adopt_channels(struct manager *manager)
{
    ComponentInstance device = manager->output.device;
    for (struct channel *channel = TAILQ_FIRST(&manager->channels), *next; channel;
         channel = next) {
        next = TAILQ_NEXT(channel, link);
        SoundSource id = channel->id;
        if (SoundComponentAddSource(device, &id) != noErr)
            channel_close(channel);
    }
    /* This is what starts a device that has no power selector. */
    SoundComponentStartSource(device, 0, NULL);
}

/* Closing the device leaves its sources to the next. If that cannot be opened, the old one is. */
static bool change_device(struct manager *manager, const char *name, struct fault *fault)
{
    struct output *output = &manager->output;
    char old[DEVICE_NAME_SIZE];
    struct fault ignored;
    memcpy(old, output->name, sizeof old);
    output_close(manager);
    output->status.frame += output->status.fifoLevel;
    uint64_t lost = output->status.fifoLevel > 0 ? output->status.frame : output->status.lostFrame;
    bool changed = take_device(manager, name, false, fault);
    if (changed)
        device_save_choice(manager, name);
    else if (!take_device(manager, old, false, &ignored))
        take_device(manager, "null", false, &ignored);
    output->earlier_lost_frame = lost;
    adopt_channels(manager);
    taps_attach(manager);
    manager_set_metering(manager, manager->metering);
    set_power(manager, true);
    manager_note_change(manager);
    return changed;
}

static bool has_faded(const struct output *output)
{
    int32_t faded = true;
    SoundComponentGetInfo(output->device, 0, siPortFadeOut, &faded);
    return faded;
}

/* A clock that only moves when it is told has to be walked through the fade. */
static void step_out(struct manager *manager)
{
    struct output *output = &manager->output;
    for (int i = 0; i < DRAINING_STEPS && (!has_faded(output) || output->status.fifoLevel > 0);
         i++) {
        SoundComponentSetInfo(output->device, 0, siClockStep, &(uint32_t){UINT32_MAX});
        output_refresh(manager);
    }
    taps_drain(manager);
}

static bool has_left(struct manager *manager)
{
    struct output *output = &manager->output;
    uint64_t now = uv_now(manager->loop);
    if (output->status.clock != kRealClock && output->leaving.next[0])
        step_out(manager);
    if (output->status.clock != kRealClock || output->status.state != kDeviceRunning ||
        now >= output->leaving.deadline_ms)
        return true;
    manager_wake_in(manager, output->leaving.deadline_ms - now);
    if (!has_faded(output))
        return false;
    set_power(manager, false);
    return output->status.state != kDeviceRunning ||
           SoundComponentSetInfo(output->device, 0, siDevicePower, &(int32_t){0}) != noErr;
}

void output_update(struct manager *manager)
{
    struct output *output = &manager->output;
    if (!output->leaving.under_way) {
        manage_power(manager);
        return;
    }
    output_done *done = output->leaving.done;
    if (!done || !has_left(manager))
        return;
    output->leaving.done = NULL;
    struct fault fault;
    bool succeeded = true;
    if (output->leaving.next[0]) {
        output->leaving.under_way = false;
        succeeded = change_device(manager, output->leaving.next, &fault);
    }
    done(output->leaving.context, succeeded ? NULL : &fault);
}

static void begin_leaving(struct manager *manager, const char *next, output_done *done,
                          void *context)
{
    struct output *output = &manager->output;
    output->leaving.under_way = true;
    output->leaving.deadline_ms = uv_now(manager->loop) + LEAVING_MS;
    output->leaving.done = done;
    output->leaving.context = context;
    text_copy(output->leaving.next, sizeof output->leaving.next, next);
    SoundComponentSetInfo(output->device, 0, siPortFadeOut, NULL);
    manager_stir(manager);
}

bool output_select(struct manager *manager, const char *name, output_done *done, void *context,
                   struct fault *fault)
{
    if (!device_is_offered(manager, name, fault))
        return false;
    if (manager->output.leaving.under_way)
        return fault_set(fault, queueFull, "the device is already being changed");
    if (strcmp(name, manager->output.name) != 0) {
        begin_leaving(manager, name, done, context);
        return true;
    }
    device_save_choice(manager, name);
    done(context, NULL);
    return true;
}

void output_shut_down(struct manager *manager, output_done *done, void *context)
{
    struct output *output = &manager->output;
    struct fault fault;
    fault_set(&fault, noHardwareErr, "the daemon is shutting down");
    if (output->leaving.done)
        output->leaving.done(output->leaving.context, &fault);
    begin_leaving(manager, "", done, context);
}
