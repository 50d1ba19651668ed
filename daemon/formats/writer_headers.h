/* The layout of each container, for writer.c and no other. */
#ifndef SNDMGR_FORMATS_WRITER_HEADERS_H
#define SNDMGR_FORMATS_WRITER_HEADERS_H

#include "daemon/formats/writer.h"

/* Each appends to an empty header. `tag` is the container's own number or code for the encoding. */
void writer_put_wav(struct writer_header *header, const struct writer *writer, uint32_t tag,
                    uint64_t data_size);
void writer_put_aiff(struct writer_header *header, const struct writer *writer, uint32_t tag,
                     uint64_t data_size);
void writer_put_au(struct writer_header *header, const struct writer *writer, uint32_t tag,
                   uint64_t data_size);
void writer_put_snd(struct writer_header *header, const struct writer *writer, uint32_t tag,
                    uint64_t data_size);

enum {
    WAV_TAG_PCM = 1,
    AIFC_TAG_NONE = FOUR_CC('N', 'O', 'N', 'E')
};

#endif
