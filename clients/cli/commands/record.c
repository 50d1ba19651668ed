/* The command record. */
#include "clients/cli/commands/commands.h"
#include "clients/cli/remote.h"
#include "clients/cli/signals.h"
#include "daemon/formats/writer.h"
#include "proto/buffer.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

struct recording {
    struct sndmgr *sndmgr;
    const char *path;
    int fd;
    bool regular; /* a file, which never keeps a write waiting */
    struct writer writer;
    struct buffer frames; /* received, and not yet written */
    bool out_of_memory;
    uint64_t wanted, written; /* bytes of frames; wanted may be WRITER_UNKNOWN_SIZE */
    int signals;
    bool interrupted;
};

static void on_frames(void *context, const char *method, const char *params, const void *bytes,
                      size_t size)
{
    struct recording *recording = context;
    if (strcmp(method, "monitor.data") == 0 && !buffer_append(&recording->frames, bytes, size))
        recording->out_of_memory = true;
}

/* A WAV file cannot hold every encoding that a device can have. */
static int ask_for_wav_encoding(struct sndmgr *sndmgr, cJSON *params)
{
    cJSON *status;
    int code = remote_call(sndmgr, "status", NULL, &status);
    struct encoding encoding;
    if (encoding_parse(json_text(json_field(status, "device"), "encoding"), &encoding))
        json_add_text(cJSON_AddObjectToObject(params, "format"), "encoding",
                      encoding_name(writer_nearest_encoding(WRITER_WAV, encoding)).text);
    cJSON_Delete(status);
    return code;
}

static int start_writer(struct recording *recording, enum writer_container container,
                        const cJSON *given, double seconds)
{
    struct encoding encoding;
    if (!encoding_parse(json_text(given, "encoding"), &encoding))
        return fail(EXIT_FAILED, "the daemon's encoding is unknown to this version of sndmgr");
    SoundComponentData format =
        format_make(encoding, json_number(given, "rate"), (uint32_t)json_count(given, "channels"));
    struct fault fault;
    if (!writer_init(&recording->writer, container, &format, NULL, &fault))
        return fail(EXIT_FAILED, "%s", fault.message);
    recording->wanted = seconds < 0 ? WRITER_UNKNOWN_SIZE
                                    : (uint64_t)llround(seconds * format.sampleRate) *
                                          recording->writer.packet_bytes;
    return EXIT_OK;
}

static int start_monitor(struct recording *recording, const struct arguments *arguments,
                         double seconds)
{
    enum writer_container container = flag_given(arguments, "raw") ? WRITER_RAW : WRITER_WAV;
    cJSON *params = params_with("port", flag_text(arguments, "port"));
    int code = container == WRITER_WAV ? ask_for_wav_encoding(recording->sndmgr, params) : EXIT_OK;
    if (code != EXIT_OK) {
        cJSON_Delete(params);
        return code;
    }
    sndmgr_listen(recording->sndmgr, on_frames, recording);
    cJSON *result;
    code = remote_call(recording->sndmgr, "monitor.start", params, &result);
    if (code == EXIT_OK)
        code = start_writer(recording, container, json_field(result, "format"), seconds);
    cJSON_Delete(result);
    return code;
}

/* False if a signal came first. */
static bool wait_for(struct recording *recording, int fd, short events)
{
    struct pollfd fds[] = {{.fd = fd, .events = events},
                           {.fd = recording->signals, .events = POLLIN}};
    poll(fds, 2, -1);
    recording->interrupted |= fds[1].revents != 0;
    return fds[0].revents != 0 || !recording->interrupted;
}

static int cannot_write(const struct recording *recording)
{
    return fail(EXIT_FAILED, "cannot write %s: %s", recording->path, strerror(errno));
}

/* Adds what it wrote to `count`. A pipe gets no more at once than it is sure to have room for, so
 * that a reader that is stuck does not make us deaf to Ctrl-C. */
static int put(struct recording *recording, const uint8_t *bytes, size_t size, uint64_t *count)
{
    while (size > 0 && (recording->regular || wait_for(recording, recording->fd, POLLOUT))) {
        ssize_t written =
            write(recording->fd, bytes, recording->regular || size < PIPE_BUF ? size : PIPE_BUF);
        if (written < 0 && errno != EAGAIN)
            return cannot_write(recording);
        if (written > 0) {
            bytes += written;
            size -= (size_t)written;
            *count += (size_t)written;
        }
    }
    return EXIT_OK;
}

