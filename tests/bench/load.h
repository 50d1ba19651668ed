/* What the load generators share. Each is run as PROGRAM PORT CONNECTIONS RATE..., and plays a
 * stereo s16 stream at each RATE to the server on that port of 127.0.0.1. A line on standard input
 * asks for a report, and the input's end finishes it. One thread; any failure exits. */
#ifndef SNDMGR_TESTS_BENCH_LOAD_H
#define SNDMGR_TESTS_BENCH_LOAD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    LOAD_QUEUED_MS = 100,
    LOAD_FRAME_BYTES = 4,
    LOAD_NOISE_BYTES = 1 << 16
};

struct load_stream {
    struct load *load;
    unsigned rate;
    uint64_t sent;      /* bytes; the server asks for more only as it plays */
    uint64_t underruns; /* of those that the server announces */
    long channel;       /* sndmgr's number for it */
};

/* Stream i belongs to connection i % connection_count. */
struct load {
    unsigned port;
    size_t connection_count;
    size_t stream_count;
    struct load_stream *streams;
    int16_t noise[LOAD_NOISE_BYTES]; /* twice over, so that no piece wraps */
};

/* Lasts until the program exits. */
struct load *load_new(int argc, char **argv);

/* The stream's next bytes, which count as sent. Lowers *size to LOAD_NOISE_BYTES. */
const void *load_take(struct load_stream *stream, size_t *size);

/* For when standard input is readable: prints a line of JSON, or gives false at its end. */
bool load_report(const struct load *load);

#endif
