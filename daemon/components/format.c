#include "daemon/components/format.h"

#include "proto/limits.h"

/* Each ...Out flag is its ...In flag moved up by a byte. */
enum {
    OUTPUT_FLAG_SHIFT = 8,
    LARGEST_PACKET = 1 << 16
};

SoundComponentData format_make(struct encoding encoding, double rate, uint32_t channels)
{
    return (SoundComponentData){.recordSize = sizeof(SoundComponentData),
                                .format = encoding.format,
                                .sampleSize = encoding.bits,
                                .sampleRate = rate,
                                .numChannels = channels};
}

SoundComponentData format_float(double rate, uint32_t channels)
{
    return format_make((struct encoding){kFloatLittleEndian, 32}, rate, channels);
}

struct encoding format_encoding(const SoundComponentData *format)
{
    return (struct encoding){format->format, format->sampleSize};
}

bool format_is_float(const SoundComponentData *format)
{
    return format->format == kFloatLittleEndian && format->sampleSize == 32;
}

bool format_equal(const SoundComponentData *a, const SoundComponentData *b)
{
    return a->format == b->format && a->sampleSize == b->sampleSize &&
           a->sampleRate == b->sampleRate && a->numChannels == b->numChannels;
}

bool format_same_layout(const SoundComponentData *a, const SoundComponentData *b)
{
    return a->numChannels == b->numChannels &&
           (a->numChannels <= 2 || a->channelMask == b->channelMask);
}

size_t format_frame_bytes(const SoundComponentData *format)
{
    return (size_t)format->numChannels * format->sampleSize / 8;
}

static uint32_t channel_flags(uint32_t channels)
{
    if (channels > 2)
        return kMultichannelIn;
    return channels == 2 ? kStereoIn : 0;
}

static uint32_t sample_flags(const SoundComponentData *format)
{
    if (format->format == kFloatLittleEndian || format->format == kFloatBigEndian)
        return kFloatIn;
    if (format->sampleSize == 8)
        return format->format == kOffsetBinary ? k8BitRawIn : k8BitTwosIn;
    return format->sampleSize == 16 ? k16BitIn : kWideIn;
}

uint32_t format_input_flags(const SoundComponentData *format)
{
    return sample_flags(format) | channel_flags(format->numChannels);
}

uint32_t format_output_flags(const SoundComponentData *format)
{
    return format_input_flags(format) << OUTPUT_FLAG_SHIFT;
}

static bool describe_pcm(const SoundComponentData *format, CompressionInfo *packing,
                         struct fault *fault)
{
    struct encoding named;
    if (!encoding_parse(encoding_name(format_encoding(format)).text, &named) ||
        named.bits != format->sampleSize)
        return fault_set(fault, badFormat, "there is no '%s' encoding of %u bits",
                         four_cc_name(format->format).text, format->sampleSize);
    packing->samplesPerPacket = 1;
    packing->bytesPerSample = packing->bytesPerPacket = format->sampleSize / 8;
    packing->bytesPerFrame = (uint32_t)format_frame_bytes(format);
    return true;
}

static bool describe_compressed(struct registry *registry, const SoundComponentData *format,
                                CompressionInfo *packing, struct fault *fault)
{
    struct short_name name = encoding_name(format_encoding(format));
    Component component =
        format->format ? registry_find_type(registry, kSoundDecompressor, format->format) : NULL;
    if (!component)
        return fault_set(fault, badFormat, "no component decodes the encoding \"%s\"", name.text);
    uint32_t needed = channel_flags(format->numChannels);
    if ((GetComponentInfo(component)->cd.componentFlags & needed) != needed)
        return fault_set(fault, badFormat, "the encoding \"%s\" cannot have %u channels", name.text,
                         format->numChannels);
    ComponentInstance decoder;
    ComponentResult result = OpenAComponent(component, &decoder);
    if (result == noErr)
        result = SoundComponentGetInfo(decoder, 0, siCompressionFactor, packing);
    CloseComponent(decoder);
    if (result == memFullErr)
        return fault_no_memory(fault);
    if (result != noErr || packing->samplesPerPacket - 1 >= LARGEST_PACKET ||
        packing->bytesPerFrame - 1 >= LARGEST_PACKET)
        return fault_set(fault, siInvalidCompression,
                         "the decompressor for \"%s\" does not say how it is packed", name.text);
    return true;
}

bool format_describe(struct registry *registry, const SoundComponentData *format,
                     CompressionInfo *packing, struct fault *fault)
{
    if (!(format->sampleRate >= LIMIT_MIN_RATE && format->sampleRate <= LIMIT_MAX_RATE))
        return fault_set(fault, badFormat, "a rate of %.10g Hz is outside the range %d to %d Hz",
                         format->sampleRate, LIMIT_MIN_RATE, LIMIT_MAX_RATE);
    if (format->numChannels < 1 || format->numChannels > LIMIT_AUDIO_CHANNELS)
        return fault_set(fault, badFormat, "a sound has 1 to %d channels, not %u",
                         LIMIT_AUDIO_CHANNELS, format->numChannels);
    *packing = (CompressionInfo){.recordSize = sizeof *packing,
                                 .format = format->format,
                                 .numChannels = format->numChannels};
    return encoding_is_pcm(format->format) ? describe_pcm(format, packing, fault)
                                           : describe_compressed(registry, format, packing, fault);
}
