#include "daemon/asc/portaudio/player.h"

#include "daemon/asc/link.h"
#include "daemon/asc/pace.h"
#include "daemon/asc/portaudio/adapter.h"

#include <errno.h>
#include <math.h>
#include <pa_linux_alsa.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

/* PortAudio cuts its latency into four periods, and each should be less than half the FIFO. */
static const double LATENCY_IN_FIFOS = 1.5;
static const double MOST_LATENCY_SECONDS = 0.4;
/* No real clock is this fast. ALSA's null, which has none, is held to it. */
static const double MOST_SPEED = 1.01;
static const double MOST_CREDIBLE_DELAY_SECONDS = 10;

enum {
    REFILL_POLL_US = 250
};

struct player {
    PaStream *stream;
    struct dac_format format, stream_format;
    double nominal_delay; /* seconds, as the stream claims */
    struct adapter *adapter;
    struct fifo fifo;
    int settled_fd, ended_fd;
    atomic_uint burst; /* the most stream frames in one callback while settling */
    atomic_bool draining;

    /* The callback's own. */
    struct pace pace;
    uint64_t settling_frames;
    double refill_deadline;
    uint64_t padding; /* silent frames since the FIFO's last */
    bool starved;
};

/* Takes what there is. The latency is raised first, so that nothing looks heard too soon. */
static uint32_t take(struct player *player, void *bytes, uint32_t frames)
{
    uint32_t taken = fifo_peek(&player->fifo, bytes, frames);
    player->fifo.memory->latency += taken;
    fifo_consume(&player->fifo, taken);
    if (taken > 0)
        player->padding = 0;
    return taken;
}

/* A device that was woken late asks for several periods at once. What it still holds gives the
 * chip time to refill, which is better than a gap. */
static bool await_refill(const struct player *player)
{
    if (!player->fifo.memory->flowing || pace_now() > player->refill_deadline)
        return false;
    eventfd_write(OUTPUT_INTERRUPT_FD, 1);
    usleep(REFILL_POLL_US);
    return true;
}

static void read_fifo(void *context, void *bytes, uint32_t frames)
{
    struct player *player = context;
    size_t unit = player->fifo.frame_bytes;
    uint32_t done = take(player, bytes, frames);
    while (done < frames && await_refill(player))
        done += take(player, (uint8_t *)bytes + done * unit, frames - done);
    bool starved = done < frames;
    if (starved && !player->starved)
        fifo_note_underrun(&player->fifo);
    player->starved = starved;
    player->padding += frames - done;
    int silence = player->format.encoding.format == kOffsetBinary ? 0x80 : 0;
    memset((uint8_t *)bytes + done * unit, silence, (frames - done) * unit);
}

/* Seconds until this callback's first frame is heard; 0 if the device does not know. */
static double reported_delay(const PaStreamCallbackTimeInfo *time)
{
    double delay = time->outputBufferDacTime - time->currentTime;
    return delay > 0 && delay < MOST_CREDIBLE_DELAY_SECONDS ? delay : 0;
}

/* `seconds` is the time until all that the stream has been given is heard. What has once been
 * called heard stays so. */
static void publish_latency(struct player *player, double seconds)
{
    double unheard = ceil(seconds * player->format.rate + adapter_held(player->adapter)) -
                     (double)player->padding;
    struct fifo_memory *memory = player->fifo.memory;
    memory->latency = (uint32_t)fmax(0, fmin(unheard, memory->latency));
}

/* The delay reads 0 until the device has really started, and on some devices always. */
static void settle(struct player *player, uint32_t frames, double delay)
{
    if (frames > player->burst)
        player->burst = frames;
    double seconds = (double)player->settling_frames / player->stream_format.rate;
    if (seconds > 0 && (delay > 0 || seconds > 2 * player->nominal_delay))
        eventfd_write(player->settled_fd, 1);
    player->settling_frames += frames;
}

static void hold_to_real_time(struct player *player, uint32_t frames, double period)
{
    double excess = pace_lead(&player->pace) - 2 * (player->nominal_delay + period);
    if (excess > 0)
        usleep((useconds_t)(excess * 1e6));
    pace_add(&player->pace, frames);
}

static int fill_stream(const void *input, void *output, unsigned long count,
                       const PaStreamCallbackTimeInfo *time, PaStreamCallbackFlags flags,
                       void *context)
{
    struct player *player = context;
    uint32_t frames = (uint32_t)count;
    double period = frames / player->stream_format.rate;
    double delay = reported_delay(time);
    hold_to_real_time(player, frames, period);
    if (!player->draining) {
        memset(output, 0, count * dac_frame_bytes(&player->stream_format));
        settle(player, frames, delay);
        return paContinue;
    }
    if (flags & paOutputUnderflow)
        fifo_note_underrun(&player->fifo);
    delay = delay > 0 ? fmax(delay, player->nominal_delay) : player->nominal_delay + period;
    player->refill_deadline = pace_now() + player->nominal_delay / 2;
    adapter_read(player->adapter, output, frames);
    publish_latency(player, delay + period);
    if (fifo_half_empty(&player->fifo))
        eventfd_write(OUTPUT_INTERRUPT_FD, 1);
    return paContinue;
}

