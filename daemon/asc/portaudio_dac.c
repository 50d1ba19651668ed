/* The daemon's side of PortAudio: it starts the child, watches its progress, and ends it. */
#include "daemon/asc/link.h"
#include "daemon/asc/pace.h"
#include "daemon/asc/portaudio/messages.h"
#include "daemon/base/child.h"
#include "proto/text.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#define HELPER "sndmgr-portaudio"

enum {
    ANSWER_MS = 1900,
    SLOWEST_ANSWER_MS = 4 * ANSWER_MS,
    WATCH_MS = 250,
    STUCK_WATCHES = 4, /* counted, so that a pause of the whole machine is not a fault */
    EXIT_MS = 40,
};

struct portaudio_dac {
    struct dac dac;
    struct output_request request;
    pid_t child; /* -1 once it has been reaped */
    int socket, interrupt;
    int patience_ms; /* for the next child's first report */
};

static bool reap_within(pid_t child, int milliseconds)
{
    double deadline = pace_now() + milliseconds / 1000.0;
    while (waitpid(child, NULL, WNOHANG) == 0) {
        if (pace_now() > deadline)
            return false;
        poll(NULL, 0, 1);
    }
    return true;
}

/* False if the child is stuck inside a driver, where even SIGKILL has to wait. */
static bool end_child(pid_t child, int grace_ms)
{
    if (reap_within(child, grace_ms))
        return true;
    kill(child, SIGKILL);
    return reap_within(child, EXIT_MS);
}

static void portaudio_close(struct dac *dac)
{
    struct portaudio_dac *self = (struct portaudio_dac *)dac;
    close_if_open(&self->socket);
    close_if_open(&self->interrupt);
    if (self->child > 0 && end_child(self->child, EXIT_MS))
        self->child = -1;
}

static enum dac_result start_child(struct portaudio_dac *self, struct dac_link *link, int memory)
{
    int pair[2];
    self->interrupt = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (self->interrupt < 0 || socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, pair) != 0)
        return link_lost(link, "cannot start " HELPER ": %s", strerror(errno));
    self->socket = pair[0];
    self->request.format = link->format;
    self->request.fifo_frames = link->fifo_frames;
    self->request.first_routed = link->first_routed;
    send(self->socket, &self->request, sizeof self->request, MSG_NOSIGNAL);

    /* With no standard error, the chatter of ALSA and PortAudio goes nowhere. */
    const int fds[OUTPUT_FD_COUNT] = {-1, -1, -1, pair[1], memory, self->interrupt};
    struct fault fault;
    self->child = child_spawn((const char *[]){HELPER, "play", NULL}, fds, OUTPUT_FD_COUNT, &fault);
    close(pair[1]);
    return self->child < 0 ? link_lost(link, "%s", fault.message) : DAC_OK;
}

/* The socket must be readable. */
static enum dac_result receive_report(struct portaudio_dac *self, struct dac_link *link,
                                      struct output_report *report)
{
    if (recv(self->socket, report, sizeof *report, MSG_DONTWAIT) != sizeof *report)
        return link_lost(link, "the PortAudio process crashed");
    if (report->result == DAC_OK || report->result == DAC_OTHER_FORMAT)
        return report->result;
    return link_lost(link, "%.*s", (int)sizeof report->problem, report->problem);
}

static void take_abilities(struct dac_abilities *abilities, const struct dac_abilities *reported)
{
    *abilities = *reported;
    abilities->name[sizeof abilities->name - 1] = '\0';
    text_make_printable(abilities->name);
    if (abilities->rate_count > DAC_MAX_RATES)
        abilities->rate_count = 0;
}

/* PortAudio opens every output as it starts, which on some machines always takes long. So the next
 * child is given twice the time that this one used. */
static void adjust_patience(struct portaudio_dac *self, double seconds_used)
{
    self->patience_ms = (int)fmin(fmax(2000 * seconds_used, ANSWER_MS), SLOWEST_ANSWER_MS);
}

static enum dac_result await_child(struct portaudio_dac *self, struct dac_link *link, int memory)
{
    struct pollfd answer = {.fd = self->socket, .events = POLLIN};
    double began = pace_now();
    if (!link_poll(link, &answer, 1, self->patience_ms))
        return DAC_QUIT;
    adjust_patience(self, pace_now() - began);
    if (!answer.revents)
        return link_lost(link, "the device is not responding");
    struct output_report report;
    enum dac_result result = receive_report(self, link, &report);
    if (result == DAC_LOST)
        return result;
    take_abilities(&link->abilities, &report.abilities);
    if (result == DAC_OTHER_FORMAT) {
        link->format = report.format;
        return result;
    }
    if (report.fifo_frames < link->fifo_frames || report.fifo_frames > OUTPUT_MOST_FIFO_FRAMES)
        return link_lost(link, "the device takes too many frames at a time");
    return link_map_fifo(link, report.fifo_frames, memory);
}

