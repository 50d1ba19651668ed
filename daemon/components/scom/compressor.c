/* The compressors: native 16-bit samples in, whole packets out. */
#include "daemon/components/builtin.h"
#include "daemon/components/codec/stage.h"

#include <string.h>

static ComponentResult set_output(ComponentInstance self, const SoundComponentData *requested,
                                  SoundComponentData *actual)
{
    struct codec_stage *stage = GetComponentInstanceStorage(self);
    return codec_stage_set_output(stage, (struct encoding){stage->codec->format, 16}, requested,
                                  actual);
}

static int16_t *frame_at(const struct codec_stage *stage, uint32_t frame)
{
    return stage->samples + (size_t)frame * stage->output.numChannels;
}

static size_t size_of_frames(const struct codec_stage *stage, uint32_t frames)
{
    return (size_t)frames * stage->output.numChannels * sizeof *stage->samples;
}

/* Pulls towards `wanted` frames, until a packet can be made or the source is empty. */
static ComponentResult gather(ComponentInstance self, uint32_t wanted)
{
    struct codec_stage *stage = GetComponentInstanceStorage(self);
    uint32_t lookahead = stage->codec->lookahead;
    while (wanted > 0 && stage->held < stage->packing.samplesPerPacket + lookahead) {
        uint32_t missing = wanted + lookahead - stage->held;
        const void *samples;
        uint32_t given;
        ComponentResult result = codec_stage_pull(self, missing, &samples, &given);
        if (given == 0)
            return result;
        memcpy(frame_at(stage, stage->held), samples, size_of_frames(stage, given));
        stage->held += given;
    }
    return noErr;
}

/* How many frames can be encoded now. After the end of a sound, silence completes a packet. */
static uint32_t frames_ready(struct codec_stage *stage)
{
    uint32_t packet = stage->packing.samplesPerPacket;
    uint32_t lookahead = stage->codec->lookahead;
    if (stage->held >= packet + lookahead)
        return (stage->held - lookahead) / packet * packet;
    if (!stage->draining || stage->held == 0)
        return 0;
    memset(frame_at(stage, stage->held), 0,
           size_of_frames(stage, packet + lookahead - stage->held));
    return packet;
}

static ComponentResult get_source_data(ComponentInstance self, uint32_t frames,
                                       const SoundComponentData **data)
{
    struct codec_stage *stage = GetComponentInstanceStorage(self);
    if (!stage->samples)
        return paramErr;
    ComponentResult result = gather(self, codec_stage_round_up(stage, frames));
    uint32_t ready = result == noErr && frames > 0 ? frames_ready(stage) : 0;
    stage->codec->encode(codec_stage_run(stage, ready), stage->samples, stage->packets);
    stage->held -= ready < stage->held ? ready : stage->held;
    memmove(stage->samples, frame_at(stage, ready), size_of_frames(stage, stage->held));
    stage->output.buffer = stage->packets;
    stage->output.sampleCount = ready;
    *data = &stage->output;
    return result;
}

#define COMPRESSOR(format, codec, flags)                                                           \
    CODEC_STAGE_FIELDS, .cd.componentType = kSoundCompressor, .cd.componentSubType = (format),     \
                        .cd.componentFlags = (flags) | k16BitIn, .variant = &(codec),              \
                        .icon = "M3 12h7M7 9l3 3-3 3m14-3h-7m3-3-3 3 3 3",                         \
                        .routines.setOutput = set_output,                                          \
                        .routines.getSourceData = get_source_data

const ComponentResource *const compressor_components[] = {
    &(const ComponentResource){
        COMPRESSOR(kMACE3Compression, mace3_codec, CODEC_MULTICHANNEL_FLAGS),
        .name = "MACE 3:1 compressor",
        .info = "Compresses 16-bit samples to the Macintosh's MACE 3:1.",
    },
    &(const ComponentResource){
        COMPRESSOR(kMACE6Compression, mace6_codec, CODEC_MULTICHANNEL_FLAGS),
        .name = "MACE 6:1 compressor",
        .info = "Compresses 16-bit samples to the Macintosh's MACE 6:1.",
    },
    &(const ComponentResource){
        COMPRESSOR(kULawCompression, ulaw_codec, CODEC_STATELESS_FLAGS),
        .name = "mu-law compressor",
        .info = "Compresses 16-bit samples to G.711 mu-law.",
    },
    &(const ComponentResource){
        COMPRESSOR(kALawCompression, alaw_codec, CODEC_STATELESS_FLAGS),
        .name = "A-law compressor",
        .info = "Compresses 16-bit samples to G.711 A-law.",
    },
    &(const ComponentResource){
        COMPRESSOR(kIMACompression, ima4_codec, CODEC_MULTICHANNEL_FLAGS),
        .name = "IMA 4:1 compressor",
        .info = "Compresses 16-bit samples to Apple's IMA ADPCM.",
    },
    &(const ComponentResource){
        COMPRESSOR(kCDXA4Compression, cdxa4_codec, CODEC_STEREO_FLAGS),
        .name = "CD-XA 4:1 compressor",
        .info = "Compresses 16-bit samples to 4-bit CD-ROM XA sound groups.",
    },
    &(const ComponentResource){
        COMPRESSOR(kCDXA2Compression, cdxa2_codec, CODEC_STEREO_FLAGS),
        .name = "CD-XA 2:1 compressor",
        .info = "Compresses 16-bit samples to 8-bit CD-ROM XA sound groups.",
    },
    NULL,
};
