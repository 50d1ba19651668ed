/* The ways to decode. Each returns the program's exit status. */
#ifndef SNDMGR_FORMATS_DECODER_METHODS_H
#define SNDMGR_FORMATS_DECODER_METHODS_H

#include "daemon/formats/decoder/link.h"

int decode_with_mpg123(struct link *link);

/* `whole_size` is that of the input, or -1 if it is a stream. */
int decode_with_sndfile(struct link *link, int64_t whole_size);

/* Confines this process and becomes ffmpeg, so it returns only on failure. */
int decode_with_ffmpeg(const char *demuxer, bool is_whole);

#endif
