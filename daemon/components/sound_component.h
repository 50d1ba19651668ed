/* The sound component interface: all that a component, built in or plugged in, can see.
 *
 * Names and values are those of Sound Manager 3.0; docs/components.md lists the departures.
 *
 * Threads. "Loop" is the daemon's main thread, which may allocate but must not block. "Interrupt"
 * is the thread on which the output device pulls, which must not allocate, lock, log or block.
 *
 * Records begin with their size, so that they can grow at the end. */
#ifndef SNDMGR_SOUND_COMPONENT_H
#define SNDMGR_SOUND_COMPONENT_H

#include "proto/codes.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    kSoundComponentABI = 1
};

typedef int32_t ComponentResult; /* noErr, or a result from proto/codes.h */
typedef uint32_t SoundSource;    /* a source ID; 0 is none */
typedef struct component *Component;
typedef struct component_instance *ComponentInstance;

enum {
    kSoundComponentType = FOUR_CC('s', 'i', 'f', 't'),
    kMixerType = FOUR_CC('m', 'i', 'x', 'r'),
    kSoundHardwareType = FOUR_CC('s', 'd', 'e', 'v'),
    kSoundCompressor = FOUR_CC('s', 'c', 'o', 'm'),   /* subtype: the format that it writes */
    kSoundDecompressor = FOUR_CC('s', 'd', 'e', 'c'), /* subtype: the format that it reads */
    kAudioComponentType = FOUR_CC('a', 'd', 'i', 'o'),
    kNoSoundComponentType = FOUR_CC('*', '*', '*', '*'),

    kSndSourceSubType = FOUR_CC('s', 'o', 'u', 'r'),
    kConverterSubType = FOUR_CC('c', 'o', 'n', 'v'),
    kRateSubType = FOUR_CC('r', 'a', 't', 'e'),
    kPortsSubType = FOUR_CC('p', 'o', 'r', 't'),
    kMixerFloatSubType = FOUR_CC('m', 'i', 'x', 'f'),
    kASCSubType = FOUR_CC('a', 's', 'c', ' '),
    kMace3SubType = kMACE3Compression,
    kMace6SubType = kMACE6Compression,
    kCDXA4SubType = kCDXA4Compression,
    kCDXA2SubType = kCDXA2Compression,
    kSoftwareVolumeSubType = FOUR_CC('s', 'o', 'f', 't'),

    kSndmgrManufacturer = FOUR_CC('s', 'n', 'd', 'm'),
};

/* Feature flags, in ComponentDescription.componentFlags. */
enum {
    k8BitRawIn = 1 << 0,
    k8BitTwosIn = 1 << 1,
    k16BitIn = 1 << 2,
    kStereoIn = 1 << 3,
    kWideIn = 1 << 4, /* integers of 24 and 32 bits */
    kFloatIn = 1 << 5,
    kMultichannelIn = 1 << 6,
    k8BitRawOut = 1 << 8,
    k8BitTwosOut = 1 << 9,
    k16BitOut = 1 << 10,
    kStereoOut = 1 << 11,
    kWideOut = 1 << 12,
    kFloatOut = 1 << 13,
    kMultichannelOut = 1 << 14,
    kReverse = 1 << 16, /* also in SoundComponentData.flags: play this data last frame first */
    kRateConvert = 1 << 17,
    kCreateSoundSource = 1 << 18,
    kDeviceNeedsArgument = 1 << 19, /* it names a path or a host, so only the operator offers it */
    kHighQuality = 1 << 22,
    kRealTime = 1 << 23,
};
#define cmpWantsRegisterMessage 0x80000000U

/* Action flags, for PlaySourceBuffer. */
enum {
    kSourcePaused = 1 << 0,
    kPassThrough = 1 << 16,           /* no conversion and no volume */
    kNoSoundComponentChain = 1 << 17, /* build nothing: use the source's last chain, or none */
    kNewStream = 1 << 18,             /* not a continuation: decompress from a clean state */
    kSteeredRate = 1 << 19,           /* siRateTrim will be set, so a rate converter is needed */
};

/* Output flags, for OpenMixerSoundComponent. The middle six need kNoMixing. */
enum {
    kNoMixing = 1 << 0,
    kNoSampleRateConversion = 1 << 1,
    kNoSampleSizeConversion = 1 << 2,
    kNoSampleFormatConversion = 1 << 3,
    kNoChannelConversion = 1 << 4,
    kNoDecompression = 1 << 5,
    kNoVolumeConversion = 1 << 6,
    kNoRealtimeProcessing = 1 << 7, /* data is pulled on the loop, never at interrupt time */
};