/* On a busy machine a killed child can take a while to go, and until then it holds the device. */
static enum dac_result outlast_old_child(struct portaudio_dac *self, struct dac_link *link)
{
    double deadline = pace_now() + ANSWER_MS / 1000.0;
    while (self->child > 0 && !reap_within(self->child, 0)) {
        if (pace_now() > deadline)
            return link_lost(link, "the device's driver is not responding");
        if (!link_poll(link, NULL, 0, EXIT_MS))
            return DAC_QUIT;
    }
    self->child = -1;
    return DAC_OK;
}

static enum dac_result portaudio_open(struct dac *dac, struct dac_link *link)
{
    struct portaudio_dac *self = (struct portaudio_dac *)dac;
    enum dac_result result = outlast_old_child(self, link);
    if (result != DAC_OK)
        return result;
    int memory = memfd_create("sndmgr-fifo", MFD_CLOEXEC);
    if (memory < 0)
        return link_lost(link, "cannot make the FIFO: %s", strerror(errno));
    result = start_child(self, link, memory);
    if (result == DAC_OK)
        result = await_child(self, link, memory);
    close(memory);
    if (result != DAC_OK)
        portaudio_close(dac);
    return result;
}

/* A sound child takes frames while there are any, and interrupts while there are few. */
static enum dac_result portaudio_wait(struct dac *dac, struct dac_link *link)
{
    struct portaudio_dac *self = (struct portaudio_dac *)dac;
    for (int idle_watches = 0; idle_watches < STUCK_WATCHES;) {
        uint64_t taken = link->fifo.memory->read;
        struct pollfd watched[] = {{.fd = self->socket, .events = POLLIN},
                                   {.fd = self->interrupt, .events = POLLIN}};
        if (!link_poll(link, watched, 2, WATCH_MS))
            return DAC_QUIT;
        struct output_report report;
        if (watched[0].revents && receive_report(self, link, &report) == DAC_LOST)
            return DAC_LOST;
        eventfd_t count;
        bool raised = watched[1].revents && eventfd_read(self->interrupt, &count) == 0;
        if (raised && fifo_half_empty(&link->fifo))
            return DAC_OK;
        idle_watches = raised || link->fifo.memory->read != taken ? 0 : idle_watches + 1;
    }
    return link_lost(link, "the device stopped responding");
}

static void portaudio_destroy(struct dac *dac)
{
    struct portaudio_dac *self = (struct portaudio_dac *)dac;
    if (self->child > 0)
        reap_within(self->child, 0);
    free(self);
}

struct dac *portaudio_dac_new(const char *name, bool keep_format)
{
    struct portaudio_dac *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->dac = (struct dac){.open = portaudio_open,
                             .wait = portaudio_wait,
                             .close = portaudio_close,
                             .destroy = portaudio_destroy};
    text_copy(self->request.name, sizeof self->request.name, name ? name : "");
    self->request.keep_format = keep_format;
    self->patience_ms = ANSWER_MS;
    self->child = self->socket = self->interrupt = -1;
    return &self->dac;
}

/* Reads until the end, the deadline or a full buffer, and terminates the text. */
static void read_answer(int fd, char *text, size_t capacity)
{
    double deadline = pace_now() + ANSWER_MS / 1000.0;
    struct pollfd readable = {.fd = fd, .events = POLLIN};
    size_t size = 0;
    while (poll(&readable, 1, pace_milliseconds(deadline - pace_now())) > 0) {
        ssize_t got = read(fd, text + size, capacity - 1 - size);
        if (got <= 0)
            break;
        size += (size_t)got;
    }
    text[size] = '\0';
}

uint32_t portaudio_list_outputs(char names[][DAC_NAME_SIZE], uint32_t capacity)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return 0;
    struct fault fault;
    pid_t child =
        child_spawn((const char *[]){HELPER, "list", NULL}, (int[]){-1, ends[1], -1}, 3, &fault);
    close(ends[1]);
    char text[16384];
    read_answer(ends[0], text, sizeof text);
    close(ends[0]);
    if (child > 0)
        end_child(child, 0);

    uint32_t count = 0;
    for (char *line = text, *end; count < capacity && (end = strchr(line, '\n')); line = end + 1) {
        *end = '\0';
        text_copy(names[count++], sizeof names[0], line);
    }
    return count;
}
