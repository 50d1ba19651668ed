/* A 'snd ' resource that is more than one recording: its commands, performed as float samples.
 * The reader's thread. */
#ifndef SNDMGR_FORMATS_SCORE_H
#define SNDMGR_FORMATS_SCORE_H

#include "daemon/formats/headers/header.h"
#include "proto/buffer.h"

struct score;

/* `header` has given PARSE_NOTES. It and its bytes must outlive the result; it gets the format, and
 * any fault or warning. Null on failure. */
struct score *score_new(struct header *header);

/* Takes null. */
void score_free(struct score *score);

/* Puts the next few frames in `output`, which is empty, and stays so at the end of the score. */
bool score_render(struct score *score, struct buffer *output);

#endif
