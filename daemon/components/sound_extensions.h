/* Information selectors that Sound Manager 3.0 did not have. They are how the daemon schedules,
 * watches and records a device. A device that leaves them to its mixer and port stage gets sound
 * behaviour from those. Loop, unless one says otherwise. */
#ifndef SNDMGR_SOUND_EXTENSIONS_H
#define SNDMGR_SOUND_EXTENSIONS_H

#include "sound_component.h"

enum {
    /* A device. */
    siDeviceSetup = FOUR_CC('d', 's', 'e', 't'),  /* set, before InitOutputDevice: DeviceSetup */
    siDeviceStatus = FOUR_CC('d', 's', 't', 'a'), /* get: DeviceStatus */
    siDevicePower = FOUR_CC('d', 'p', 'w', 'r'),  /* set: int32_t; 0 drains, then turns off */
    siDeviceList = FOUR_CC('d', 'l', 's', 't'),   /* get: DeviceList. On a worker; may block */
    siWakeFrame = FOUR_CC('w', 'a', 'k', 'e'), /* set: uint64_t; until this frame, an interrupt with
                                                  no news need not call WakeSoundManager */
    siInterruptTime = FOUR_CC('i', 't', 'i', 'm'), /* get: double, its processor seconds so far */
    siClockStep = FOUR_CC('s', 't', 'e', 'p'),     /* set: uint32_t; see kManualClock */

    /* A mixer. */
    siMixerFrame = FOUR_CC('m', 'f', 'r', 'm'),   /* set: uint64_t, the number of its next frame */
    siMixerPending = FOUR_CC('m', 'p', 'n', 'd'), /* get: int32_t, whether changes await a pull */
    siMixerBusy =
        FOUR_CC('m', 'b', 's',
                'y'), /* get, interrupt: int32_t, whether any sound is queued and not paused */
    siFreeRunning = FOUR_CC('f', 'r', 'e', 'e'), /* set, no value: silence takes no time */
    siLeadIn = FOUR_CC('l', 'e', 'a', 'd'),      /* set: uint64_t frames in which none begins */
    siMetering = FOUR_CC('m', 'e', 't', 'r'),    /* set: int32_t, whether to measure peaks */

    /* A source. */
    siDuckGain = FOUR_CC('d', 'u', 'c', 'k'),     /* set: float, times siVolume, slowly ramped */
    siRateTrim = FOUR_CC('t', 'r', 'i', 'm'),     /* set: double within 1 % of 1. In a chain, at
                                                   * interrupt time */
    siSourceStatus = FOUR_CC('s', 's', 't', 'a'), /* get: SourceStatus */
    siSourcePeak = FOUR_CC('s', 'p', 'e', 'k'),   /* get: SoundVolume, since last asked */

    /* A rate converter. Interrupt. */
    siConverterDelay = FOUR_CC('c', 'd', 'l', 'y'), /* get: uint32_t output frames held back */
    siConverterState = FOUR_CC('c', 's', 't', 'a'), /* get and set: ConverterState */

    /* The port stage. */
    siPortStatus = FOUR_CC('p', 's', 't', 'a'),  /* get: PortStatus, by its index */
    siPortChange = FOUR_CC('p', 'c', 'h', 'g'),  /* set: PortChange */
    siPortPeak = FOUR_CC('p', 'p', 'e', 'k'),    /* get: PortPeak, since last asked */
    siPortTap = FOUR_CC('p', 't', 'a', 'p'),     /* set: PortTap */
    siPortFadeOut = FOUR_CC('f', 'a', 'd', 'e'), /* set, no value: fade, then give nothing more.
                                                  * get: int32_t, whether that is done */

    /* An audio component. Set: the name of a port, as char[]. noErr takes that port over. */
    siAudioPort = FOUR_CC('a', 'p', 'r', 't'),
};

/* A manual or free clock has no thread. siClockStep runs its interrupt if one is due, then plays
 * up to that many frames, stopping where the next is due. */
enum {
    kRealClock,
    kManualClock,
    kFreeClock
};

typedef struct {
    uint32_t recordSize;
    const char *argument;      /* what follows the colon in the device's name, or null */
    SoundComponentData format; /* wanted; a zero field is left to the device */
    uint32_t fifoFrames;
    int32_t clock;
    uint64_t firstFrame; /* the count goes on from the device before */
    double delaySeconds; /* downstream of the device */
} DeviceSetup;

enum {
    kDeviceIdle,
    kDeviceRunning,
    kDeviceWaiting
};

typedef struct {
    uint32_t recordSize;
    int32_t state;
    int32_t clock;
    bool starting;             /* it has yet to find out whether its hardware is there */
    bool fallback;             /* playing to nothing, for want of any hardware */
    SoundComponentData format; /* sampleCount is the size of the FIFO */
    uint64_t frame;            /* frames that have left the FIFO */
    uint64_t heardFrame;       /* frames that have left the loudspeaker */
    uint64_t lostFrame;        /* the frame after the last that nobody could hear */
    uint32_t fifoLevel;        /* frames */
    uint64_t underruns;
    uint64_t interrupts;
    double medianSeconds, worstSeconds; /* spent in one interrupt */
    char output[128];                   /* the hardware's own name */
    char problem[200];                  /* why it is waiting or has fallen back */
} DeviceStatus;

enum {
    kDeviceListSize = 64
};

/* The arguments with which a device can be selected. */
typedef struct {
    uint32_t count;
    char names[kDeviceListSize][128];
} DeviceList;

enum {
    kChainLength = 6
};

typedef struct {
    uint32_t recordSize;
    uint32_t chainLength;
    Component chain[kChainLength]; /* of its current sound, from the source onwards */
    bool sharesConverter;
} SourceStatus;

/* Lets one rate converter go on where another stopped. A null `from` means that the sound is under
 * way but had no converter. */
typedef struct {
    const void *from;
} ConverterState;

/* Ports are numbered; those after the headphone's are configured. */
enum {
    kHardwarePort,
    kSpeakerPort,
    kHeadphonePort,
    kMaxPorts = 8
};

typedef struct {
    uint32_t recordSize;
    uint32_t index; /* given by the caller; paramErr past the last */
    char name[32];
    SoundVolume volume;
    bool muted[2];
    AudioInfo info;
    Component control;     /* its audio component */
    uint32_t firstChannel; /* of the device, from 1; 0 if it is not routed */
} PortStatus;

typedef struct {
    uint32_t recordSize;
    uint32_t index;
    int32_t which; /* audioAllChannels, audioLeftChannel or audioRightChannel */
    bool reset;
    const SoundVolume *volume; /* null to leave it */
    const int32_t *mute;
} PortChange;

typedef struct {
    uint32_t index; /* given by the caller */
    SoundVolume peak;
    bool clipped;
} PortPeak;

/* Copies of what a port plays, as native floats. A null `receive` takes the tap away. */
typedef struct {
    uint32_t recordSize;
    uint32_t index;
    /* Interrupt. It may be called once more after it has been taken away. */
    void (*receive)(void *refCon, const SoundComponentData *data);
    void *refCon;
} PortTap;

#endif
