/* Finds out whether bytes are a sound file, and how long it plays, a little at a time. Loop only.
 */
#ifndef SNDMGR_STATE_SOUND_CHECK_H
#define SNDMGR_STATE_SOUND_CHECK_H

#include "daemon/formats/reader.h"

struct sound_summary {
    char container[sizeof((struct sound_info){0}).container];
    double seconds; /* negative if unknown */
};

/* The caller fills in the first three fields, zeroes the rest, and frees the reader. */
struct sound_check {
    struct registry *registry;
    struct reader *reader;
    struct {
        const uint8_t *bytes;
        size_t size;
    } unwritten;
    bool ended;
    uint64_t decoded; /* bytes */
};

enum check_state {
    CHECK_BUSY,    /* step again */
    CHECK_WAITING, /* for reader_fd */
    CHECK_PASSED,  /* with the summary */
    CHECK_FAILED,  /* with the fault */
};

enum check_state sound_check_step(struct sound_check *check, struct sound_summary *summary,
                                  struct fault *fault);

#endif
