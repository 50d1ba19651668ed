/* The interrupt's half of the port stage: from the mix to each port's gain, limiter, meter and tap,
 * and on to the device's format. The loop sets the atomic fields at any time. */
#ifndef SNDMGR_PORTS_OUTLETS_H
#define SNDMGR_PORTS_OUTLETS_H

#include "daemon/components/dsp/layout.h"
#include "daemon/components/dsp/limiter.h"
#include "daemon/components/format.h"
#include "daemon/components/gain.h"
#include "daemon/components/meter.h"
#include "daemon/components/sound_extensions.h"

enum {
    OUTLET_FRAMES = 512
};

struct outlet {
    uint32_t first_channel;    /* of the device, from 1; 0 if it is only listened to */
    _Atomic float left, right; /* all the gain that is to be applied in software */
    _Atomic(void (*)(void *, const SoundComponentData *)) tap;
    _Atomic(void *) tap_context;
    struct meter meter;
    _Atomic bool clipped;

    struct {
        struct gain gain;
        struct limiter limiter;
        bool in_use;
    } rt;
};

struct outlets {
    uint32_t count;
    struct outlet each[kMaxPorts];
    _Atomic uint64_t shape; /* the device's encoding and channels, which change together */
    _Atomic bool free_running;
    _Atomic bool metering;
    _Atomic bool fading, faded;
    struct outlet_buffers *buffers;

    struct {
        SoundComponentData mix;   /* the format that the mixer last gave */
        SoundComponentData block; /* in the device's format */
        bool sounding;            /* the last block was sound to its end */
        struct remix to_stereo;
    } rt;
};

/* Loop. False when out of memory. */
bool outlets_init(struct outlets *outlets);
void outlets_finish(struct outlets *outlets);

/* Loop. The rate is the mixer's to announce. */
void outlets_set_shape(struct outlets *outlets, const SoundComponentData *device);

/* Any thread. Whether a port has a channel pair of its own on a device with that many. */
bool outlet_is_routed(const struct outlet *outlet, uint32_t device_channels);

/* Interrupt. As with the mixer, the first block in a new format is empty. */
const SoundComponentData *outlets_render(struct outlets *outlets, ComponentInstance mixer,
                                         uint32_t frames);

#endif
