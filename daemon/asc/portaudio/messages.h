/* What the daemon and sndmgr-portaudio say to each other. They are built together, so this may
 * change freely.
 *
 * "sndmgr-portaudio list" prints the names of the outputs, one a line.
 *
 * "sndmgr-portaudio play" reads one request from its socket and sends a report. After DAC_OK it
 * drains the FIFO until the socket is closed, or until it reports DAC_LOST. */
#ifndef SNDMGR_ASC_PORTAUDIO_MESSAGES_H
#define SNDMGR_ASC_PORTAUDIO_MESSAGES_H

#include "daemon/asc/dac.h"

/* The child's descriptors. */
enum {
    OUTPUT_SOCKET_FD = 3,
    OUTPUT_MEMORY_FD,
    OUTPUT_INTERRUPT_FD,
    OUTPUT_FD_COUNT
};

enum {
    OUTPUT_MOST_FIFO_FRAMES = 1 << 18
};

struct output_request {
    char name[256]; /* empty for the default output */
    struct dac_format format;
    uint32_t fifo_frames, first_routed; /* as in the link */
    bool keep_format;
};

struct output_report {
    enum dac_result result;
    struct dac_format format;
    uint32_t fifo_frames;
    struct dac_abilities abilities;
    char problem[DAC_PROBLEM_SIZE];
};

#endif
