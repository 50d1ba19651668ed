#include "daemon/formats/writer.h"

#include "daemon/formats/writer_headers.h"

#include <math.h>
#include <string.h>
#include <strings.h>

/* What each container calls an encoding; 0 where it has no such thing. */
static const struct tags {
    struct encoding encoding;
    uint32_t wav, au;
    OSType aifc, snd;
} all_tags[] = {
    {{kOffsetBinary, 8}, WAV_TAG_PCM, 0, kOffsetBinary, kOffsetBinary},
    {{kTwosComplement, 8}, 0, 2, AIFC_TAG_NONE, kTwosComplement},
    {{kTwosComplement, 16}, 0, 3, AIFC_TAG_NONE, kTwosComplement},
    {{kTwosComplement, 24}, 0, 4, AIFC_TAG_NONE, FOUR_CC('i', 'n', '2', '4')},
    {{kTwosComplement, 32}, 0, 5, AIFC_TAG_NONE, FOUR_CC('i', 'n', '3', '2')},
    {{kTwosLittleEndian, 16}, WAV_TAG_PCM, 0, kTwosLittleEndian, kTwosLittleEndian},
    {{kTwosLittleEndian, 24}, WAV_TAG_PCM, 0, 0, 0},
    {{kTwosLittleEndian, 32}, WAV_TAG_PCM, 0, 0, 0},
    {{kFloatBigEndian, 32}, 0, 6, FOUR_CC('f', 'l', '3', '2'), FOUR_CC('f', 'l', '3', '2')},
    {{kFloatBigEndian, 64}, 0, 7, FOUR_CC('f', 'l', '6', '4'), FOUR_CC('f', 'l', '6', '4')},
    {{kFloatLittleEndian, 32}, 3, 0, 0, 0},
    {{kFloatLittleEndian, 64}, 3, 0, 0, 0},
    {{kULawCompression, 16}, 7, 1, kULawCompression, kULawCompression},
    {{kALawCompression, 16}, 6, 27, kALawCompression, kALawCompression},
};

static const struct {
    const char *name;
    const char *extensions[2];
    bool whole_rate; /* it has no room for a fraction */
    bool padded;     /* to an even size */
    bool bounded;    /* its sizes have 32 bits, with no way round them */
    void (*put)(struct writer_header *, const struct writer *, uint32_t tag, uint64_t data_size);
} containers[] = {
    [WRITER_WAV] =
        {"WAV", {".wav", ".wave"}, .whole_rate = true, .padded = true, .put = writer_put_wav},
    [WRITER_AIFF] =
        {"AIFF", {".aiff", ".aif"}, .padded = true, .bounded = true, .put = writer_put_aiff},
    [WRITER_AIFC] = {"AIFC", {".aifc"}, .padded = true, .bounded = true, .put = writer_put_aiff},
    [WRITER_AU] = {"AU", {".au"}, .whole_rate = true, .put = writer_put_au},
    [WRITER_SND] = {"a 'snd ' resource", {".snd"}, .bounded = true, .put = writer_put_snd},
    [WRITER_RAW] = {"raw sound", {".raw", ".pcm"}, .put = NULL},
};

bool writer_container_of(const char *path, enum writer_container *container, struct fault *fault)
{
    const char *extension = strrchr(path, '.');
    for (size_t i = 0; extension && i < sizeof containers / sizeof containers[0]; i++) {
        const char *const *known = containers[i].extensions;
        if (strcasecmp(extension, known[0]) == 0 ||
            (known[1] && strcasecmp(extension, known[1]) == 0)) {
            *container = (enum writer_container)i;
            return true;
        }
    }
    return fault_set(fault, paramErr,
                     "the output's name must end in .wav, .aiff, .aifc, .au, .snd or .raw: %s",
                     path);
}

static struct tags tags_of(struct encoding encoding)
{
    for (size_t i = 0; i < sizeof all_tags / sizeof all_tags[0]; i++) {
        if (all_tags[i].encoding.format == encoding.format &&
            all_tags[i].encoding.bits == encoding.bits)
            return all_tags[i];
    }
    /* Apple's containers name any other compression by its component's code. */
    OSType code = encoding_is_pcm(encoding.format) ? 0 : encoding.format;
    return (struct tags){.encoding = encoding, .aifc = code, .snd = code};
}

static uint32_t tag_of(enum writer_container container, struct encoding encoding)
{
    switch (container) {
    case WRITER_WAV:
        return tags_of(encoding).wav;
    case WRITER_AIFF:
    case WRITER_AIFC:
        return tags_of(encoding).aifc;
    case WRITER_AU:
        return tags_of(encoding).au;
    case WRITER_SND:
        return tags_of(encoding).snd;
    default:
        return encoding.format;
    }
}

/* Whether the programs that read the container can be expected to know the encoding. */
static bool is_usual(enum writer_container container, struct encoding encoding)
{
    uint32_t tag = tag_of(container, encoding);
    if (container == WRITER_AIFF)
        return tag == AIFC_TAG_NONE;
    if (container == WRITER_SND && (tag == kTwosLittleEndian || encoding.bits == 8))
        return tag == kOffsetBinary;
    return tag != 0;
}

struct encoding writer_nearest_encoding(enum writer_container container, struct encoding encoding)
{
    if (is_usual(container, encoding))
        return encoding;
    bool little = container == WRITER_WAV;
    if (encoding.format == kFloatBigEndian || encoding.format == kFloatLittleEndian)
        return (struct encoding){little ? kFloatLittleEndian : kFloatBigEndian, encoding.bits};
    if (encoding.bits == 8 && (little || container == WRITER_SND))
        return (struct encoding){kOffsetBinary, 8};
    return (struct encoding){little ? kTwosLittleEndian : kTwosComplement, encoding.bits};
}

bool writer_init(struct writer *writer, enum writer_container container,
                 const SoundComponentData *format, const CompressionInfo *packing,
                 struct fault *fault)
{
    struct encoding encoding = format_encoding(format);
    if (tag_of(container, encoding) == 0)
        return fault_set(fault, badFormat, "%s cannot hold %s; the nearest that it can is %s%s",
                         containers[container].name, encoding_name(encoding).text,
                         encoding_name(writer_nearest_encoding(container, encoding)).text,
                         encoding_is_pcm(encoding.format) ? "" : ", or write a .aifc file");
    *writer = (struct writer){.container = container,
                              .format = *format,
                              .packet_bytes = packing ? packing->bytesPerFrame
                                                      : (uint32_t)format_frame_bytes(format)};
    if (containers[container].whole_rate)
        writer->format.sampleRate = round(format->sampleRate);
    return true;
}

bool writer_check_size(const struct writer *writer, uint64_t data_size, struct fault *fault)
{
    if (!containers[writer->container].bounded ||
        data_size < UINT32_MAX - sizeof(struct writer_header))
        return true;
    return fault_set(fault, queueFull, "%s cannot hold more than 4 GiB; WAV, AU and raw sound can",
                     containers[writer->container].name);
}

struct writer_header writer_header(const struct writer *writer, uint64_t data_size)
{
    struct writer_header header = {0};
    if (containers[writer->container].put)
        containers[writer->container].put(
            &header, writer, tag_of(writer->container, format_encoding(&writer->format)),
            data_size);
    return header;
}

size_t writer_padding(const struct writer *writer, uint64_t data_size)
{
    return containers[writer->container].padded && data_size != WRITER_UNKNOWN_SIZE ? data_size % 2
                                                                                    : 0;
}