enum {
    kNormalQuality = 0,
    kBestQuality = 1,
    kFastQuality = 2
};

#define kFullVolume 1.0F
#define rate22khz (244800.0 / 11.0)
enum {
    kSilenceByte = 0x80
};

/* Information selectors, each with what infoPtr points to. GetInfo and SetInfo run on the loop
 * unless a selector says otherwise. sound_extensions.h has more. */
enum {
    siChannelAvailable = FOUR_CC('c', 'h', 'a', 'v'),     /* SoundInfoList */
    siCompressionAvailable = FOUR_CC('c', 'm', 'a', 'v'), /* SoundInfoList, of types */
    siCompressionFactor = FOUR_CC('c', 'm', 'f', 'a'),    /* CompressionInfo */
    siCompressionType = FOUR_CC('c', 'o', 'm', 'p'),      /* OSType */
    siHardwareMute = FOUR_CC('h', 'm', 'u', 't'),         /* int32_t */
    siHardwareVolume = FOUR_CC('h', 'v', 'o', 'l'),       /* SoundVolume */
    siHardwareVolumeSteps = FOUR_CC('h', 's', 't', 'p'),  /* int32_t */
    siHeadphoneMute = FOUR_CC('p', 'm', 'u', 't'),        /* int32_t */
    siHeadphoneVolume = FOUR_CC('p', 'v', 'o', 'l'),      /* SoundVolume */
    siHeadphoneVolumeSteps = FOUR_CC('h', 'd', 's', 't'), /* int32_t */
    siNumberChannels = FOUR_CC('c', 'h', 'a', 'n'),       /* int32_t */
    siQuality = FOUR_CC('q', 'u', 'a', 'l'),              /* int32_t */
    siRateMultiplier = FOUR_CC('r', 'm', 'u', 'l'),       /* double */
    siSampleRate = FOUR_CC('s', 'r', 'a', 't'),           /* double */
    siSampleRateAvailable = FOUR_CC('s', 'r', 'a', 'v'),  /* SoundInfoList */
    siSampleSize = FOUR_CC('s', 's', 'i', 'z'),           /* int32_t */
    siSampleSizeAvailable = FOUR_CC('s', 's', 'a', 'v'),  /* SoundInfoList */
    siSpeakerMute = FOUR_CC('s', 'm', 'u', 't'),          /* int32_t */
    siSpeakerVolume = FOUR_CC('s', 'v', 'o', 'l'),        /* SoundVolume */
    siVolume = FOUR_CC('v', 'o', 'l', 'u'),               /* SoundVolume */

    /* Set, interrupt, no value: the sound has ended. Until the next PlaySourceBuffer, a component
     * that holds frames back gives them up once its source is empty. */
    siDrain = FOUR_CC('d', 'r', 'a', 'n'),
};

/* A format, and with sampleCount and buffer a block of interleaved frames in it. */
typedef struct {
    uint32_t recordSize;
    uint32_t flags; /* kReverse */
    OSType format;
    uint32_t numChannels;
    uint32_t sampleSize;  /* bits; for compressed data, after expansion */
    uint32_t channelMask; /* WAV's speaker bits; 0 is the usual layout for numChannels */
    double sampleRate;
    uint64_t sampleCount; /* frames; for compressed data, after expansion, in whole packets */
    const void *buffer;   /* of any alignment, unless it holds native floats */
} SoundComponentData;

typedef struct {
    float left, right;
} SoundVolume;

enum {
    kSoundInfoListSize = 64
};

/* A count of 0 means the continuous range from numbers[0] to numbers[1]. */
typedef struct {
    uint32_t count;
    union {
        double numbers[kSoundInfoListSize];
        OSType types[kSoundInfoListSize];
    };
} SoundInfoList;

enum {
    notCompressed = 0,
    fixedCompression = -1,
    threeToOne = 3,
    sixToOne = 4
};

typedef struct {
    uint32_t recordSize;
    OSType format;
    uint32_t numChannels; /* given by the caller, as is the format */
    int32_t compressionID;
    uint32_t samplesPerPacket;
    uint32_t bytesPerPacket; /* of one channel */
    uint32_t bytesPerFrame;  /* one packet of each channel */
    uint32_t bytesPerSample; /* after expansion */
} CompressionInfo;

enum {
    kSoundPlaying = 1,
    kSoundStopped = 2
};

