#include "daemon/formats/writer_headers.h"

#include <math.h>
#include <string.h>

static void put_text(struct writer_header *header, const char *text)
{
    for (; *text; text++)
        header->bytes[header->size++] = (uint8_t)*text;
}

static void put_zeroes(struct writer_header *header, size_t size)
{
    memset(header->bytes + header->size, 0, size);
    header->size += size;
}

static void put_little(struct writer_header *header, size_t size, uint64_t value)
{
    for (size_t i = 0; i < size; i++)
        header->bytes[header->size++] = (uint8_t)(value >> 8 * i);
}

static void put_big(struct writer_header *header, size_t size, uint64_t value)
{
    while (size-- > 0)
        header->bytes[header->size++] = (uint8_t)(value >> 8 * size);
}

/* An 80-bit float, for a value above zero. */
static void put_extended(struct writer_header *header, double value)
{
    int exponent;
    double fraction = frexp(value, &exponent);
    int biased = 16382 + exponent;
    put_big(header, 2, (uint64_t)biased);
    put_big(header, 8, (uint64_t)ldexp(fraction, 64));
}

static void put_all(struct writer_header *header, const struct writer_header *part)
{
    memcpy(header->bytes + header->size, part->bytes, part->size);
    header->size += part->size;
}

/* All ones stands for a size that is unknown, or that is to be found elsewhere. */
static uint32_t size_field(uint64_t size)
{
    return size < UINT32_MAX ? (uint32_t)size : UINT32_MAX;
}

/* Without a mask, two channels or one are left, right or centre, and need no more said. */
static bool needs_extensible(const SoundComponentData *format)
{
    uint32_t usual = format->numChannels == 1 ? 0x4 : 0x3;
    return format->numChannels > 2 || (format->channelMask != 0 && format->channelMask != usual);
}

static struct writer_header wav_format(const struct writer *writer, uint32_t tag)
{
    const SoundComponentData *format = &writer->format;
    bool extensible = needs_extensible(format);
    uint32_t bits = 8 * writer->packet_bytes / format->numChannels;
    struct writer_header chunk = {0};
    put_little(&chunk, 2, extensible ? 0xFFFE : tag);
    put_little(&chunk, 2, format->numChannels);
    put_little(&chunk, 4, (uint64_t)format->sampleRate);
    put_little(&chunk, 4, (uint64_t)format->sampleRate * writer->packet_bytes);
    put_little(&chunk, 2, writer->packet_bytes);
    put_little(&chunk, 2, bits);
    if (extensible) {
        put_little(&chunk, 2, 22); /* the size of the rest */
        put_little(&chunk, 2, bits);
        put_little(&chunk, 4, format->channelMask);
        put_little(&chunk, 4, tag); /* the first field of a GUID */
        put_big(&chunk, 4, 0x00001000);
        put_big(&chunk, 8, 0x800000AA00389B71);
    } else if (tag != WAV_TAG_PCM) {
        put_little(&chunk, 2, 0);
    }
    return chunk;
}

/* The chunks from the format to the start of the data. */
static struct writer_header wav_chunks(const struct writer *writer, uint32_t tag,
                                       uint64_t data_size)
{
    struct writer_header format = wav_format(writer, tag);
    struct writer_header chunks = {0};
    put_text(&chunks, "fmt ");
    put_little(&chunks, 4, format.size);
    put_all(&chunks, &format);
    if (tag != WAV_TAG_PCM) {
        put_text(&chunks, "fact");
        put_little(&chunks, 4, 4);
        put_little(&chunks, 4, size_field(data_size / writer->packet_bytes));
    }
    put_text(&chunks, "data");
    return chunks;
}

/* A JUNK chunk keeps the place of the 64-bit sizes, so that a file can become RF64 as it grows. */
void writer_put_wav(struct writer_header *header, const struct writer *writer, uint32_t tag,
                    uint64_t data_size)
{
    enum {
        DS64_SIZE = 28
    };
    struct writer_header chunks = wav_chunks(writer, tag, data_size);
    bool known = data_size != WRITER_UNKNOWN_SIZE;
    uint64_t overhead = 4 + 8 + DS64_SIZE + chunks.size + 4;
    uint64_t riff_size = known ? overhead + data_size + data_size % 2 : data_size;
    bool wide = known && riff_size >= UINT32_MAX;
    put_text(header, wide ? "RF64" : "RIFF");
    put_little(header, 4, size_field(riff_size));
    put_text(header, wide ? "WAVEds64" : "WAVEJUNK");
    put_little(header, 4, DS64_SIZE);
    if (wide) {
        put_little(header, 8, riff_size);
        put_little(header, 8, data_size);
        put_little(header, 8, data_size / writer->packet_bytes);
    }
    put_zeroes(header, wide ? 4 : DS64_SIZE);
    put_all(header, &chunks);
    put_little(header, 4, wide ? UINT32_MAX : size_field(data_size));
}

