#include "daemon/manager/manager.h"

#include "daemon/base/minmax.h"
#include "daemon/components/builtin.h"
#include "daemon/components/plugins.h"
#include "daemon/manager/devices.h"
#include "daemon/manager/group.h"
#include "daemon/manager/recorder.h"

#include <malloc.h>
#include <math.h>
#include <string.h>

static const double LONGEST_SLEEP_SECONDS = 0.1;
static const double METERED_SLEEP_SECONDS = 0.025;

/* How long a stepped clock may run before the network gets a turn. */
enum {
    SLICE_NANOSECONDS = 2000000
};

/* Waking the loop costs more than mixing a sound, so it sleeps through the interrupts that it has
 * no use for. Credit then also goes out in fewer and larger parts. */
static void plan_next_round(struct manager *manager)
{
    const DeviceStatus *device = &manager->output.status;
    double seconds = manager->metering ? METERED_SLEEP_SECONDS : LONGEST_SLEEP_SECONDS;
    double frames = seconds * device->format.sampleRate;
    if (manager->taps.keeping_device_on > 0 || manager->fading > 0 ||
        manager->output.leaving.under_way)
        frames = 0;
    for (struct channel *channel = TAILQ_FIRST(&manager->channels); channel && frames > 0;
         channel = TAILQ_NEXT(channel, link)) {
        if (channel_needs_time(channel))
            frames = fmin(frames, sound_patience(TAILQ_FIRST(&channel->sounds)));
    }
    uint64_t period = device->format.sampleCount / 2;
    uint64_t frame = device->frame + excess_u64((uint64_t)frames, period);
    /* A stepped clock is followed by a round in any case. */
    if (device->clock != kRealClock)
        frame = UINT64_MAX;
    SoundComponentSetInfo(manager->output.device, 0, siWakeFrame, &frame);
}

/* Or the busiest moment of months would set the daemon's size for good. */
static void trim_memory(struct manager *manager)
{
    uint64_t now = uv_now(manager->loop);
    if (now < manager->trim_at_ms) {
        manager_wake_in(manager, manager->trim_at_ms - now);
    } else if (manager->trim_at_ms > 0) {
        manager->trim_at_ms = 0;
        malloc_trim(0);
    }
}

static void run_round(struct manager *manager)
{
    registry_run_tasks(manager->registry);
    output_refresh(manager);
    taps_drain(manager);
    for (struct channel *channel = TAILQ_FIRST(&manager->channels), *next; channel;
         channel = next) {
        next = TAILQ_NEXT(channel, link);
        channel_update(channel);
    }
    overload_check(manager);
    roles_arbitrate(manager);
    groups_release(manager);
    roles_duck(manager);
    output_update(manager);
    manager->observer.round_done(manager->observer.context);
    trim_memory(manager);
    plan_next_round(manager);
}

static void run(struct manager *manager)
{
    uint64_t until = uv_hrtime() + SLICE_NANOSECONDS;
    run_round(manager);
    while (stepping_step(manager)) {
        run_round(manager);
        if (uv_hrtime() > until) {
            uv_async_send(&manager->waker);
            break;
        }
    }
}

static void on_wake(uv_async_t *waker)
{
    struct manager *manager = waker->data;
    if (!manager->closed)
        run(manager);
}

static void on_timer(uv_timer_t *timer)
{
    run(timer->data);
}

/* Any thread. */
static void wake(void *context)
{
    struct manager *manager = context;
    uv_async_send(&manager->waker);
}

void manager_stir(struct manager *manager)
{
    manager->stepping.awake = true;
    wake(manager);
}

void manager_wake_in(struct manager *manager, uint64_t milliseconds)
{
    if (!uv_is_active((uv_handle_t *)&manager->timer) ||
        uv_timer_get_due_in(&manager->timer) > milliseconds)
        uv_timer_start(&manager->timer, on_timer, milliseconds, 0);
}

void manager_note_change(struct manager *manager)
{
    manager->revision++;
    manager_stir(manager);
}

void manager_catch_up(struct manager *manager)
{
    output_refresh(manager);
    for (struct channel *channel = TAILQ_FIRST(&manager->channels); channel;
         channel = TAILQ_NEXT(channel, link)) {
        if (!TAILQ_EMPTY(&channel->sounds))
            sound_count_heard(TAILQ_FIRST(&channel->sounds));
    }
}

uint64_t manager_now_ms(const struct manager *manager)
{
    const DeviceStatus *device = &manager->output.status;
    if (device->clock == kManualClock)
        return (uint64_t)((double)device->frame * 1000 / device->format.sampleRate);
    return uv_now(manager->loop);
}

static const char *get_setting(void *context, const char *name, uint32_t index)
{
    const struct manager *manager = context;
    if (strcmp(name, "device") == 0 && manager->output.name[0])
        return index == 0 ? manager->output.name : NULL;
    return manager->settings.setting(manager->settings.setting_context, name, index);
}

static ComponentResult set_preference(void *context, OSType type, const char *name,
                                      const void *settings, size_t size)
{
    const struct manager *manager = context;
    return manager->preferences ? preferences_set(manager->preferences, type, name, settings, size)
                                : ioErr;
}

