/* The decompressors: whole packets in, native 16-bit samples out. */
#include "daemon/components/builtin.h"
#include "daemon/components/codec/stage.h"

static ComponentResult set_output(ComponentInstance self, const SoundComponentData *requested,
                                  SoundComponentData *actual)
{
    return codec_stage_set_output(GetComponentInstanceStorage(self),
                                  (struct encoding){kTwosLittleEndian, 16}, requested, actual);
}

/* Decodes as many of the packets that cover `frames` as the source has. */
static ComponentResult refill(ComponentInstance self, uint32_t frames)
{
    struct codec_stage *stage = GetComponentInstanceStorage(self);
    const void *packets;
    uint32_t given;
    ComponentResult result =
        codec_stage_pull(self, codec_stage_round_up(stage, frames), &packets, &given);
    struct codec_run run = codec_stage_run(stage, given);
    stage->codec->decode(run, packets, stage->samples);
    stage->first = 0;
    stage->held = (uint32_t)run.packets * stage->packing.samplesPerPacket;
    return result;
}

static ComponentResult get_source_data(ComponentInstance self, uint32_t frames,
                                       const SoundComponentData **data)
{
    struct codec_stage *stage = GetComponentInstanceStorage(self);
    if (!stage->samples)
        return paramErr;
    ComponentResult result = stage->held == 0 ? refill(self, frames) : noErr;
    uint32_t count = frames < stage->held ? frames : stage->held;
    stage->output.buffer = stage->samples + (size_t)stage->first * stage->output.numChannels;
    stage->output.sampleCount = count;
    stage->first += count;
    stage->held -= count;
    *data = &stage->output;
    return result;
}

#define DECOMPRESSOR(format, codec, flags)                                                         \
    CODEC_STAGE_FIELDS, .cd.componentType = kSoundDecompressor, .cd.componentSubType = (format),   \
                        .cd.componentFlags = (flags) | k16BitOut, .variant = &(codec),             \
                        .icon = "M10 12H3m3-3-3 3 3 3m8-3h7m-3-3 3 3-3 3",                         \
                        .routines.setOutput = set_output,                                          \
                        .routines.getSourceData = get_source_data

const ComponentResource *const decompressor_components[] = {
    &(const ComponentResource){
        DECOMPRESSOR(kMACE3Compression, mace3_codec, CODEC_MULTICHANNEL_FLAGS),
        .name = "MACE 3:1 decompressor",
        .info = "Expands the Macintosh's MACE 3:1 to 16-bit samples.",
    },
    &(const ComponentResource){
        DECOMPRESSOR(kMACE6Compression, mace6_codec, CODEC_MULTICHANNEL_FLAGS),
        .name = "MACE 6:1 decompressor",
        .info = "Expands the Macintosh's MACE 6:1 to 16-bit samples.",
    },
    &(const ComponentResource){
        DECOMPRESSOR(kULawCompression, ulaw_codec, CODEC_STATELESS_FLAGS),
        .name = "mu-law decompressor",
        .info = "Expands G.711 mu-law to 16-bit samples.",
    },
    &(const ComponentResource){
        DECOMPRESSOR(kALawCompression, alaw_codec, CODEC_STATELESS_FLAGS),
        .name = "A-law decompressor",
        .info = "Expands G.711 A-law to 16-bit samples.",
    },
    &(const ComponentResource){
        DECOMPRESSOR(kIMACompression, ima4_codec, CODEC_MULTICHANNEL_FLAGS),
        .name = "IMA 4:1 decompressor",
        .info = "Expands Apple's IMA ADPCM to 16-bit samples.",
    },
    &(const ComponentResource){
        DECOMPRESSOR(kCDXA4Compression, cdxa4_codec, CODEC_STEREO_FLAGS),
        .name = "CD-XA 4:1 decompressor",
        .info = "Expands 4-bit CD-ROM XA sound groups to 16-bit samples.",
    },
    &(const ComponentResource){
        DECOMPRESSOR(kCDXA2Compression, cdxa2_codec, CODEC_STEREO_FLAGS),
        .name = "CD-XA 2:1 decompressor",
        .info = "Expands 8-bit CD-ROM XA sound groups to 16-bit samples.",
    },
    NULL,
};
