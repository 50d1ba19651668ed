/* What a reader and `sndmgr-decode METHOD [DEMUXER]` say to each other. Both are of one build.
 * The child has read a stranger's bytes, so the reader believes none of it unchecked. */
#ifndef SNDMGR_FORMATS_DECODER_PROTOCOL_H
#define SNDMGR_FORMATS_DECODER_PROTOCOL_H

#include "proto/encoding.h"

#define DECODER_MPG123 "mpg123"
#define DECODER_SNDFILE "sndfile"
#define DECODER_FFMPEG "ffmpeg"

enum {
    DECODER_INPUT = 0, /* a socket; or a memory file, which is whole and can be sought in */
    DECODER_SOUND = 3, /* not standard output, on which libraries chatter */
    DECODER_NOTES = 4,
    DECODER_DESCRIPTORS,
};

/* Exit statuses, besides success and ffmpeg's own. */
enum {
    DECODER_DECLINED = 101, /* another method may do better */
    DECODER_NO_FFMPEG,
    DECODER_UNCONFINED,
};

enum decoder_note_kind {
    NOTE_FORMAT,  /* before any sound. `count` frames are claimed, or -1; `text` is the codec */
    NOTE_STARVED, /* `count` bytes have been read, and all that they gave has been written */
    NOTE_PROBLEM, /* `text` says what is wrong with the file */
};

/* Small enough to cross a pipe in one piece. ffmpeg writes its log instead, and its sound as WAV.
 */
struct decoder_note {
    uint32_t kind;
    uint32_t rate, channels, channel_mask;
    struct encoding encoding;
    int64_t count;
    char text[160];
};

#endif
