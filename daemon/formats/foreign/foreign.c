#include "daemon/formats/foreign/foreign.h"

#include "daemon/formats/decoder/protocol.h"
#include "daemon/formats/foreign/process.h"
#include "daemon/formats/foreign/report.h"
#include "daemon/formats/payload.h"
#include "proto/text.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum {
    PATIENCE_MS = 10000,   /* with a child that has both input and room, and does nothing */
    QUIET_MS = 10,         /* after which a sleeping ffmpeg is taken to want input */
    EXIT_POLL_MS = 1,      /* from a child's last word to its exit */
    FREE_CPU_SECONDS = 20, /* and one more for each second of sound */
    WHOLE_METHODS = BY_SNDFILE_WHOLE | BY_FFMPEG_WHOLE,
    FFMPEG_METHODS = BY_FFMPEG | BY_FFMPEG_WHOLE,
};

struct foreign {
    struct header *header;
    struct spool *input;
    struct process process;
    struct report report;
    struct payload blocks; /* of a stream that chunks may follow */
    unsigned methods;      /* the lowest is the one in hand */
    int file;              /* holds the input, for the methods that need it whole */
    bool is_running;       /* and so counted in the budget */
    char earlier_problem[200];

    /* Until there is sound, the input is kept for the next method. */
    size_t kept;
    uint64_t sent;
    uint64_t produced;
    uint64_t cpu_seconds;
    int64_t waiting_since; /* milliseconds; 0 while the child is not being waited for */
};

static int64_t now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (int64_t)time.tv_sec * 1000 + time.tv_nsec / 1000000 + 1;
}

static unsigned current_method(const struct foreign *foreign)
{
    return foreign->methods & -foreign->methods;
}

/* Says "the AIFC file (GSM) " and then the problem. */
static void tell(const struct foreign *foreign, struct fault *to, int code, const char *problem)
{
    const struct sound_info *info = &foreign->header->info;
    const char *codec = info->encoding[0] ? info->encoding : foreign->report.codec;
    if (codec[0] && strcasecmp(codec, info->container) != 0)
        fault_set(to, code, "the %s file (%s) %s", info->container, codec, problem);
    else
        fault_set(to, code, "the %s file %s", info->container, problem);
}

static enum reader_state refuse(const struct foreign *foreign, int code, const char *problem)
{
    tell(foreign, foreign->header->fault, code, problem);
    return READER_FAILED;
}

static void stop_child(struct foreign *foreign)
{
    process_stop(&foreign->process);
    foreign->input->budget->children -= foreign->is_running;
    foreign->is_running = false;
}

static bool move_input_to_file(struct foreign *foreign)
{
    struct spool *input = foreign->input;
    if (foreign->file < 0)
        foreign->file = memfd_create("sndmgr-spool", MFD_CLOEXEC);
    if (!spool_keep(input, foreign->header->info.container, foreign->header->fault))
        return false;
    while (input->bytes.size > 0) {
        ssize_t size = foreign->file < 0 ? -1
                                         : pwrite(foreign->file, buffer_bytes(&input->bytes),
                                                  input->bytes.size, (off_t)input->elsewhere);
        if (size < 0)
            return fault_set(foreign->header->fault, ioErr, "cannot spool the file: %s",
                             strerror(errno));
        buffer_consume(&input->bytes, (size_t)size);
        input->elsewhere += (size_t)size;
    }
    return true;
}

static bool start_child(struct foreign *foreign)
{
    struct reader_budget *budget = foreign->input->budget;
    if (budget->children >= budget->child_limit)
        return fault_set(foreign->header->fault, queueFull,
                         "the limit of %u decoders at a time was reached", budget->child_limit);
    unsigned method = current_method(foreign);
    const char *name = method == BY_MPG123 ? DECODER_MPG123 : DECODER_SNDFILE;
    report_clear(&foreign->report);
    foreign->report.is_ffmpeg = method & FFMPEG_METHODS;
    if (!process_start(&foreign->process, foreign->report.is_ffmpeg ? DECODER_FFMPEG : name,
                       foreign->header->route.demuxer, foreign->file, foreign->header->fault))
        return false;
    budget->children++;
    foreign->is_running = true;
    foreign->sent = foreign->kept = 0;
    foreign->waiting_since = 0;
    foreign->cpu_seconds = FREE_CPU_SECONDS;
    process_allow_seconds(&foreign->process, foreign->cpu_seconds);
    return true;
}

static void look_for_trailer(struct foreign *foreign)
{
    const struct buffer *input = &foreign->input->bytes;
    uint64_t at =
        foreign->header->blocks_at + foreign->blocks.taken - (foreign->sent - foreign->kept);
    if (foreign->header->block_bytes > 0 && at < input->size)
        payload_pass_blocks(&foreign->blocks, buffer_bytes(input) + at, input->size - at,
                            foreign->input->ended);
}