static int copy_frames(struct recording *recording)
{
    struct buffer *frames = &recording->frames;
    for (int error = 0;;) {
        uint64_t missing = recording->wanted - recording->written;
        int code = put(recording, buffer_bytes(frames),
                       frames->size < missing ? frames->size : missing, &recording->written);
        buffer_consume(frames, frames->size);
        if (code != EXIT_OK || recording->written == recording->wanted || recording->interrupted)
            return code;
        if (recording->out_of_memory)
            return remote_check(NULL, SNDMGR_ERROR_MEMORY);
        if (error)
            return remote_check(recording->sndmgr, error);
        if (wait_for(recording, sndmgr_fd(recording->sndmgr), POLLIN))
            error = sndmgr_process(recording->sndmgr);
    }
}

/* However the recording ended, the file that begins at `start` is made to tell the truth. A full
 * disk may have left a part of a frame. */
static bool complete_file(const struct recording *recording, off_t start)
{
    const struct writer *writer = &recording->writer;
    uint64_t size = recording->written - recording->written % writer->packet_bytes;
    struct writer_header header = writer_header(writer, size);
    return pwrite(recording->fd, header.bytes, header.size, start) >= 0 &&
           (size == recording->written ||
            ftruncate(recording->fd, start + (off_t)(header.size + size)) == 0);
}

static int write_file(struct recording *recording)
{
    const struct writer *writer = &recording->writer;
    off_t start = lseek(recording->fd, 0, SEEK_CUR);
    struct writer_header header = writer_header(writer, recording->wanted);
    int code = put(recording, header.bytes, header.size, &(uint64_t){0});
    if (code != EXIT_OK)
        return code;
    code = copy_frames(recording);
    if (code != EXIT_FAILED) {
        int padded = put(recording, (const uint8_t[]){0},
                         writer_padding(writer, recording->written), &(uint64_t){0});
        code = code != EXIT_OK ? code : padded;
    }
    bool can_rewrite = recording->regular && !(fcntl(recording->fd, F_GETFL) & O_APPEND);
    return !can_rewrite || complete_file(recording, start) ? code : cannot_write(recording);
}

static int open_and_write(struct recording *recording)
{
    if (strcmp(recording->path, "-") == 0) {
        recording->path = "standard output";
        recording->fd = dup(STDOUT_FILENO);
    } else {
        recording->fd = open(recording->path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    }
    if (recording->fd < 0)
        return cannot_write(recording);
    struct stat status;
    recording->regular = fstat(recording->fd, &status) == 0 && S_ISREG(status.st_mode);
    recording->signals = signals_hold();
    signal(SIGXFSZ, SIG_IGN);
    int code = write_file(recording);
    signals_release(recording->signals);
    return close(recording->fd) == 0 || code != EXIT_OK ? code : cannot_write(recording);
}

static bool names_another_format(const char *path)
{
    static const char *const foreign[] = {".mp3", ".flac", ".ogg", ".opus", ".m4a", ".aac", NULL};
    enum writer_container named;
    if (writer_container_of(path, &named, &(struct fault){0}))
        return named != WRITER_WAV;
    const char *extension = strrchr(path, '.');
    for (size_t i = 0; extension && foreign[i]; i++) {
        if (strcasecmp(extension, foreign[i]) == 0)
            return true;
    }
    return false;
}

static int run_record(const struct arguments *arguments)
{
    struct recording recording = {.path = arguments->operands[0]};
    double seconds = -1;
    if (!flag_number(arguments, "seconds", 0, 1e9, &seconds))
        return EXIT_USAGE;
    if (operand_is_terminal(arguments, recording.path, STDOUT_FILENO))
        return EXIT_USAGE;
    if (!flag_given(arguments, "raw") && names_another_format(recording.path))
        return usage_error(arguments, "record writes WAV, or bare frames with --raw: name the "
                                      "file .wav, and convert it afterwards");

    int code = remote_connect(arguments, &recording.sndmgr);
    if (code == EXIT_OK)
        code = start_monitor(&recording, arguments, seconds);
    if (code == EXIT_OK)
        code = open_and_write(&recording);
    sndmgr_free(recording.sndmgr);
    buffer_clear(&recording.frames);
    return code;
}

static const struct flag record_flags[] = {
    {"port", "PORT", "speaker, unless headphone or another is named"},
    {"seconds", "S", "stop after exactly that much sound"},
    {"raw", NULL, "bare frames in the device's format, unbuffered"},
    {0},
};

const struct command record_command = {
    .name = "record",
    .operands = "FILE | -",
    .least = 1,
    .most = 1,
    .summary = "write what a port plays as WAV, until Ctrl-C",
    .examples = "  sndmgr record --seconds 10 mix.wav\n"
                "  sndmgr -s kitchen.local record --port headphone - | aplay\n",
    .flags = record_flags,
    .run = run_record,
};
