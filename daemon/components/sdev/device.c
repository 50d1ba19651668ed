#include "daemon/components/sdev/device.h"

#include "daemon/components/format.h"
#include "proto/limits.h"

#include <stdlib.h>
#include <string.h>

static struct dac_format dac_format_of(const SoundComponentData *format)
{
    return (struct dac_format){format_encoding(format), format->sampleRate, format->numChannels};
}

/* The interrupt routine. New settings arrive from the mixer, in step with the data. */
static void interrupt(void *context)
{
    ComponentInstance self = context;
    struct device *device = GetComponentInstanceStorage(self);
    const SoundComponentData *data;
    do {
        SoundComponentGetSourceData(ComponentSource(self), asc_room(device->asc), &data);
        struct dac_format format = dac_format_of(data);
        asc_use_format(device->asc, &format);
        if (data->sampleCount > 0)
            asc_write(device->asc, data->buffer, (uint32_t)data->sampleCount);
    } while (data->sampleCount > 0 && asc_room(device->asc) > 0);
}

static void notify(void *context)
{
    WakeSoundManager(context);
}

ComponentResult device_open(ComponentInstance self)
{
    struct device *device = GetComponentInstanceStorage(self);
    device->kind = GetComponentInfo(GetInstanceComponent(self))->variant;
    device->setup.fifoFrames = 1024;
    return noErr;
}

void device_close(ComponentInstance self)
{
    struct device *device = GetComponentInstanceStorage(self);
    asc_free(device->asc);
    CloseMixerSoundComponent(ComponentSource(self));
}

static SoundComponentData first_format(const struct device *device)
{
    const struct dac_format *usual = &device->kind->format;
    const SoundComponentData *wanted = &device->setup.format;
    return format_make(wanted->format ? format_encoding(wanted) : usual->encoding,
                       wanted->sampleRate > 0 ? wanted->sampleRate : usual->rate,
                       wanted->numChannels ? wanted->numChannels : usual->channels);
}

static bool format_is_possible(const struct device *device, const SoundComponentData *format)
{
    const struct dac_format *only = &device->kind->format;
    SoundComponentData fixed = format_make(only->encoding, only->rate, only->channels);
    return !device->kind->fixed_fifo || format_equal(format, &fixed);
}

/* The lowest CHANNEL of the settings "port NAME:CHANNEL", or 0. */
static uint32_t first_routed(ComponentInstance self)
{
    uint32_t first = 0;
    const char *setting;
    for (uint32_t i = 0; (setting = GetSoundSetting(self, "port", i)); i++) {
        const char *colon = strchr(setting, ':');
        uint32_t channel = colon ? (uint32_t)strtoul(colon + 1, NULL, 10) : 0;
        if (channel > 0 && (first == 0 || channel < first))
            first = channel;
    }
    return first;
}

static ComponentResult start_chip(ComponentInstance self, struct dac *dac)
{
    struct device *device = GetComponentInstanceStorage(self);
    const DeviceSetup *setup = &device->setup;
    struct asc_setup chip = {.dac = dac,
                             .format = dac_format_of(&device->format),
                             .fifo_frames = device->kind->fixed_fifo ? device->kind->fixed_fifo
                                                                     : setup->fifoFrames,
                             .first_routed = first_routed(self),
                             .first_frame = setup->firstFrame,
                             .delay_seconds = dac ? setup->delaySeconds : 0,
                             .falls_back = device->kind->falls_back,
                             .drains_fully = setup->clock == kFreeClock,
                             .interrupt = interrupt,
                             .notify = notify,
                             .context = self};
    device->asc = asc_new(&chip);
    if (setup->clock == kFreeClock)
        SoundComponentSetInfo(ComponentSource(self), 0, siFreeRunning, NULL);
    return device->asc ? noErr : memFullErr;
}

ComponentResult device_init(ComponentInstance self, uint32_t actions)
{
    struct device *device = GetComponentInstanceStorage(self);
    device->format = first_format(device);
    if (!format_is_possible(device, &device->format))
        return notEnoughHardwareErr;
    ComponentInstance mixer;
    ComponentResult result = OpenMixerWithPorts(self, &device->format, &mixer);
    if (result != noErr)
        return result;
    SetComponentSource(self, 0, mixer);

    struct dac *dac = NULL;
    result = device->kind->make_dac(device->setup.argument, &dac);
    if (result != noErr)
        return result;
    if (dac)
        device->setup.clock = kRealClock;
    else if (device->setup.clock == kRealClock && !(dac = timer_dac_new()))
        return memFullErr;
    return start_chip(self, dac);
}

static ComponentResult change_format(ComponentInstance self, SoundComponentData format)
{
    struct device *device = GetComponentInstanceStorage(self);
    SoundComponentData actual;
    if (!format_is_possible(device, &format))
        return notEnoughHardwareErr;
    ComponentResult result = SoundComponentSetOutput(ComponentSource(self), &format, &actual);
    if (result != noErr)
        return result;
    device->format = format;
    asc_kick(device->asc);
    return noErr;
}

void device_task(ComponentInstance self)
{
    struct device *device = GetComponentInstanceStorage(self);
    struct dac_format offer;
    int32_t pending;
    if (!device->asc)
        return;
    if (asc_take_offer(device->asc, &offer))
        change_format(self, format_make(offer.encoding, offer.rate, offer.channels));
    if (SoundComponentGetInfo(ComponentSource(self), 0, siMixerPending, &pending) == noErr &&
        pending)
        asc_kick(device->asc);
}

