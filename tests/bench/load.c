#include "tests/bench/load.h"

#include <err.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

static unsigned parse_count(const char *text)
{
    char *end;
    long value = strtol(text, &end, 10);
    if (*end || value < 1 || value > 1000000)
        errx(2, "\"%s\" is not a count", text);
    return (unsigned)value;
}

/* Never silent, which a server might skip, and too quiet for the sum to clip. */
static void make_noise(struct load *load)
{
    size_t samples = LOAD_NOISE_BYTES / sizeof *load->noise;
    int peak = 1 + INT16_MAX / 2 / (int)load->stream_count;
    for (size_t i = 0; i < samples; i++)
        load->noise[i] = load->noise[samples + i] = (1 + rand() % peak) * (rand() % 2 ? 1 : -1);
}

struct load *load_new(int argc, char **argv)
{
    if (argc < 4)
        errx(2, "expected PORT CONNECTIONS RATE...");
    struct load *load = calloc(1, sizeof *load);
    if (!load || !(load->streams = calloc(argc - 3, sizeof *load->streams)))
        err(1, "calloc");
    load->port = parse_count(argv[1]);
    load->connection_count = parse_count(argv[2]);
    load->stream_count = argc - 3;
    for (size_t i = 0; i < load->stream_count; i++)
        load->streams[i] = (struct load_stream){.load = load, .rate = parse_count(argv[3 + i])};
    make_noise(load);
    return load;
}

const void *load_take(struct load_stream *stream, size_t *size)
{
    const char *bytes = (const char *)stream->load->noise + stream->sent % LOAD_NOISE_BYTES;
    if (*size > LOAD_NOISE_BYTES)
        *size = LOAD_NOISE_BYTES;
    stream->sent += *size;
    return bytes;
}

bool load_report(const struct load *load)
{
    char request;
    if (read(STDIN_FILENO, &request, 1) != 1)
        return false;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    uint64_t underruns = 0;
    printf("{\"time\": %.6f, \"seconds_sent\": [", now.tv_sec + now.tv_nsec / 1e9);
    for (size_t i = 0; i < load->stream_count; i++) {
        const struct load_stream *stream = &load->streams[i];
        printf("%s%.4f", i ? "," : "", (double)stream->sent / LOAD_FRAME_BYTES / stream->rate);
        underruns += stream->underruns;
    }
    printf("], \"underruns\": %" PRIu64 "}\n", underruns);
    return fflush(stdout) == 0;
}