/* What may be sent now. A decoder is not shown what lies beyond the sound, lest it play that. */
static size_t unsent_size(const struct foreign *foreign)
{
    size_t size = foreign->input->bytes.size - foreign->kept;
    const struct header *header = foreign->header;
    uint64_t end =
        header->block_bytes > 0 ? header->blocks_at + foreign->blocks.taken : header->stated_size;
    uint64_t left = end - foreign->sent;
    return left < size ? left : size;
}

static void send_input(struct foreign *foreign)
{
    struct buffer *input = &foreign->input->bytes;
    look_for_trailer(foreign);
    if (unsent_size(foreign) > 0) {
        bool was_full = foreign->process.input_is_full;
        size_t size = process_send(&foreign->process, buffer_bytes(input) + foreign->kept,
                                   unsent_size(foreign));
        foreign->kept += size;
        foreign->sent += size;
        /* Room in a socket that was full is a sign of life. */
        if (was_full && size > 0)
            foreign->waiting_since = 0;
    }
    if (foreign->sent == foreign->header->stated_size ||
        (foreign->input->ended && unsent_size(foreign) == 0))
        process_end_input(&foreign->process);
    if (foreign->produced > 0) {
        buffer_consume(input, foreign->kept);
        foreign->kept = 0;
    }
}

static bool accept_format(struct foreign *foreign)
{
    struct header *header = foreign->header;
    const struct report *report = &foreign->report;
    if (!encoding_is_pcm(report->format.format))
        return fault_set(header->fault, ioErr, "the decoder did not give PCM");
    header->info.format = report->format;
    header->info.frames = report->frames;
    if (report->codec[0])
        text_copy(header->info.encoding, sizeof header->info.encoding, report->codec);
    return format_describe(header->registry, &report->format, &header->packing, header->fault);
}

static bool receive_notes(struct foreign *foreign)
{
    struct process *process = &foreign->process;
    if (process_receive(process, &process->notes, &foreign->report.notes) < 0)
        return fault_no_memory(foreign->header->fault);
    report_read_notes(&foreign->report);
    return true;
}

/* The first sound may have come since the notes were read, and its format with it. */
static bool receive(struct foreign *foreign, struct buffer *output)
{
    struct process *process = &foreign->process;
    struct header *header = foreign->header;
    if (process_receive(process, &process->sound, &foreign->report.sound) < 0)
        return fault_no_memory(header->fault);
    bool lacks_format = foreign->report.sound.size > 0 && !foreign->report.has_format;
    return (!lacks_format || receive_notes(foreign)) &&
           report_read_sound(&foreign->report, header->registry, output, header->fault) &&
           (foreign->produced > 0 || !foreign->report.has_format || accept_format(foreign));
}

static void count_sound(struct foreign *foreign, size_t size)
{
    const SoundComponentData *format = &foreign->header->info.format;
    foreign->produced += size;
    foreign->waiting_since = 0;
    uint64_t seconds =
        foreign->produced / format_frame_bytes(format) / (uint64_t)format->sampleRate;
    if (seconds + FREE_CPU_SECONDS / 2 >= foreign->cpu_seconds) {
        foreign->cpu_seconds = seconds + FREE_CPU_SECONDS;
        process_allow_seconds(&foreign->process, foreign->cpu_seconds);
    }
}

static enum reader_state refuse_without_ffmpeg(const struct foreign *foreign)
{
    char problem[sizeof foreign->earlier_problem + 100];
    snprintf(problem, sizeof problem, "needs the ffmpeg program: install the package ffmpeg%s%s",
             foreign->earlier_problem[0] ? ". It " : "", foreign->earlier_problem);
    return refuse(foreign, badFormat, problem);
}

static bool is_short(const struct foreign *foreign)
{
    const struct spool *input = foreign->input;
    uint64_t stated = foreign->header->stated_size;
    return input->ended && stated != SIZE_UNKNOWN &&
           foreign->sent + unsent_size(foreign) + input->elsewhere < stated;
}

/* The child has ended by itself. */
static enum reader_state conclude(struct foreign *foreign, int status)
{
    const struct report *report = &foreign->report;
    int code = WIFEXITED(status) ? WEXITSTATUS(status) : -1;
    if (code == DECODER_NO_FFMPEG)
        return refuse_without_ffmpeg(foreign);
    if (code == DECODER_UNCONFINED)
        return refuse(foreign, ioErr, "was not decoded, as this system cannot confine a decoder");
    if (WIFSIGNALED(status) && WTERMSIG(status) == SIGXCPU)
        return refuse(foreign, ioErr, "took its decoder too much processor time");
    bool gave_up =
        code == DECODER_DECLINED || (report->is_ffmpeg && code > 0 && report->problem[0]);
    if (code != 0 && !gave_up)
        return refuse(foreign, ioErr, "could not be played: its decoder crashed");