/* A sound to play. Its owner keeps it, and its data, until completionRtn has been called. */
typedef struct SoundParamBlock SoundParamBlock;
struct SoundParamBlock {
    uint32_t recordSize;
    SoundComponentData desc; /* the format, and the first buffer if there is one */
    double rateMultiplier;   /* times the source's siRateMultiplier */
    SoundVolume volume;      /* times the source's siVolume */
    int32_t quality;
    uint64_t startFrame; /* the device frame before which it will not sound */

    /* Interrupt, optional. Whether there is enough data to begin. */
    bool (*readyRtn)(SoundParamBlock *pb);
    /* Interrupt, optional. The last buffer is used up and `frames` more are wanted: point
     * desc.buffer and desc.sampleCount at the next, or at nothing if it has yet to come. Returns
     * false at the end of the sound. */
    bool (*moreRtn)(SoundParamBlock *pb, uint32_t frames);
    /* Loop, optional. Called once, when the mixer has done with the block. */
    void (*completionRtn)(SoundParamBlock *pb);
    void *refCon;

    /* The mixer's report. The frames may be read at any time, the result on completion. */
    int32_t result;              /* kSoundPlaying, then noErr, kSoundStopped or an error */
    _Atomic uint64_t firstFrame; /* the device frame of its first frame; UINT64_MAX until then */
    _Atomic uint64_t nextFrame;  /* the device frame after the last that has been mixed */
};

enum {
    audioAllChannels = 0,
    audioLeftChannel = 1,
    audioRightChannel = 2
};
enum {
    audioUnmuted = 0,
    audioMuted = 1
};
enum {
    audioDoesMono = 1 << 0,
    audioDoesStereo = 1 << 1,
    audioDoesIndependentChannels = 1 << 2,
    audioNeedsSoftwareGain = 1 << 16, /* it only keeps the settings: the device applies them */
};

typedef struct {
    uint32_t recordSize;
    uint32_t capabilitiesFlags;
    uint32_t numVolumeSteps;
} AudioInfo;

/* Routine selectors, for ComponentCanDo. */
enum {
    kComponentOpenSelect = -1,
    kComponentCloseSelect = -2,
    kComponentCanDoSelect = -3,
    kComponentVersionSelect = -4,
    kComponentRegisterSelect = -5,
    kComponentTargetSelect = -6,
    kComponentUnregisterSelect = -7,

    kSoundComponentInitOutputDeviceSelect = 1,
    kSoundComponentSetSourceSelect,
    kSoundComponentGetSourceSelect,
    kSoundComponentGetSourceDataSelect,
    kSoundComponentSetOutputSelect,

    kDelegatedSoundComponentSelectors = 0x0100,
    kSoundComponentAddSourceSelect,
    kSoundComponentRemoveSourceSelect,
    kSoundComponentGetInfoSelect,
    kSoundComponentSetInfoSelect,
    kSoundComponentStartSourceSelect,
    kSoundComponentStopSourceSelect,
    kSoundComponentPauseSourceSelect,
    kSoundComponentPlaySourceBufferSelect,

    /* An audio component's selectors have numbers of their own. */
    kAudioGetVolumeSelect = 0,
    kAudioSetVolumeSelect,
    kAudioGetMuteSelect,
    kAudioSetMuteSelect,
    kAudioSetToDefaultsSelect,
    kAudioGetInfoSelect,
};

/* What a component does. Each routine is described at the function that calls it, below. A null
 * routine from addSource to playSourceBuffer is delegated to the instance's source; so is a
 * getInfo or setInfo that returns siUnknownInfoType. */
