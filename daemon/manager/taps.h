/* Copies of what the ports play, for the recording and for monitors. Loop. */
#ifndef SNDMGR_MANAGER_TAPS_H
#define SNDMGR_MANAGER_TAPS_H

#include "daemon/asc/fifo.h"
#include "daemon/components/sound_extensions.h"
#include "daemon/components/transcoder.h"

#include <sys/queue.h>

struct manager;

/* Its owner fills in the first part. The callbacks must not add or remove listeners. */
struct listener {
    uint32_t port;
    SoundComponentData format; /* it keeps this, whatever becomes of the device's */
    bool keeps_device_on;
    void (*deliver)(void *context, const void *bytes, size_t size);
    bool (*is_behind)(void *context); /* a clock that can wait does so */
    void *context;

    LIST_ENTRY(listener) link;
    SoundComponentData heard; /* the format for which the transcoder was made */
    struct transcoder *transcoder;
};

/* The interrupt writes blocks, each after a copy of its record. */
struct tap {
    struct fifo bytes;
    _Atomic uint64_t frames_in;
    _Atomic bool overflowed;
    uint64_t frames_out;
    SoundComponentData block; /* the one being read; sampleCount is what is left of it */
    LIST_HEAD(, listener) listeners;
};

struct taps {
    struct tap each[kMaxPorts];
    unsigned keeping_device_on;
    struct buffer converted;
};

/* The listener must stay where it is until it is removed. */
bool taps_add(struct manager *manager, struct listener *listener, struct fault *fault);
void taps_remove(struct manager *manager, struct listener *listener);

/* Connects the taps that are in use to a new device. */
void taps_attach(struct manager *manager);

/* Hands the listeners what has been played. */
void taps_drain(struct manager *manager);

bool taps_are_behind(const struct taps *taps);

/* Once the device has been closed. */
void taps_finish(struct taps *taps);

#endif