static void note_end(void *context)
{
    eventfd_write(((struct player *)context)->ended_fd, 1);
}

static PaSampleFormat sample_format(struct encoding encoding)
{
    if (encoding.format == kFloatLittleEndian)
        return paFloat32;
    if (encoding.bits == 16)
        return paInt16;
    return encoding.bits == 24 ? paInt24 : paInt32;
}

static bool start_stream(struct player *player, const struct output *output, uint32_t fifo_frames,
                         struct fault *fault)
{
    double latency =
        fmin(LATENCY_IN_FIFOS * fifo_frames / player->format.rate, MOST_LATENCY_SECONDS);
    PaStreamParameters parameters = {
        .device = output->index,
        .channelCount = (int)player->stream_format.channels,
        .sampleFormat = sample_format(player->stream_format.encoding),
        .suggestedLatency = fmax(latency, output->info->defaultLowOutputLatency),
    };
    PaError error = Pa_OpenStream(&player->stream, NULL, &parameters, player->stream_format.rate,
                                  paFramesPerBufferUnspecified, paDitherOff, fill_stream, player);
    if (error != paNoError)
        return output_fail(error, fault);
    player->nominal_delay = Pa_GetStreamInfo(player->stream)->outputLatency;
    Pa_SetStreamFinishedCallback(player->stream, note_end);
    if (output->is_alsa)
        PaAlsa_EnableRealtimeScheduling(player->stream, 1);
    error = Pa_StartStream(player->stream);
    return error == paNoError || output_fail(error, fault);
}

static bool begin_draining(struct player *player, uint32_t fifo_frames, struct fault *fault)
{
    struct pollfd news[] = {{.fd = player->settled_fd, .events = POLLIN},
                            {.fd = player->ended_fd, .events = POLLIN}};
    if (poll(news, 2, -1) < 0 || news[1].revents)
        return fault_set(fault, noHardwareErr, "the device stopped as soon as it was started");
    double burst = ceil(player->burst * player->format.rate / player->stream_format.rate);
    uint32_t frames = (uint32_t)fmax(fifo_frames, 2 * burst);
    if (!fifo_map(&player->fifo, frames, dac_frame_bytes(&player->format), OUTPUT_MEMORY_FD))
        return fault_set(fault, ioErr, "cannot map the FIFO: %s", strerror(errno));
    player->draining = true;
    return true;
}

/* A routed port keeps the card's channels that the user gave it. */
static uint32_t speaker_channels(uint32_t channels, uint32_t first_routed)
{
    return first_routed > 0 && first_routed < channels ? first_routed - 1 : channels;
}

static bool prepare(struct player *player, const struct output *output,
                    const struct output_request *request, struct fault *fault)
{
    struct dac_format format = request->format;
    player->format = format;
    player->stream_format = output_nearest_format(output, format);
    player->stream_format.encoding = output_stream_encoding(output, format.encoding);
    player->pace.rate = player->stream_format.rate * MOST_SPEED;
    player->settled_fd = eventfd(0, EFD_CLOEXEC);
    player->ended_fd = eventfd(0, EFD_CLOEXEC);
    if (player->settled_fd < 0 || player->ended_fd < 0)
        return fault_set(fault, ioErr, "cannot start the stream: %s", strerror(errno));
    player->adapter = adapter_new(format, player->stream_format, read_fifo, player);
    if (!player->adapter)
        return fault_no_memory(fault);
    if (output->rear_first)
        adapter_put_rear_first(player->adapter, speaker_channels(player->stream_format.channels,
                                                                 request->first_routed));
    return true;
}

struct player *player_start(const struct output *output, const struct output_request *request,
                            struct fault *fault)
{
    struct player *player = calloc(1, sizeof *player);
    if (!player) {
        fault_no_memory(fault);
        return NULL;
    }
    if (prepare(player, output, request, fault) &&
        start_stream(player, output, request->fifo_frames, fault) &&
        begin_draining(player, request->fifo_frames, fault))
        return player;
    player_free(player);
    return NULL;
}

uint32_t player_fifo_frames(const struct player *player)
{
    return player->fifo.frames;
}

int player_ended_fd(const struct player *player)
{
    return player->ended_fd;
}

void player_free(struct player *player)
{
    if (player->stream)
        Pa_CloseStream(player->stream);
    fifo_unmap(&player->fifo);
    adapter_free(player->adapter);
    close_if_open(&player->settled_fd);
    close_if_open(&player->ended_fd);
    free(player);
}