void writer_put_aiff(struct writer_header *header, const struct writer *writer, uint32_t tag,
                     uint64_t data_size)
{
    bool aifc = writer->container == WRITER_AIFC || tag != AIFC_TAG_NONE;
    struct writer_header form = {0};
    put_text(&form, aifc ? "AIFC" : "AIFF");
    if (aifc) {
        put_text(&form, "FVER");
        put_big(&form, 4, 4);
        put_big(&form, 4, 0xA2805140); /* the only version that there has been */
    }
    put_text(&form, "COMM");
    put_big(&form, 4, aifc ? 24 : 18);
    put_big(&form, 2, writer->format.numChannels);
    put_big(&form, 4, data_size / writer->packet_bytes);
    put_big(&form, 2, writer->format.sampleSize);
    put_extended(&form, writer->format.sampleRate);
    if (aifc) {
        put_big(&form, 4, tag);
        put_zeroes(&form, 2); /* an empty name, padded */
    }
    put_text(&form, "SSND");
    put_big(&form, 4, 8 + data_size);
    put_zeroes(&form, 8); /* offset and block size */

    put_text(header, "FORM");
    put_big(header, 4, form.size + data_size + data_size % 2);
    put_all(header, &form);
}

void writer_put_au(struct writer_header *header, const struct writer *writer, uint32_t tag,
                   uint64_t data_size)
{
    put_text(header, ".snd");
    put_big(header, 4, 32); /* where the data begin */
    put_big(header, 4, size_field(data_size));
    put_big(header, 4, tag);
    put_big(header, 4, (uint64_t)writer->format.sampleRate);
    put_big(header, 4, writer->format.numChannels);
    put_zeroes(header, 8); /* an empty annotation */
}

enum {
    SND_STANDARD = 0x00,
    SND_EXTENDED = 0xFF,
    SND_COMPRESSED = 0xFE,
    SND_RATE_LIMIT = 65536 /* of its 16.16 field */
};

static uint32_t snd_kind(const SoundComponentData *format)
{
    if (format->format == kOffsetBinary)
        return format->numChannels == 1 && format->sampleRate < SND_RATE_LIMIT ? SND_STANDARD
                                                                               : SND_EXTENDED;
    return format->format == kTwosComplement && format->sampleSize == 16 ? SND_EXTENDED
                                                                         : SND_COMPRESSED;
}

/* One sampled-sound synthesizer, and one bufferCmd for the sound header that follows. */
static void put_snd_commands(struct writer_header *header, uint32_t channels)
{
    put_big(header, 2, 1); /* the resource's format */
    put_big(header, 2, 1);
    put_big(header, 2, 5);                           /* sampledSynth */
    put_big(header, 4, channels == 1 ? 0x80 : 0xC0); /* initMono, initStereo */
    put_big(header, 2, 1);
    put_big(header, 2, 0x8051); /* bufferCmd, with an offset */
    put_big(header, 2, 0);
    put_big(header, 4, header->size + 4);
}

static void put_snd_compression(struct writer_header *header, const struct writer *writer,
                                uint32_t tag)
{
    bool is_mace = tag == kMACE3Compression || tag == kMACE6Compression;
    int mace_id = tag == kMACE3Compression ? threeToOne : sixToOne;
    put_zeroes(header, 4); /* markers */
    put_big(header, 4, tag);
    put_zeroes(header, 12); /* run-time state */
    put_big(header, 2, (uint16_t)(is_mace ? mace_id : fixedCompression));
    put_big(header, 2, is_mace ? 8 * writer->packet_bytes / writer->format.numChannels : 0);
    put_zeroes(header, 2); /* the old synthesizer number */
    put_big(header, 2, is_mace ? 8 : writer->format.sampleSize);
}

void writer_put_snd(struct writer_header *header, const struct writer *writer, uint32_t tag,
                    uint64_t data_size)
{
    const SoundComponentData *format = &writer->format;
    uint32_t kind = snd_kind(format);
    uint64_t packets = data_size / writer->packet_bytes;
    put_snd_commands(header, format->numChannels);
    put_zeroes(header, 4); /* the data follow the header */
    put_big(header, 4, kind == SND_STANDARD ? packets : format->numChannels);
    put_big(header, 4, size_field((uint64_t)llround(format->sampleRate * 65536)));
    put_zeroes(header, 8); /* no loop */
    put_big(header, 1, kind);
    put_big(header, 1, 60); /* middle C plays it as recorded */
    if (kind == SND_STANDARD)
        return;
    put_big(header, 4, packets);
    put_extended(header, format->sampleRate);
    if (kind == SND_COMPRESSED) {
        put_snd_compression(header, writer, tag);
        return;
    }
    put_zeroes(header, 12); /* markers, instrument and AES data */
    put_big(header, 2, format->sampleSize);
    put_zeroes(header, 14);
}
