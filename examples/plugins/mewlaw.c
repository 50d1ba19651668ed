/* MewLaw: a decompressor for mu-law under a code of its own, 'MEW '. Build it with
 *
 *     cc -shared -fPIC -o mewlaw.so mewlaw.c $(pkg-config --cflags sndmgr-component)
 */
#include <sndmgr/sound_component.h>

enum {
    kMewLaw = FOUR_CC('M', 'E', 'W', ' '),
    BUFFER_SAMPLES = 1024
};

struct mewlaw {
    SoundComponentData output;
    int16_t samples[BUFFER_SAMPLES];
};

static int16_t expand(uint8_t byte)
{
    unsigned code = ~byte & 0xFFU;
    int magnitude = (int)((((code & 0x0F) << 3) + 132) << (code >> 4 & 7)) - 132;
    return (int16_t)(code & 0x80 ? -magnitude : magnitude);
}

/* It gives 16 bits whatever is asked for, and the mixer adds a converter if need be. */
static ComponentResult set_output(ComponentInstance self, const SoundComponentData *requested,
                                  SoundComponentData *actual)
{
    struct mewlaw *mewlaw = GetComponentInstanceStorage(self);
    *actual = *requested;
    actual->format = kTwosLittleEndian;
    actual->sampleSize = 16;
    mewlaw->output = *actual;
    return requested->format == kTwosLittleEndian && requested->sampleSize == 16 ? noErr : paramErr;
}

/* At interrupt time. Each sample stands alone, so a reversed block only needs its flag passed on.
 */
static ComponentResult get_source_data(ComponentInstance self, uint32_t frames,
                                       const SoundComponentData **data)
{
    struct mewlaw *mewlaw = GetComponentInstanceStorage(self);
    uint32_t room = BUFFER_SAMPLES / mewlaw->output.numChannels;
    const SoundComponentData *input;
    ComponentResult result =
        SoundComponentGetSourceData(ComponentSource(self), frames < room ? frames : room, &input);
    if (result != noErr)
        return result;
    const uint8_t *bytes = input->buffer;
    for (size_t i = 0; i < input->sampleCount * input->numChannels; i++)
        mewlaw->samples[i] = expand(bytes[i]);
    mewlaw->output.flags = input->flags;
    mewlaw->output.sampleCount = input->sampleCount;
    mewlaw->output.buffer = mewlaw->samples;
    *data = &mewlaw->output;
    return noErr;
}

static ComponentResult get_info(ComponentInstance self, SoundSource id, OSType selector, void *info)
{
    (void)self, (void)id;
    if (selector != siCompressionFactor)
        return siUnknownInfoType;
    CompressionInfo *packing = info;
    packing->format = kMewLaw;
    packing->compressionID = fixedCompression;
    packing->samplesPerPacket = 1;
    packing->bytesPerPacket = 1;
    packing->bytesPerFrame = packing->numChannels;
    packing->bytesPerSample = 2;
    return noErr;
}

/* With no state to keep or reset, it leaves PlaySourceBuffer and StopSource to be delegated. */
static const ComponentResource mewlaw = {
    .recordSize = sizeof(ComponentResource),
    .cd = {kSoundDecompressor, kMewLaw, FOUR_CC('D', 'e', 'm', 'o'),
           kStereoIn | k16BitOut | kStereoOut | kReverse | kRealTime, 0},
    .version = 0x10000,
    .name = "MewLaw",
    .info = "An example decompressor.",
    .storageSize = sizeof(struct mewlaw),
    .routines =
        {
            .setSource = SetComponentSource,
            .getSource = GetComponentSource,
            .setOutput = set_output,
            .getSourceData = get_source_data,
            .getInfo = get_info,
        },
};

const SoundPlugIn SoundPlugInEntry = {kSoundComponentABI,
                                      (const ComponentResource *const[]){&mewlaw, NULL}};