typedef struct {
    ComponentResult (*open)(ComponentInstance self);         /* must not touch hardware */
    void (*close)(ComponentInstance self);                   /* also follows an open that failed */
    ComponentResult (*registerSelf)(ComponentInstance self); /* anything but noErr declines */
    void (*unregister)(ComponentInstance self);
    ComponentResult (*target)(ComponentInstance self, ComponentInstance target);
    void (*task)(ComponentInstance self); /* loop, after each WakeSoundManager */

    ComponentResult (*initOutputDevice)(ComponentInstance self, uint32_t actions);
    ComponentResult (*setSource)(ComponentInstance self, SoundSource id, ComponentInstance source);
    ComponentResult (*getSource)(ComponentInstance self, SoundSource id, ComponentInstance *source);
    ComponentResult (*getSourceData)(ComponentInstance self, uint32_t frames,
                                     const SoundComponentData **data);
    ComponentResult (*setOutput)(ComponentInstance self, const SoundComponentData *requested,
                                 SoundComponentData *actual);

    ComponentResult (*addSource)(ComponentInstance self, SoundSource *id);
    ComponentResult (*removeSource)(ComponentInstance self, SoundSource id);
    ComponentResult (*getInfo)(ComponentInstance self, SoundSource id, OSType selector, void *info);
    ComponentResult (*setInfo)(ComponentInstance self, SoundSource id, OSType selector,
                               const void *info);
    ComponentResult (*startSource)(ComponentInstance self, uint32_t count, const SoundSource *ids);
    ComponentResult (*stopSource)(ComponentInstance self, uint32_t count, const SoundSource *ids);
    ComponentResult (*pauseSource)(ComponentInstance self, uint32_t count, const SoundSource *ids);
    ComponentResult (*playSourceBuffer)(ComponentInstance self, SoundSource id, SoundParamBlock *pb,
                                        uint32_t actions);

    ComponentResult (*audioGetVolume)(ComponentInstance self, int32_t which, float *volume);
    ComponentResult (*audioSetVolume)(ComponentInstance self, int32_t which, float volume);
    ComponentResult (*audioGetMute)(ComponentInstance self, int32_t which, int32_t *mute);
    ComponentResult (*audioSetMute)(ComponentInstance self, int32_t which, int32_t mute);
    ComponentResult (*audioSetToDefaults)(ComponentInstance self);
    ComponentResult (*audioGetInfo)(ComponentInstance self, AudioInfo *info);
} ComponentRoutines;

/* In a search, a zero field matches anything, and only the flags in the mask are compared. */
typedef struct {
    OSType componentType;
    OSType componentSubType;
    OSType componentManufacturer;
    uint32_t componentFlags;
    uint32_t componentFlagsMask;
} ComponentDescription;

/* A whole component: the 'thng' resource and its code. */
typedef struct {
    uint32_t recordSize;
    ComponentDescription cd;
    uint32_t version;    /* 16.16; a higher one replaces a lower of the same description */
    const char *name;    /* short; an output device is selected by it */
    const char *info;    /* one sentence */
    const char *icon;    /* SVG path data, to be stroked on a 24 by 24 grid; may be null */
    size_t storageSize;  /* zeroed for each instance before open, freed after close */
    const void *variant; /* the component's own, for resources that share their routines */
    ComponentRoutines routines;
} ComponentResource;

/* A plug-in exports one of these under the name SoundPlugInEntry. */
typedef struct {
    uint32_t abi;                               /* kSoundComponentABI */
    const ComponentResource *const *components; /* ends with a null pointer */
} SoundPlugIn;

#pragma GCC visibility push(default)

extern const SoundPlugIn SoundPlugInEntry;

/* The Component Manager. There are no globals, so `self` says whose registry is meant. */

/* Loop. The next match after `after` (null to begin), latest registered first; null at the end. */
Component FindNextComponent(ComponentInstance self, Component after,
                            const ComponentDescription *looking);
/* Loop. The caller closes *instance, which is null after an error from the open routine. */
ComponentResult OpenAComponent(Component component, ComponentInstance *instance);
/* Loop. Takes null. */
void CloseComponent(ComponentInstance instance);

/* Any thread; none fails. */
const ComponentResource *GetComponentInfo(Component component);
Component GetInstanceComponent(ComponentInstance instance);
void *GetComponentInstanceStorage(ComponentInstance instance);
uint32_t GetComponentVersion(ComponentInstance instance);
bool ComponentCanDo(ComponentInstance instance, int32_t selector);

/* Loop. A pointer shared by all of a component's instances; its unregister routine frees it. */
void *GetComponentRefcon(ComponentInstance instance);
void SetComponentRefcon(ComponentInstance instance, void *refcon);

/* Loop. Tells an instance which other stands in front of it. */
ComponentResult ComponentSetTarget(ComponentInstance instance, ComponentInstance target);

/* The source to which calls are delegated. The first two fit the table of routines. It is set on
 * the loop before any data is pulled, and may then be read on any thread. */
ComponentResult SetComponentSource(ComponentInstance self, SoundSource id,
                                   ComponentInstance source);
ComponentResult GetComponentSource(ComponentInstance self, SoundSource id,
                                   ComponentInstance *source);
ComponentInstance ComponentSource(ComponentInstance self);

/* Sound components. Each returns badComponentSelector if no routine takes the call. */

/* Loop. Sets up the hardware and opens the mixer. */
ComponentResult SoundComponentInitOutputDevice(ComponentInstance ci, uint32_t actions);
/* Loop. */
ComponentResult SoundComponentSetSource(ComponentInstance ci, SoundSource id,
                                        ComponentInstance source);