    const char *problem = report->problem;
    if (foreign->produced > 0 && is_short(foreign))
        problem = "is truncated: it is shorter than its header says";
    if (foreign->produced > 0) {
        if (problem[0] && foreign->header->warning->code == noErr)
            tell(foreign, foreign->header->warning, badFormat, problem);
        return READER_FINISHED;
    }
    foreign->methods &= ~current_method(foreign);
    if (gave_up && foreign->methods) {
        text_copy(foreign->earlier_problem, sizeof foreign->earlier_problem, problem);
        process_wake_in(&foreign->process, EXIT_POLL_MS);
        return READER_WORKING;
    }
    problem = problem[0] ? problem : foreign->earlier_problem;
    if (problem[0] || !report->has_format)
        return refuse(foreign, badFormat, problem[0] ? problem : "has no sound in it");
    return READER_FINISHED;
}

/* There is no sound for now. `starved` was known before the sound was last looked for. */
static enum reader_state wait_for_child(struct foreign *foreign, bool starved)
{
    struct process *process = &foreign->process;
    bool is_silent = process->sound < 0 && process->notes < 0;
    int status;
    if (is_silent && process_has_exited(process, &status)) {
        stop_child(foreign);
        return conclude(foreign, status);
    }
    if (starved && !is_silent) {
        foreign->waiting_since = 0;
        process_wake_in(process, 0);
        return READER_NEEDS_INPUT;
    }
    if (foreign->waiting_since == 0)
        foreign->waiting_since = now();
    int64_t left = foreign->waiting_since + PATIENCE_MS - now();
    if (left <= 0)
        return refuse(foreign, ioErr, "could not be played: its decoder hung");
    if (foreign->report.is_ffmpeg && process->input >= 0)
        left = QUIET_MS;
    process_wake_in(process, is_silent ? EXIT_POLL_MS : left);
    return READER_WORKING;
}

/* Notes whether the child has used all that it was sent. Until then the wait was not its fault. */
static bool look_for_hunger(struct foreign *foreign)
{
    struct report *report = &foreign->report;
    if (!receive_notes(foreign))
        return false;
    if (report->is_ffmpeg && foreign->waiting_since > 0 &&
        now() - foreign->waiting_since >= QUIET_MS && process_is_asleep(&foreign->process))
        report->starved_at = foreign->sent;
    if (report->starved_at == foreign->sent && foreign->process.input >= 0)
        foreign->waiting_since = 0;
    return true;
}

static enum reader_state work(struct foreign *foreign, struct buffer *output)
{
    if (!foreign->is_running && (current_method(foreign) & WHOLE_METHODS)) {
        if (!move_input_to_file(foreign))
            return READER_FAILED;
        if (!foreign->input->ended)
            return READER_NEEDS_INPUT;
    }
    if (!foreign->is_running && !start_child(foreign))
        return READER_FAILED;
    if (!look_for_hunger(foreign))
        return READER_FAILED;
    send_input(foreign);
    bool starved = foreign->process.input >= 0 && foreign->report.starved_at == foreign->sent;
    if (!receive(foreign, output))
        return READER_FAILED;
    if (output->size > 0) {
        count_sound(foreign, output->size);
        return READER_HAS_DATA;
    }
    return wait_for_child(foreign, starved);
}

enum reader_state foreign_work(struct foreign *foreign, struct buffer *output)
{
    enum reader_state state = work(foreign, output);
    if (state == READER_FINISHED || state == READER_FAILED) {
        stop_child(foreign);
        process_wake_in(&foreign->process, 0);
        buffer_consume(&foreign->input->bytes, foreign->kept);
        foreign->header->ignores_rest |= foreign->sent != foreign->header->stated_size;
        if (foreign->file >= 0)
            close(foreign->file);
        foreign->file = -1;
    }
    return state;
}

struct foreign *foreign_new(struct header *header, struct spool *input)
{
    struct foreign *foreign = malloc(sizeof *foreign);
    if (!foreign) {
        fault_no_memory(header->fault);
        return NULL;
    }
    *foreign = (struct foreign){.header = header,
                                .input = input,
                                .blocks.header = header,
                                .methods = header->route.methods,
                                .file = -1};
    const struct amendment *amendment = &header->amendment;
    memcpy(buffer_bytes(&input->bytes) + amendment->offset, amendment->bytes, amendment->size);
    if (process_open(&foreign->process, header->fault))
        return foreign;
    foreign_free(foreign);
    return NULL;
}

void foreign_free(struct foreign *foreign)
{
    if (!foreign)
        return;
    stop_child(foreign);
    process_close(&foreign->process);
    if (foreign->file >= 0)
        close(foreign->file);
    report_clear(&foreign->report);
    free(foreign);
}

int foreign_fd(const struct foreign *foreign)
{
    return foreign->process.events;
}
