/* A sound file of any kind, as it arrives: bytes in, a format and packets out.
 *
 * Files of our own formats give their packets undecoded, for the `sdec` components. Others go
 * through a confined child and give PCM. No function blocks. A reader belongs to one thread. */
#ifndef SNDMGR_FORMATS_READER_H
#define SNDMGR_FORMATS_READER_H

#include "daemon/components/format.h"

struct reader;

/* Shared by a program's readers, which keep the counts. */
struct reader_budget {
    size_t spool_limit;   /* for one file that is needed whole */
    size_t memory_limit;  /* for `memory` */
    size_t memory;        /* bytes spooled, and whatever else the owner adds */
    unsigned child_limit; /* a reader that finds `children` at the limit fails with queueFull */
    unsigned children;
};

struct sound_info {
    SoundComponentData format;
    int64_t frames;     /* as the header claims; -1 if it does not say */
    char container[24]; /* "WAV", "MP3" */
    char encoding[24];  /* of the file itself: "s16le", "mp3" */
};

enum reader_state {
    READER_NEEDS_INPUT, /* all that was written has been decoded and read */
    READER_WORKING,     /* wait for reader_fd */
    READER_HAS_DATA,
    READER_FINISHED, /* all has been read; further input is taken and ignored */
    READER_FAILED,
};

/* The registry says how compressed formats are packed. Both arguments must outlive the reader.
 * Null when out of memory. */
struct reader *reader_new(struct registry *registry, struct reader_budget *budget);

/* Kills any child, and has it reaped. Takes null. */
void reader_free(struct reader *reader);

/* Takes what it has room for, which is at least one byte in READER_NEEDS_INPUT. */
size_t reader_write(struct reader *reader, const void *bytes, size_t size);

/* The file has no more bytes. */
void reader_end(struct reader *reader);

/* Does a bounded amount of work, and says what the reader needs next. */
enum reader_state reader_work(struct reader *reader);

/* Null until the header has been read; always there from READER_HAS_DATA or READER_FINISHED on.
 * The format has passed format_describe, and does not change. */
const struct sound_info *reader_info(const struct reader *reader);

/* Gives the next bytes of packets, cut anywhere. */
size_t reader_read(struct reader *reader, void *bytes, size_t size);

/* In READER_WORKING: a descriptor that becomes readable when reader_work has something to do,
 * a hung child's deadline included. It is the same one until reader_free. */
int reader_fd(const struct reader *reader);

/* In READER_FAILED: the cause. */
const struct fault *reader_fault(const struct reader *reader);

/* What was wrong with a file that plays nonetheless, or null. */
const char *reader_warning(const struct reader *reader);

#endif