static void report_status(struct device *device, DeviceStatus *status)
{
    struct asc_status chip;
    asc_get_status(device->asc, &chip);
    *status = (DeviceStatus){.recordSize = sizeof *status,
                             .state = chip.running ? kDeviceRunning : kDeviceIdle,
                             .clock = device->setup.clock,
                             .starting = chip.starting,
                             .fallback = chip.absent && device->kind->falls_back,
                             .format = device->format,
                             .frame = chip.frame,
                             .heardFrame = chip.heard_frame,
                             .lostFrame = chip.lost_frame,
                             .fifoLevel = chip.fifo_level,
                             .underruns = chip.underruns,
                             .interrupts = chip.interrupts,
                             .medianSeconds = chip.median_seconds,
                             .worstSeconds = chip.worst_seconds};
    if (chip.absent && !status->fallback)
        status->state = kDeviceWaiting;
    status->format.sampleCount = chip.fifo_frames;
    memcpy(status->output, chip.abilities.name, sizeof status->output);
    if (chip.absent)
        memcpy(status->problem, chip.problem, sizeof status->problem);
}

static SoundInfoList list_available(struct device *device, OSType selector)
{
    const struct dac_format *only = &device->kind->format;
    bool fixed = device->kind->fixed_fifo;
    struct asc_status chip;
    asc_get_status(device->asc, &chip);
    SoundInfoList list = {0};
    if (selector == siSampleSizeAvailable) {
        for (uint32_t bits = 8; bits <= (fixed ? only->encoding.bits : 32); bits += 8)
            list.numbers[list.count++] = bits;
    } else if (selector == siChannelAvailable) {
        for (uint32_t n = 1; n <= LIMIT_AUDIO_CHANNELS; n++) {
            if (fixed ? n == only->channels : dac_takes_channels(&chip.abilities, n))
                list.numbers[list.count++] = n;
        }
    } else if (fixed) {
        list.numbers[list.count++] = only->rate;
    } else if (chip.abilities.rate_count > 0) {
        list.count = chip.abilities.rate_count;
        memcpy(list.numbers, chip.abilities.rates, sizeof chip.abilities.rates);
    } else if (chip.abilities.most_rate > 0) {
        list = (SoundInfoList){.numbers = {chip.abilities.least_rate, chip.abilities.most_rate}};
    } else {
        list = (SoundInfoList){.numbers = {LIMIT_MIN_RATE, LIMIT_MAX_RATE}};
    }
    return list;
}

static bool is_available(struct device *device, OSType selector, double value)
{
    SoundInfoList list = list_available(device, selector);
    for (uint32_t i = 0; i < list.count; i++) {
        if (list.numbers[i] == value)
            return true;
    }
    return list.count == 0 && value >= list.numbers[0] && value <= list.numbers[1];
}

static ComponentResult list_arguments(const struct device *device, DeviceList *list)
{
    if (!device->kind->list_arguments)
        return siUnknownInfoType;
    list->count = device->kind->list_arguments(list->names, kDeviceListSize);
    return noErr;
}

ComponentResult device_get_info(ComponentInstance self, SoundSource id, OSType selector, void *info)
{
    struct device *device = GetComponentInstanceStorage(self);
    if (selector == siDeviceList)
        return list_arguments(device, info);
    if (!device->asc)
        return notEnoughHardwareErr;
    switch (selector) {
    case siDeviceStatus:
        report_status(device, info);
        return noErr;
    case siInterruptTime:
        *(double *)info = asc_busy_seconds(device->asc);
        return noErr;
    case siSampleRateAvailable:
    case siSampleSizeAvailable:
    case siChannelAvailable:
        *(SoundInfoList *)info = list_available(device, selector);
        return noErr;
    default:
        return siUnknownInfoType;
    }
}

static struct encoding encoding_of_size(const SoundComponentData *format, int32_t bits)
{
    if (format->sampleSize == (uint32_t)bits)
        return format_encoding(format);
    if (bits == 8)
        return (struct encoding){kOffsetBinary, 8};
    return (struct encoding){bits == 32 ? kFloatLittleEndian : kTwosLittleEndian, (uint32_t)bits};
}

static ComponentResult set_format(ComponentInstance self, OSType selector, const void *info)
{
    struct device *device = GetComponentInstanceStorage(self);
    SoundComponentData format = device->format;
    bool available;
    if (selector == siSampleRate) {
        format.sampleRate = *(const double *)info;
        available = is_available(device, siSampleRateAvailable, format.sampleRate);
    } else if (selector == siNumberChannels) {
        format.numChannels = (uint32_t)(*(const int32_t *)info);
        available = is_available(device, siChannelAvailable, format.numChannels);
    } else {
        struct encoding encoding = encoding_of_size(&format, *(const int32_t *)info);
        format = format_make(encoding, format.sampleRate, format.numChannels);
        available = is_available(device, siSampleSizeAvailable, format.sampleSize);
    }
    return available ? change_format(self, format) : paramErr;
}

ComponentResult device_set_info(ComponentInstance self, SoundSource id, OSType selector,
                                const void *info)
{
    struct device *device = GetComponentInstanceStorage(self);
    if (!device->asc) {
        if (selector != siDeviceSetup)
            return notEnoughHardwareErr;
        device->setup = *(const DeviceSetup *)info;
        return noErr;
    }
    switch (selector) {
    case siSampleRate:
    case siSampleSize:
    case siNumberChannels:
        return set_format(self, selector, info);
    case siDevicePower:
        asc_power(device->asc, *(const int32_t *)info != 0);
        return noErr;
    case siWakeFrame:
        asc_notify_from(device->asc, *(const uint64_t *)info);
        return noErr;
    case siClockStep:
        if (device->setup.clock == kRealClock)
            return unimpErr;
        return asc_step(device->asc, *(const uint32_t *)info) ? noErr : memFullErr;
    default:
        return siUnknownInfoType;
    }
}
