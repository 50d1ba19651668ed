#include "clients/cli/offline/sound_input.h"

#include "clients/cli/clock.h"
#include "clients/cli/raw_format.h"
#include "daemon/components/builtin.h"
#include "proto/text.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    PIECE_BYTES = 64 << 10
};

static const double progress_seconds = 0.25;

void sound_input_show_progress(struct sound_input *input, uint64_t frames, uint64_t total)
{
    if (!input->line.on_terminal || monotonic_seconds() < input->next_progress)
        return;
    input->next_progress = monotonic_seconds() + progress_seconds;
    struct sndmgr_progress progress = {.state = SNDMGR_PLAYING,
                                       .heard = frames,
                                       .total = total,
                                       .rate = input->info.format.sampleRate};
    progress_show(&input->line, input->name, &progress);
}

static bool fail_on(const struct sound_input *input, int code, const char *cause,
                    struct fault *fault)
{
    return fault_set(fault, code, "%s: %s", input->name, cause);
}

static bool wait_until_readable(const struct sound_input *input, int fd, struct fault *fault)
{
    struct pollfd fds[] = {{.fd = fd, .events = POLLIN},
                           {.fd = input->cancel_fd, .events = POLLIN}};
    while (poll(fds, 2, -1) < 0) {
        if (errno != EINTR)
            return fail_on(input, ioErr, strerror(errno), fault);
    }
    return fds[1].revents == 0 || fail_on(input, ioErr, "interrupted", fault);
}

/* Appends the next piece of the file, which may be empty, or finds its end. */
static bool read_piece(struct sound_input *input, struct buffer *buffer, struct fault *fault)
{
    uint8_t *room = buffer_reserve(buffer, PIECE_BYTES);
    if (!room)
        return fault_no_memory(fault);
    if (!wait_until_readable(input, input->fd, fault))
        return false;
    ssize_t size = read(input->fd, room, PIECE_BYTES);
    if (size < 0)
        return errno == EAGAIN || errno == EINTR || fail_on(input, ioErr, strerror(errno), fault);
    buffer->size += (size_t)size;
    input->ended = size == 0;
    return true;
}

static bool feed_reader(struct sound_input *input, struct fault *fault)
{
    struct buffer *unread = &input->unread;
    if (unread->size == 0 && !input->ended && !read_piece(input, unread, fault))
        return false;
    if (unread->size > 0)
        buffer_consume(unread, reader_write(input->reader, buffer_bytes(unread), unread->size));
    else if (input->ended)
        reader_end(input->reader);
    return true;
}

static bool drain_reader(struct sound_input *input, struct fault *fault)
{
    uint8_t *room = buffer_reserve(&input->packets, PIECE_BYTES);
    if (!room)
        return fault_no_memory(fault);
    input->packets.size += reader_read(input->reader, room, PIECE_BYTES);
    return true;
}

/* Does the next thing, which may add to `packets`. */
static bool advance(struct sound_input *input, bool *finished, struct fault *fault)
{
    if (!input->reader) {
        *finished = input->ended;
        return input->ended || read_piece(input, &input->packets, fault);
    }
    switch (reader_work(input->reader)) {
    case READER_NEEDS_INPUT:
        return feed_reader(input, fault);
    case READER_WORKING:
        return wait_until_readable(input, reader_fd(input->reader), fault);
    case READER_HAS_DATA:
        return drain_reader(input, fault);
    case READER_FINISHED:
        *finished = true;
        return true;
    default:
        return fail_on(input, reader_fault(input->reader)->code,
                       reader_fault(input->reader)->message, fault);
    }
}

static bool read_header(struct sound_input *input, struct fault *fault)
{
    /* The daemon's limits protect its other clients. Here there are none. */
    input->budget = (struct reader_budget){
        .spool_limit = SIZE_MAX / 4, .memory_limit = SIZE_MAX / 4, .child_limit = 1};
    input->reader = reader_new(input->registry, &input->budget);
    if (!input->reader)
        return fault_no_memory(fault);
    for (bool finished = false; !reader_info(input->reader);) {
        if (!advance(input, &finished, fault))
            return false;
    }
    input->info = *reader_info(input->reader);
    return true;
}