ComponentResult SoundComponentGetSource(ComponentInstance ci, SoundSource id,
                                        ComponentInstance *source);
/* Interrupt. Gives at most `frames` frames (compressed data: rounded up to a packet), valid until
 * the next call. Fewer is no sign of anything; none means that there is nothing for now.
 * A format converter's block may be shared between chains, so it must be used up at once. */
ComponentResult SoundComponentGetSourceData(ComponentInstance ci, uint32_t frames,
                                            const SoundComponentData **data);
/* Loop. Asks for a format, in blocks of at most requested->sampleCount frames, and is the time to
 * allocate. A component that will give another format puts it in *actual and returns paramErr.
 * If requested->buffer is not null, it is room that the component may use for such blocks. */
ComponentResult SoundComponentSetOutput(ComponentInstance ci, const SoundComponentData *requested,
                                        SoundComponentData *actual);
/* Loop. *id is 0 for a new source, or names one that a closed mixer has left behind. */
ComponentResult SoundComponentAddSource(ComponentInstance ci, SoundSource *id);
/* Loop. Stops the source first. badChannel if there is none. */
ComponentResult SoundComponentRemoveSource(ComponentInstance ci, SoundSource id);
/* siUnknownInfoType if nothing up the chain knows the selector. */
ComponentResult SoundComponentGetInfo(ComponentInstance ci, SoundSource id, OSType selector,
                                      void *info);
ComponentResult SoundComponentSetInfo(ComponentInstance ci, SoundSource id, OSType selector,
                                      const void *info);
/* These four reach a device and its mixer on the loop. The mixer passes StopSource and
 * PlaySourceBuffer up the source's chain at interrupt time. Listed sources change on one frame.
 * A sound queues behind the source's earlier ones; after an error it is still the caller's. */
ComponentResult SoundComponentStartSource(ComponentInstance ci, uint32_t count,
                                          const SoundSource *ids);
ComponentResult SoundComponentStopSource(ComponentInstance ci, uint32_t count,
                                         const SoundSource *ids);
ComponentResult SoundComponentPauseSource(ComponentInstance ci, uint32_t count,
                                          const SoundSource *ids);
ComponentResult SoundComponentPlaySourceBuffer(ComponentInstance ci, SoundSource id,
                                               SoundParamBlock *pb, uint32_t actions);

/* Audio components. Loop. Volumes are linear gains. unimpErr where the hardware cannot. */

ComponentResult AudioGetVolume(ComponentInstance ac, int32_t which, float *volume);
ComponentResult AudioSetVolume(ComponentInstance ac, int32_t which, float volume);
ComponentResult AudioGetMute(ComponentInstance ac, int32_t which, int32_t *mute);
ComponentResult AudioSetMute(ComponentInstance ac, int32_t which, int32_t mute);
ComponentResult AudioSetToDefaults(ComponentInstance ac);
ComponentResult AudioGetInfo(ComponentInstance ac, AudioInfo *info);

/* Sound Manager utilities. Loop, unless one says otherwise. */

/* Opens a mixer that gives `output` in blocks of at most output->sampleCount frames. */
ComponentResult OpenMixerSoundComponent(ComponentInstance self, const SoundComponentData *output,
                                        uint32_t outputFlags, ComponentInstance *mixer);
/* The same, behind the port stage. That answers the volume selectors, limits the mix, serves
 * recordings and monitors, and fills out short blocks with silence. */
ComponentResult OpenMixerWithPorts(ComponentInstance self, const SoundComponentData *output,
                                   ComponentInstance *mixer);
/* Closes either. Its interrupt must have stopped. invalidComponentID for anything else. */
ComponentResult CloseMixerSoundComponent(ComponentInstance mixer);

/* Any thread, the interrupt included. A device calls it at the end of each interrupt, and an audio
 * component when its hardware has been changed from outside. */
void WakeSoundManager(ComponentInstance self);

/* Keeps a copy of the bytes across restarts. */
ComponentResult SetSoundPreference(ComponentInstance self, OSType type, const char *name,
                                   const void *settings, size_t size);
/* *size is the room in `settings`, and becomes the stored size. fnfErr if there is nothing,
 * paramErr if it does not fit. */
ComponentResult GetSoundPreference(ComponentInstance self, OSType type, const char *name,
                                   void *settings, size_t *size);

/* The text of one of the daemon's settings, by its flag's name without the dashes, or null. It
 * lasts as long as the daemon. `index` counts the values of a repeatable one. */
const char *GetSoundSetting(ComponentInstance self, const char *name, uint32_t index);

#pragma GCC visibility pop

#endif
