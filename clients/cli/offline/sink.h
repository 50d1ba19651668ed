/* Where the commands that need no daemon send sound, and a sink that changes its format. */
#ifndef SNDMGR_CLI_OFFLINE_SINK_H
#define SNDMGR_CLI_OFFLINE_SINK_H

#include "daemon/components/transcoder.h"

struct sink {
    /* Is given whole packets. */
    bool (*take)(void *context, const uint8_t *bytes, size_t size, struct fault *fault);
    void *context;
};

struct recoder {
    struct transcoder *transcoder; /* null if there is nothing to change */
    struct sink next;
    size_t slice; /* bytes that go in at once, so that what comes out stays small */
    struct buffer output;
};

/* Whatever the outcome, recoder_close is to follow. */
bool recoder_open(struct recoder *recoder, struct registry *registry,
                  const SoundComponentData *from, const SoundComponentData *to, int32_t quality,
                  struct sink next, struct fault *fault);

struct sink recoder_sink(struct recoder *recoder);

/* Passes on what was held back. */
bool recoder_finish(struct recoder *recoder, struct fault *fault);

/* Takes one that is all zeroes. */
void recoder_close(struct recoder *recoder);

#endif
