/* The Sound Manager: the channels, the output device, and what is kept for them. Loop.
 *
 * It works in rounds. One follows an interrupt when that is of use, and anything that stirs it: the
 * manager looks at the device, brings each channel up to date, and then tells its observer. */
#ifndef SNDMGR_MANAGER_MANAGER_H
#define SNDMGR_MANAGER_MANAGER_H

#include "daemon/manager/channel.h"
#include "daemon/manager/output.h"
#include "daemon/manager/overload.h"
#include "daemon/manager/roles.h"
#include "daemon/manager/stepping.h"
#include "daemon/manager/taps.h"
#include "daemon/state/store.h"

enum {
    CHANNEL_BUCKETS = 256
};

/* Its text must outlive the manager. */
struct manager_settings {
    const char *device; /* null for the saved choice */
    const char *const *offered;
    size_t offered_count;
    SoundComponentData format; /* a zero field is not asked for */
    uint32_t fifo;
    int32_t clock;
    const char *record, *state_dir, *plugin_dir; /* may be null */
    uint32_t max_channels;
    double duck_db, stall_seconds, idle_seconds, lead_in_ms, delay_ms;
    bool keep_running;
    const char *(*setting)(const void *context, const char *name, uint32_t index);
    const void *setting_context;
};

/* Only `round_done` may call back into the manager. */
struct manager_observer {
    void (*round_done)(void *context);
    /* A sound has begun, or has got its status. */
    void (*playback)(void *context, const struct channel *channel, const struct sound *sound);
    void (*channel_closed)(void *context, struct channel *channel);
    /* Whether a channel's owner has more on its way: for `sound`, or with null a next sound. */
    bool (*is_sending)(void *owner, const struct sound *sound);
    void *context;
};

struct manager {
    uv_loop_t *loop;
    uv_async_t waker;
    uv_timer_t timer;
    struct manager_settings settings;
    struct manager_observer observer;
    struct registry *registry;
    struct preferences *preferences;
    struct store *store;
    struct reader_budget budget;

    TAILQ_HEAD(, channel) channels;
    LIST_HEAD(, channel) buckets[CHANNEL_BUCKETS]; /* by ID */
    uint32_t channel_count;
    uint32_t sound_count;
    uint64_t arrivals; /* numbers things in the order in which they came */
    uint64_t revision; /* rises when a channel changes in more than its position */
    unsigned fading;   /* stopped sounds that can still be heard */
    bool metering;
    bool closed;
    uint64_t trim_at_ms; /* when to give freed memory back to the system; 0 if there is none */

    struct output output;
    struct survey *survey; /* the one under way, or null */
    struct overload overload;
    struct roles roles;
    struct stepping stepping;
    struct taps taps;
    struct recorder *recorder;
    struct listener recording;
};

/* Opens the device; it blocks, so it is for start-up. The observer must be set before the loop
 * runs. Whatever the outcome, the manager is to be closed. */
bool manager_open(struct manager *manager, uv_loop_t *loop, const struct manager_settings *settings,
                  struct fault *fault);

/* Stops every sound and fades out. */
void manager_shut_down(struct manager *manager, output_done *done, void *context);

/* Every channel must have been closed, and every sound released. False if the recording is not
 * whole. Run the loop out after each of these. Both take a manager of all zeroes. */
bool manager_close(struct manager *manager);
void manager_finish(struct manager *manager);

/* Asks for a round: soon, or within some milliseconds. */
void manager_stir(struct manager *manager);
void manager_wake_in(struct manager *manager, uint64_t milliseconds);

/* Stirs it, and raises the revision. */
void manager_note_change(struct manager *manager);

/* Brings the device's status and the channels' positions up to date between rounds. */
void manager_catch_up(struct manager *manager);

/* The time by which sounds stall: the device's on a manual clock, otherwise the wall's. */
uint64_t manager_now_ms(const struct manager *manager);

/* SoundComponentSetInfo on the device, with a channel or null. A new format is remembered. */
ComponentResult manager_set_info(struct manager *manager, struct channel *channel, OSType selector,
                                 const void *value);

void manager_set_metering(struct manager *manager, bool on);

/* Returns how many the device has, the hardware as a whole being the first. */
uint32_t manager_get_ports(const struct manager *manager, PortStatus ports[kMaxPorts]);

#endif
