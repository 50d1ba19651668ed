/* Tells subscribers what has changed. Loop. */
#ifndef SNDMGR_API_EVENTS_H
#define SNDMGR_API_EVENTS_H

#include "daemon/manager/manager.h"

struct api;
struct call;
struct client;

/* Those before EVENT_PLAYBACK carry a whole state, so only the latest matters. */
enum event_type {
    EVENT_DEVICE,
    EVENT_PORTS,
    EVENT_CHANNELS,
    EVENT_SOUNDS,
    EVENT_PLAYBACK,
    EVENT_METERS,
    EVENT_TYPES,
};

/* Sets of event types, a bit for each. */
struct subscription {
    unsigned types;
    unsigned owed;
};

struct events {
    unsigned subscribers;
    unsigned changed;
    uint64_t channels_ms, meters_ms; /* when they were last sent */

    /* As last seen. */
    uint64_t revision;
    DeviceStatus device;
    char device_name[DEVICE_NAME_SIZE];
    PortStatus ports[kMaxPorts];
};

bool handle_events_subscribe(struct call *call);
void events_unsubscribe(struct client *client);

/* For a change that the manager does not show. */
void events_note(struct api *api, enum event_type type);

void events_update(struct api *api);

/* The manager's observer of playback; the context is the api. */
void events_playback(void *context, const struct channel *channel, const struct sound *sound);

#endif