static ComponentResult get_preference(void *context, OSType type, const char *name, void *settings,
                                      size_t *size)
{
    const struct manager *manager = context;
    return manager->preferences ? preferences_get(manager->preferences, type, name, settings, size)
                                : fnfErr;
}

static bool load_components(struct manager *manager)
{
    struct registry_host host = {manager, wake, get_setting, set_preference, get_preference};
    manager->registry = builtin_registry_new(&host);
    if (!manager->registry || !registry_add_all(manager->registry, device_components))
        return false;
    if (manager->settings.plugin_dir)
        plugins_load(manager->registry, manager->settings.plugin_dir);
    return true;
}

static bool open_store(struct manager *manager, struct fault *fault)
{
    struct store_setup setup = {.loop = manager->loop,
                                .state_dir = manager->settings.state_dir,
                                .registry = manager->registry,
                                .budget = &manager->budget,
                                .preferences = manager->preferences};
    manager->store = store_open(&setup, fault);
    return manager->store;
}

static void record(void *recorder, const void *bytes, size_t size)
{
    recorder_write(recorder, bytes, size);
}

static bool recording_is_behind(void *recorder)
{
    return recorder_is_behind(recorder);
}

static bool start_recording(struct manager *manager, struct fault *fault)
{
    SoundComponentData format = manager->output.status.format;
    struct recorder *recorder =
        recorder_open(manager->settings.record, &format, wake, manager, fault);
    manager->recording = (struct listener){.port = kSpeakerPort,
                                           .format = format,
                                           .deliver = record,
                                           .is_behind = recording_is_behind,
                                           .context = recorder};
    if (recorder && taps_add(manager, &manager->recording, fault))
        manager->recorder = recorder;
    else
        recorder_close(recorder);
    return manager->recorder;
}

bool manager_open(struct manager *manager, uv_loop_t *loop, const struct manager_settings *settings,
                  struct fault *fault)
{
    *manager = (struct manager){.loop = loop,
                                .settings = *settings,
                                .budget = {.spool_limit = LIMIT_SPOOLED_BYTES,
                                           .memory_limit = LIMIT_BUFFERED_BYTES,
                                           .child_limit = LIMIT_DECODERS}};
    TAILQ_INIT(&manager->channels);
    uv_async_init(loop, &manager->waker, on_wake);
    uv_timer_init(loop, &manager->timer);
    manager->waker.data = manager->timer.data = manager;
    manager->preferences = preferences_open(loop, settings->state_dir);
    if (!manager->preferences || !load_components(manager))
        return fault_no_memory(fault);
    if (!open_store(manager, fault) || !output_open(manager, fault) ||
        (settings->record && !start_recording(manager, fault)))
        return false;
    output_turn_on(manager);
    manager_stir(manager);
    return true;
}

void manager_shut_down(struct manager *manager, output_done *done, void *context)
{
    for (struct channel *channel = TAILQ_FIRST(&manager->channels); channel;
         channel = TAILQ_NEXT(channel, link))
        channel_halt(channel, SOUND_STOPPED);
    output_shut_down(manager, done, context);
}

bool manager_close(struct manager *manager)
{
    if (!manager->loop)
        return true;
    output_close(manager);
    if (manager->recorder) {
        taps_drain(manager);
        taps_remove(manager, &manager->recording);
    }
    bool whole = recorder_close(manager->recorder);
    taps_finish(&manager->taps);
    store_close(manager->store);
    preferences_close(manager->preferences);
    manager->preferences = NULL;
    manager->closed = true;
    uv_unref((uv_handle_t *)&manager->waker);
    uv_close((uv_handle_t *)&manager->timer, NULL);
    return whole;
}

/* A component may wake the manager until it is unregistered, and libuv aborts if a handle is woken
 * once its loop has been closed. */
void manager_finish(struct manager *manager)
{
    registry_free(manager->registry);
    if (manager->loop)
        uv_close((uv_handle_t *)&manager->waker, NULL);
}

ComponentResult manager_set_info(struct manager *manager, struct channel *channel, OSType selector,
                                 const void *value)
{
    ComponentResult result =
        SoundComponentSetInfo(manager->output.device, channel ? channel->id : 0, selector, value);
    if (result != noErr)
        return result;
    if (selector == siRateMultiplier && channel)
        channel->multiplier = *(const double *)value;
    if (selector == siSampleRate || selector == siSampleSize || selector == siNumberChannels) {
        output_refresh(manager);
        device_save_format(manager, selector);
    }
    manager_note_change(manager);
    return noErr;
}

void manager_set_metering(struct manager *manager, bool on)
{
    manager->metering = on;
    SoundComponentSetInfo(manager->output.device, 0, siMetering, &(int32_t){on});
}

uint32_t manager_get_ports(const struct manager *manager, PortStatus ports[kMaxPorts])
{
    uint32_t count = 0;
    for (; count < kMaxPorts; count++) {
        ports[count] = (PortStatus){.recordSize = sizeof(PortStatus), .index = count};
        if (SoundComponentGetInfo(manager->output.device, 0, siPortStatus, &ports[count]) != noErr)
            break;
    }
    return count;
}
