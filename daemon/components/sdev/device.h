/* The routines that all built-in output devices share. They differ only in their DAC. */
#ifndef SNDMGR_SDEV_DEVICE_H
#define SNDMGR_SDEV_DEVICE_H

#include "daemon/asc/asc.h"
#include "daemon/components/sound_extensions.h"

/* A device's `variant`. */
struct device_kind {
    /* paramErr for an argument that it does not take. *dac is left null if there is no hardware, so
     * that any clock will do. */
    ComponentResult (*make_dac)(const char *argument, struct dac **dac);
    /* May be null. */
    uint32_t (*list_arguments)(char names[][DAC_NAME_SIZE], uint32_t capacity);
    struct dac_format format;
    uint32_t fixed_fifo; /* if not 0, neither this nor the format can be changed */
    bool falls_back;
};

struct device {
    const struct device_kind *kind;
    DeviceSetup setup;
    SoundComponentData format; /* the loop's; the interrupt learns of it from the mixer */
    struct asc *asc;
};

ComponentResult device_open(ComponentInstance self);
void device_close(ComponentInstance self);
void device_task(ComponentInstance self);
ComponentResult device_init(ComponentInstance self, uint32_t actions);
ComponentResult device_get_info(ComponentInstance self, SoundSource id, OSType selector,
                                void *info);
ComponentResult device_set_info(ComponentInstance self, SoundSource id, OSType selector,
                                const void *info);

#endif
