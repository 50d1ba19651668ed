/* The load generator for PulseAudio and PipeWire. It asks for what costs them least: no stream
 * flags, so no lowered device latency and no timing updates, and requests of 20 ms or more. */
#include "tests/bench/load.h"

#include <err.h>
#include <pulse/pulseaudio.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    LEAST_REQUEST_MS = 20
};

static void fail(pa_context *context, const char *what)
{
    errx(1, "%s: %s", what, pa_strerror(pa_context_errno(context)));
}

static void on_request(pa_stream *playback, size_t wanted, void *stream)
{
    while (wanted > 0) {
        size_t size = wanted;
        const void *bytes = load_take(stream, &size);
        if (pa_stream_write(playback, bytes, size, NULL, 0, PA_SEEK_RELATIVE) < 0)
            fail(pa_stream_get_context(playback), "cannot write");
        wanted -= size;
    }
}

static void on_underflow(pa_stream *playback, void *stream)
{
    ((struct load_stream *)stream)->underruns++;
}

static void on_stream_state(pa_stream *playback, void *unused)
{
    if (!PA_STREAM_IS_GOOD(pa_stream_get_state(playback)))
        fail(pa_stream_get_context(playback), "a stream failed");
}

static void open_stream(pa_context *context, struct load_stream *stream)
{
    pa_sample_spec spec = {.format = PA_SAMPLE_S16LE, .rate = stream->rate, .channels = 2};
    pa_buffer_attr buffer = {
        .maxlength = UINT32_MAX,
        .tlength = pa_usec_to_bytes(LOAD_QUEUED_MS * PA_USEC_PER_MSEC, &spec),
        .prebuf = UINT32_MAX,
        .minreq = pa_usec_to_bytes(LEAST_REQUEST_MS * PA_USEC_PER_MSEC, &spec),
    };
    pa_stream *playback = pa_stream_new(context, "load", &spec, NULL);
    if (!playback)
        fail(context, "cannot make a stream");
    pa_stream_set_state_callback(playback, on_stream_state, NULL);
    pa_stream_set_write_callback(playback, on_request, stream);
    pa_stream_set_underflow_callback(playback, on_underflow, stream);
    if (pa_stream_connect_playback(playback, NULL, &buffer, PA_STREAM_NOFLAGS, NULL, NULL) < 0)
        fail(context, "cannot play");
}

static void on_context_state(pa_context *context, void *first_stream)
{
    struct load_stream *first = first_stream;
    struct load *load = first->load;
    pa_context_state_t state = pa_context_get_state(context);
    if (!PA_CONTEXT_IS_GOOD(state))
        fail(context, "a connection failed");
    if (state == PA_CONTEXT_READY)
        for (size_t i = first - load->streams; i < load->stream_count; i += load->connection_count)
            open_stream(context, &load->streams[i]);
}

static void on_input(pa_mainloop_api *api, pa_io_event *event, int fd, pa_io_event_flags_t flags,
                     void *load)
{
    if (!load_report(load))
        exit(0);
}

/* PulseAudio's listener has a backlog of five, so connections are made one after another. */
static void connect_and_wait(pa_mainloop *loop, const char *server, struct load_stream *first)
{
    pa_context *context = pa_context_new(pa_mainloop_get_api(loop), "load");
    if (!context)
        errx(1, "out of memory");
    pa_context_set_state_callback(context, on_context_state, first);
    if (pa_context_connect(context, server, PA_CONTEXT_NOAUTOSPAWN, NULL) < 0)
        fail(context, "cannot connect");
    while (pa_context_get_state(context) != PA_CONTEXT_READY)
        if (pa_mainloop_iterate(loop, true, NULL) < 0)
            errx(1, "the loop failed");
}

int main(int argc, char **argv)
{
    struct load *load = load_new(argc, argv);
    pa_mainloop *loop = pa_mainloop_new();
    if (!loop)
        errx(1, "out of memory");
    pa_mainloop_api *api = pa_mainloop_get_api(loop);
    api->io_new(api, STDIN_FILENO, PA_IO_EVENT_INPUT, on_input, load);
    char server[32];
    snprintf(server, sizeof server, "tcp4:127.0.0.1:%u", load->port);
    for (size_t i = 0; i < load->connection_count && i < load->stream_count; i++)
        connect_and_wait(loop, server, &load->streams[i]);
    pa_mainloop_run(loop, NULL);
    errx(1, "the loop failed");
}
