/* A sound file that appears whole or not at all: it is written under another name beside its own.
 * Standard output, a pipe or a device is written as a stream instead. */
#ifndef SNDMGR_CLI_OFFLINE_SOUND_OUTPUT_H
#define SNDMGR_CLI_OFFLINE_SOUND_OUTPUT_H

#include "clients/cli/offline/sink.h"
#include "daemon/formats/writer.h"

#include <limits.h>

struct sound_output {
    const char *name;
    struct writer writer;
    int fd;
    int signals;              /* from signals_hold while there is a file to remove, otherwise -1 */
    char path[PATH_MAX];      /* with links followed */
    char temporary[PATH_MAX]; /* empty for a stream */
    uint64_t data_size;
};

/* `path` may be "-". Whatever the outcome, sound_output_close is to follow. */
bool sound_output_open(struct sound_output *output, const char *path, const struct writer *writer,
                       struct fault *fault);

/* It fails once a signal has come. */
struct sink sound_output_sink(struct sound_output *output);

/* Completes the file and gives it its name. If that replaces the file open as `source_fd`, the new
 * one is on the disk first. */
bool sound_output_commit(struct sound_output *output, int source_fd, struct fault *fault);

/* Removes a file that was not committed. Returns the signal that was held back, or 0. */
int sound_output_close(struct sound_output *output);

#endif
