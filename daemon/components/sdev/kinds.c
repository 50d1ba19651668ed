/* The built-in output devices. */
#include "daemon/components/builtin.h"
#include "daemon/components/sdev/device.h"
#include "proto/text.h"

#include <string.h>

static ComponentResult made(struct dac *dac, struct dac **result)
{
    *result = dac;
    return dac ? noErr : memFullErr;
}

static ComponentResult make_null(const char *argument, struct dac **dac)
{
    return argument ? paramErr : noErr;
}

static ComponentResult make_portaudio(const char *name, struct dac **dac)
{
    return made(portaudio_dac_new(name, false), dac);
}

static ComponentResult make_auto(const char *argument, struct dac **dac)
{
    return argument ? paramErr : make_portaudio(NULL, dac);
}

/* Headless, or heard through "portaudio[:NAME]". */
static ComponentResult make_asc(const char *argument, struct dac **dac)
{
    if (!argument)
        return noErr;
    if (!text_skip(&argument, "portaudio") || (*argument && !text_skip(&argument, ":")))
        return paramErr;
    return made(portaudio_dac_new(argument, true), dac);
}

static uint32_t list_asc(char names[][DAC_NAME_SIZE], uint32_t capacity)
{
    memcpy(names[0], "portaudio", sizeof "portaudio");
    return 1;
}

static ComponentResult make_pipe(const char *path, struct dac **dac)
{
    return path ? made(pipe_dac_new(path), dac) : paramErr;
}

static ComponentResult make_snapcast(const char *text, struct dac **dac)
{
    struct address address;
    struct fault fault;
    if (!text || !address_parse(text, 0, &address, &fault) || address.port == 0 || address.tls)
        return paramErr;
    return made(snapcast_dac_new(text, &address), dac);
}

/* Snapcast's usual format serves for pipes too, as that is what most often reads them. */
/* clang-format off */
#define STUDIO_FORMAT {{kFloatLittleEndian, 32}, 48000, 2}
#define STREAM_FORMAT {{kTwosLittleEndian, 16}, 48000, 2}

#define DEVICE_ROUTINES                                                \
    {.open = device_open, .close = device_close, .task = device_task,  \
     .initOutputDevice = device_init, .getSource = GetComponentSource, \
     .getInfo = device_get_info, .setInfo = device_set_info}
/* clang-format on */

enum {
    ANY_FORMAT = k8BitRawIn | k8BitTwosIn | k16BitIn | kWideIn | kFloatIn | kStereoIn |
                 kMultichannelIn | kHighQuality | kRealTime,
};

static const ComponentResource auto_device = {
    .recordSize = sizeof(ComponentResource),
    .cd = {kSoundHardwareType, FOUR_CC('a', 'u', 't', 'o'), kSndmgrManufacturer, ANY_FORMAT, 0},
    .version = 0x10000,
    .name = "auto",
    .info = "The system's default output, or nothing while there is none.",
    .icon = "M3 9h4l5-4v14l-5-4H3z M15.5 9a4 4 0 0 1 0 6 M18 6a8 8 0 0 1 0 12",
    .storageSize = sizeof(struct device),
    .variant = &(const struct device_kind){.make_dac = make_auto,
                                           .format = STUDIO_FORMAT,
                                           .falls_back = true},
    .routines = DEVICE_ROUTINES,
};

static const ComponentResource portaudio_device = {
    .recordSize = sizeof(ComponentResource),
    .cd = {kSoundHardwareType, FOUR_CC('p', 'a', 'u', 'd'), kSndmgrManufacturer, ANY_FORMAT, 0},
    .version = 0x10000,
    .name = "portaudio",
    .info = "A sound card, through PortAudio.",
    .icon = "M6 2h12v20H6z M12 11a4 4 0 1 0 0 8a4 4 0 1 0 0-8 M12 5a1.5 1.5 0 1 0 0 3a1.5 1.5 0 1 "
            "0 0-3",
    .storageSize = sizeof(struct device),
    .variant = &(const struct device_kind){.make_dac = make_portaudio,
                                           .list_arguments = portaudio_list_outputs,
                                           .format = STUDIO_FORMAT},
    .routines = DEVICE_ROUTINES,
};

static const ComponentResource null_device = {
    .recordSize = sizeof(ComponentResource),
    .cd = {kSoundHardwareType, FOUR_CC('n', 'u', 'l', 'l'), kSndmgrManufacturer, ANY_FORMAT, 0},
    .version = 0x10000,
    .name = "null",
    .info = "No hardware: the mix can still be recorded and listened to.",
    .icon = "M12 4a8 8 0 1 0 0 16a8 8 0 1 0 0-16 M4 20L20 4",
    .storageSize = sizeof(struct device),
    .variant = &(const struct device_kind){.make_dac = make_null, .format = STUDIO_FORMAT},
    .routines = DEVICE_ROUTINES,
};

static const ComponentResource asc_device = {
    .recordSize = sizeof(ComponentResource),
    .cd = {kSoundHardwareType, kASCSubType, kSndmgrManufacturer, k8BitRawIn | kStereoIn | kRealTime,
           0},
    .version = 0x10000,
    .name = "asc",
    .info = "The Apple Sound Chip: 22 kHz, 8 bits, stereo. Only asc:portaudio can be heard.",
    .icon = "M6 6h12v12H6z M9 6V3 M15 6V3 M9 21v-3 M15 21v-3 M6 9H3 M6 15H3 M21 9h-3 M21 15h-3",
    .storageSize = sizeof(struct device),
    .variant = &(const struct device_kind){.make_dac = make_asc,
                                           .list_arguments = list_asc,
                                           .format = {{kOffsetBinary, 8}, rate22khz, 2},
                                           .fixed_fifo = 1024},
    .routines = DEVICE_ROUTINES,
};

static const ComponentResource pipe_device = {
    .recordSize = sizeof(ComponentResource),
    .cd = {kSoundHardwareType, FOUR_CC('p', 'i', 'p', 'e'), kSndmgrManufacturer,
           ANY_FORMAT | kDeviceNeedsArgument, 0},
    .version = 0x10000,
    .name = "pipe",
    .info = "Bare PCM to a named pipe, at its reader's pace.",
    .icon = "M2 8h13 M2 16h13 M15 6v12 M2 6v12 M18 12h4 M20 10l2 2l-2 2",
    .storageSize = sizeof(struct device),
    .variant = &(const struct device_kind){.make_dac = make_pipe, .format = STREAM_FORMAT},
    .routines = DEVICE_ROUTINES,
};

static const ComponentResource snapcast_device = {
    .recordSize = sizeof(ComponentResource),
    .cd = {kSoundHardwareType, FOUR_CC('s', 'n', 'a', 'p'), kSndmgrManufacturer,
           ANY_FORMAT | kDeviceNeedsArgument, 0},
    .version = 0x10000,
    .name = "snapcast",
    .info = "Many rooms, through a Snapcast server's TCP source.",
    .icon = "M9 3h6v5H9z M2 16h6v5H2z M16 16h6v5h-6z M12 8v4 M5 16v-4h14v4",
    .storageSize = sizeof(struct device),
    .variant = &(const struct device_kind){.make_dac = make_snapcast, .format = STREAM_FORMAT},
    .routines = DEVICE_ROUTINES,
};

/* The registry lists the last of these first. */
const ComponentResource *const device_components[] = {
    &null_device, &asc_device, &snapcast_device, &pipe_device, &portaudio_device,
    &auto_device, NULL,
};
