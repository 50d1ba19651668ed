/* What a decoder child has said, in its notes or in ffmpeg's log and WAV. The reader's thread. */
#ifndef SNDMGR_FORMATS_FOREIGN_REPORT_H
#define SNDMGR_FORMATS_FOREIGN_REPORT_H

#include "daemon/formats/headers/header.h"
#include "proto/buffer.h"

/* All zeroes to begin, but for is_ffmpeg. */
struct report {
    bool is_ffmpeg;
    struct buffer notes, sound; /* as they came */

    bool has_format;
    SoundComponentData format; /* unchecked */
    int64_t frames;
    char codec[24];
    uint64_t starved_at; /* bytes of input */
    char problem[200];   /* the first, in words that can follow "the FLAC file" */

    struct encoding native; /* what ffmpeg's doubles were made from */
};

/* Takes in the whole notes, or lines, that have come. */
void report_read_notes(struct report *report);

/* Moves what sound it can to `output`, in report->format. Call it after report_read_notes has seen
 * all that came before the sound. */
bool report_read_sound(struct report *report, struct registry *registry, struct buffer *output,
                       struct fault *fault);

void report_clear(struct report *report);

#endif
