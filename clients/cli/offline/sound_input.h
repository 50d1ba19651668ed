/* A sound file read from start to end with no daemon. If that takes long, a terminal is shown how
 * far it has come. */
#ifndef SNDMGR_CLI_OFFLINE_SOUND_INPUT_H
#define SNDMGR_CLI_OFFLINE_SOUND_INPUT_H

#include "clients/cli/command.h"
#include "clients/cli/offline/sink.h"
#include "clients/cli/progress.h"
#include "daemon/formats/reader.h"

struct sound_input {
    const char *name;
    int fd;
    int cancel_fd; /* the caller's, or -1; reading fails once it is readable */
    struct registry *registry;
    struct sound_info info;
    CompressionInfo packing;
    uint64_t frames;      /* passed on so far */
    struct fault warning; /* about a file that could be read nonetheless, once it has been */

    struct reader_budget budget;
    struct reader *reader; /* null for bare frames */
    struct buffer unread;  /* on its way to the reader */
    struct buffer packets;
    bool ended;
    struct progress_line line;
    double next_progress; /* seconds on the monotonic clock */
};

/* Reads the first operand, a file or "-", as far as its format, unless --raw gives that. Returns
 * an exit code, and has printed the reason for any but EXIT_OK. After that one, the input must
 * stay where it is until sound_input_close. */
int sound_input_open(struct sound_input *input, const struct arguments *arguments);

/* Passes on all the sound, as it is in the file or through a chain that gives `format`. */
bool sound_input_pump(struct sound_input *input, struct sink sink, struct fault *fault);
bool sound_input_pump_as(struct sound_input *input, const SoundComponentData *format,
                         int32_t quality, struct sink sink, struct fault *fault);

/* For work on the sound after it has been read. `total` is 0 if it is not known. */
void sound_input_show_progress(struct sound_input *input, uint64_t frames, uint64_t total);

/* Prints any warning. `name`, `info`, `frames` and `warning` stay valid. */
void sound_input_close(struct sound_input *input);

#endif
