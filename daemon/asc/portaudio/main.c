/* sndmgr-portaudio: the daemon's PortAudio, in a process that can be killed. See messages.h. */
#include "daemon/asc/portaudio/player.h"
#include "daemon/base/child.h"
#include "proto/text.h"

#include <errno.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    LIST_SECONDS = 5,
    MOST_SPIN_US = 30000,
    EXIT_USAGE = 2
};

static int list_outputs(void)
{
    alarm(LIST_SECONDS);
    struct fault fault;
    if (!output_initialize(&fault)) {
        fprintf(stderr, "sndmgr-portaudio: %s\n", fault.message);
        return EXIT_FAILURE;
    }
    for (PaDeviceIndex i = 0; i < Pa_GetDeviceCount(); i++) {
        const PaDeviceInfo *info = Pa_GetDeviceInfo(i);
        char name[256];
        text_copy(name, sizeof name, info->name);
        text_make_printable(name);
        if (info->maxOutputChannels > 0)
            puts(name);
    }
    fflush(stdout);
    Pa_Terminate();
    return EXIT_SUCCESS;
}

static void send_report(const struct output_report *report)
{
    send(OUTPUT_SOCKET_FD, report, sizeof *report, MSG_NOSIGNAL);
}

static int report_loss(const char *problem)
{
    struct output_report report = {.result = DAC_LOST};
    text_copy(report.problem, sizeof report.problem, problem);
    send_report(&report);
    return EXIT_FAILURE;
}

/* Until the daemon hangs up or the stream ends. */
static int supervise(const struct player *player)
{
    struct pollfd news[] = {{.fd = OUTPUT_SOCKET_FD, .events = POLLIN},
                            {.fd = player_ended_fd(player), .events = POLLIN}};
    while (poll(news, 2, -1) < 0)
        continue;
    return news[0].revents ? EXIT_SUCCESS : report_loss("the device was disconnected");
}

static int play(const struct output_request *request)
{
    struct fault fault;
    struct output output;
    if (!output_find(request->name, request->format.channels, &output, &fault))
        return report_loss(fault.message);
    struct output_report report = {.result = DAC_OTHER_FORMAT,
                                   .format = output_nearest_format(&output, request->format),
                                   .abilities = output.abilities};
    if (!request->keep_format && !dac_formats_equal(&report.format, &request->format)) {
        send_report(&report);
        return EXIT_SUCCESS;
    }
    struct player *player = player_start(&output, request, &fault);
    if (!player)
        return report_loss(fault.message);
    report.result = DAC_OK;
    report.fifo_frames = player_fifo_frames(player);
    send_report(&report);
    int status = supervise(player);
    player_free(player);
    return status;
}

/* The kernel sends the signal to the thread that has used up its time. */
static void give_up_real_time(int number)
{
    int saved = errno;
    syscall(SYS_sched_setscheduler, 0, SCHED_OTHER, &(struct sched_param){0});
    errno = saved;
}

/* A callback that spins at real-time priority would keep the daemon's loop from its core. */
static void limit_real_time(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_RTTIME, &limit) != 0 || limit.rlim_cur < MOST_SPIN_US)
        return;
    limit.rlim_cur = MOST_SPIN_US;
    sigaction(SIGXCPU, &(struct sigaction){.sa_handler = give_up_real_time}, NULL);
    setrlimit(RLIMIT_RTTIME, &limit);
}

static int serve(void)
{
    /* A hang-up means that the daemon died before child_follow_parent could take effect. */
    struct output_request request;
    struct pollfd hang_up = {.fd = OUTPUT_SOCKET_FD};
    if (recv(OUTPUT_SOCKET_FD, &request, sizeof request, 0) != sizeof request ||
        poll(&hang_up, 1, 0) != 0)
        return EXIT_FAILURE;
    /* A supervisor signals the whole service, and the daemon's last fade has yet to be played. */
    signal(SIGTERM, SIG_IGN);
    limit_real_time();
    struct fault fault;
    if (!output_initialize(&fault))
        return report_loss(fault.message);
    int status = play(&request);
    Pa_Terminate();
    return status;
}

/* Stands in for libjack's, which PortAudio calls as it starts. That one takes a lock shared by all
 * of a user's processes, and a child killed while holding it would hang every later one. */
__attribute__((visibility("default"))) void *jack_client_open(const char *name, int options,
                                                              int *status, ...);
void *jack_client_open(const char *name, int options, int *status, ...)
{
    enum {
        JACK_FAILURE = 0x01,
        JACK_SERVER_FAILED = 0x10
    };
    if (status)
        *status = JACK_FAILURE | JACK_SERVER_FAILED;
    return NULL;
}

int main(int argc, char **argv)
{
    child_follow_parent();
    /* Our own ALSA plug-in sees this and refuses, so that the daemon cannot play into itself. */
    setenv("SNDMGR_OUTPUT_CHILD", "1", 1);
    if (argc == 2 && strcmp(argv[1], "list") == 0)
        return list_outputs();
    if (argc == 2 && strcmp(argv[1], "play") == 0)
        return serve();
    fputs("This program is started by sndmgrd. With \"list\" it names PortAudio's outputs.\n",
          stderr);
    return EXIT_USAGE;
}
