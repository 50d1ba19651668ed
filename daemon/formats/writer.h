/* The headers of the sound files that we write. A file is its header, its packets as they are, and
 * any padding. Nothing here allocates or does I/O, and every function is safe on any thread. */
#ifndef SNDMGR_FORMATS_WRITER_H
#define SNDMGR_FORMATS_WRITER_H

#include "daemon/components/format.h"

enum writer_container {
    WRITER_WAV,  /* extensible beyond two channels; RF64 beyond 4 GiB */
    WRITER_AIFF, /* AIFC for an encoding that AIFF itself lacks */
    WRITER_AIFC,
    WRITER_AU,
    WRITER_SND, /* a bare 'snd ' resource of format 1 */
    WRITER_RAW,
};

/* The data size of a stream whose end is not known. Only WAV, AU and raw can say that. */
#define WRITER_UNKNOWN_SIZE UINT64_MAX

struct writer {
    enum writer_container container;
    SoundComponentData format; /* as the file says it: WAV and AU round the rate */
    uint32_t packet_bytes;     /* one packet of each channel */
};

struct writer_header {
    size_t size;
    uint8_t bytes[128];
};

/* By the extension, in either case. Fails with paramErr. */
bool writer_container_of(const char *path, enum writer_container *container, struct fault *fault);

/* `encoding` if it is usual in the container, otherwise the nearest that loses nothing. */
struct encoding writer_nearest_encoding(enum writer_container container, struct encoding encoding);

/* `packing` is from format_describe, and may be null for PCM. Fails with badFormat if the container
 * cannot hold the encoding. */
bool writer_init(struct writer *writer, enum writer_container container,
                 const SoundComponentData *format, const CompressionInfo *packing,
                 struct fault *fault);

/* Fails with queueFull if the container cannot count that many bytes of data. */
bool writer_check_size(const struct writer *writer, uint64_t data_size, struct fault *fault);

/* The header is as long for one data size as for any other, so it can be rewritten in place. */
struct writer_header writer_header(const struct writer *writer, uint64_t data_size);

/* How many zero bytes, 0 or 1, must follow the data. The header counts them. */
size_t writer_padding(const struct writer *writer, uint64_t data_size);

#endif