static bool read_raw_flag(struct sound_info *info, const struct arguments *arguments)
{
    struct raw_format raw;
    struct encoding encoding;
    if (!flag_raw_format(arguments, &raw))
        return false;
    if (!encoding_parse(raw.encoding, &encoding)) {
        usage_error(arguments, "there is no encoding \"%s\"", raw.encoding);
        return false;
    }
    *info = (struct sound_info){.format = format_make(encoding, raw.rate, (uint32_t)raw.channels),
                                .frames = -1,
                                .container = "raw"};
    text_copy(info->encoding, sizeof info->encoding, encoding_name(encoding).text);
    return true;
}

static bool start_reading(struct sound_input *input, bool is_raw, struct fault *fault)
{
    if (input->fd < 0)
        return fail_on(input, ioErr, strerror(errno), fault);
    input->registry = builtin_registry_new(NULL);
    if (!input->registry)
        return fault_no_memory(fault);
    return (is_raw || read_header(input, fault)) &&
           format_describe(input->registry, &input->info.format, &input->packing, fault);
}

int sound_input_open(struct sound_input *input, const struct arguments *arguments)
{
    const char *path = arguments->operands[0];
    bool is_stdin = strcmp(path, "-") == 0;
    bool is_raw = flag_given(arguments, "raw");
    *input = (struct sound_input){.name = is_stdin ? "standard input" : path,
                                  .cancel_fd = -1,
                                  .line.on_terminal = isatty(STDERR_FILENO),
                                  .next_progress = monotonic_seconds() + progress_seconds};
    if (operand_is_terminal(arguments, path, STDIN_FILENO))
        return EXIT_USAGE;
    if (is_raw && !read_raw_flag(&input->info, arguments))
        return EXIT_USAGE;
    input->fd =
        is_stdin ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path, O_RDONLY | O_CLOEXEC);
    struct fault fault;
    if (start_reading(input, is_raw, &fault))
        return EXIT_OK;
    sound_input_close(input);
    return fail(EXIT_FAILED, "%s", fault.message);
}

/* As the header says, or else as the size of the file suggests; 0 if there is no telling. */
static uint64_t expected_frames(const struct sound_input *input)
{
    if (input->info.frames >= 0)
        return (uint64_t)input->info.frames;
    struct stat status;
    off_t position = lseek(input->fd, 0, SEEK_CUR);
    if (position <= 0 || fstat(input->fd, &status) != 0)
        return 0;
    return (uint64_t)((double)input->frames * ((double)status.st_size / (double)position));
}

static bool pass_packets(struct sound_input *input, struct sink sink, struct fault *fault)
{
    size_t packets = input->packets.size / input->packing.bytesPerFrame;
    size_t size = packets * input->packing.bytesPerFrame;
    if (packets == 0)
        return true;
    if (!sink.take(sink.context, buffer_bytes(&input->packets), size, fault))
        return false;
    buffer_consume(&input->packets, size);
    input->frames += (uint64_t)packets * input->packing.samplesPerPacket;
    if (input->line.on_terminal)
        sound_input_show_progress(input, input->frames, expected_frames(input));
    return true;
}

bool sound_input_pump(struct sound_input *input, struct sink sink, struct fault *fault)
{
    for (bool finished = false; !finished;) {
        if (!advance(input, &finished, fault) || !pass_packets(input, sink, fault))
            return false;
    }
    if (input->reader && reader_warning(input->reader))
        fault_set(&input->warning, badFormat, "%s", reader_warning(input->reader));
    else if (input->packets.size > 0)
        fault_set(&input->warning, badFormat,
                  "the sound ends part of the way through a frame, which is left out");
    return true;
}

bool sound_input_pump_as(struct sound_input *input, const SoundComponentData *format,
                         int32_t quality, struct sink sink, struct fault *fault)
{
    struct recoder recoder;
    bool done = recoder_open(&recoder, input->registry, &input->info.format, format, quality, sink,
                             fault) &&
                sound_input_pump(input, recoder_sink(&recoder), fault) &&
                recoder_finish(&recoder, fault);
    recoder_close(&recoder);
    return done;
}

void sound_input_close(struct sound_input *input)
{
    progress_erase(&input->line);
    if (input->warning.code != noErr)
        note("%s: warning: %s", input->name, input->warning.message);
    reader_free(input->reader);
    registry_free(input->registry);
    buffer_clear(&input->unread);
    buffer_clear(&input->packets);
    if (input->fd >= 0)
        close(input->fd);
}
