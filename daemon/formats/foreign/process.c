#include "daemon/formats/foreign/process.h"

#include "daemon/base/child.h"
#include "daemon/base/thread.h"
#include "daemon/formats/decoder/protocol.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/sockios.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    PIECE_BYTES = 1 << 16
};

static bool cannot_start(struct fault *fault)
{
    return fault_set(fault, ioErr, "cannot start a decoder: %s", strerror(errno));
}

static bool watch(const struct process *process, int fd, uint32_t events)
{
    return epoll_ctl(process->events, EPOLL_CTL_ADD, fd, &(struct epoll_event){.events = events}) ==
           0;
}

static void unwatch(const struct process *process, int fd)
{
    epoll_ctl(process->events, EPOLL_CTL_DEL, fd, NULL);
}

static void close_watched(const struct process *process, int *fd)
{
    if (*fd < 0)
        return;
    unwatch(process, *fd);
    close(*fd);
    *fd = -1;
}

bool process_open(struct process *process, struct fault *fault)
{
    *process = (struct process){.input = -1, .sound = -1, .notes = -1};
    process->events = epoll_create1(EPOLL_CLOEXEC);
    process->timer = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
    if (process->events < 0 || process->timer < 0 || !watch(process, process->timer, EPOLLIN))
        return cannot_start(fault);
    return true;
}

void process_close(struct process *process)
{
    process_stop(process);
    close_watched(process, &process->timer);
    if (process->events >= 0)
        close(process->events);
}

/* A socket and not a pipe, as only a socket can be written to without the risk of SIGPIPE. */
static bool connect_input(struct process *process, int *theirs)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) < 0)
        return false;
    process->input = ends[0];
    *theirs = ends[1];
    return shutdown(process->input, SHUT_RD) == 0;
}

static bool connect_output(const struct process *process, int *ours, int *theirs)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) < 0)
        return false;
    *ours = ends[0];
    *theirs = ends[1];
    return fcntl(*ours, F_SETFL, O_NONBLOCK) == 0 && watch(process, *ours, EPOLLIN);
}

bool process_start(struct process *process, const char *method, const char *demuxer, int file,
                   struct fault *fault)
{
    int fds[DECODER_DESCRIPTORS] = {file, -1, -1, -1, -1};
    pid_t pid = -1;
    if ((file >= 0 || connect_input(process, &fds[DECODER_INPUT])) &&
        connect_output(process, &process->sound, &fds[DECODER_SOUND]) &&
        connect_output(process, &process->notes, &fds[DECODER_NOTES]))
        pid = child_spawn((const char *const[]){"sndmgr-decode", method, demuxer, NULL}, fds,
                          DECODER_DESCRIPTORS, fault);
    else
        cannot_start(fault);
    for (size_t i = 0; i < DECODER_DESCRIPTORS; i++) {
        if (fds[i] >= 0 && fds[i] != file)
            close(fds[i]);
    }
    process->pid = pid > 0 ? pid : 0;
    return pid > 0;
}

static void *reap(void *pid)
{
    while (waitpid((pid_t)(intptr_t)pid, NULL, 0) < 0 && errno == EINTR)
        continue;
    return NULL;
}

/* Even a killed process takes its time to go, so a thread that lives just so long waits for it. */
static void reap_later(pid_t pid)
{
    void *argument = (void *)(intptr_t)pid;
    if (thread_start(NULL, reap, argument) != 0)
        reap(argument);
}

void process_stop(struct process *process)
{
    int status;
    if (process->pid > 0 && !process_has_exited(process, &status)) {
        kill(process->pid, SIGKILL);
        reap_later(process->pid);
        process->pid = 0;
    }
    process_end_input(process);
    close_watched(process, &process->sound);
    close_watched(process, &process->notes);
}

size_t process_send(struct process *process, const void *bytes, size_t size)
{
    if (process->input < 0)
        return size;
    ssize_t sent = send(process->input, bytes, size, MSG_DONTWAIT | MSG_NOSIGNAL);
    if (sent < 0 && errno != EAGAIN && errno != EINTR) {
        process_end_input(process);
        return size;
    }
    bool is_full = sent < (ssize_t)size;
    if (is_full && !process->input_is_full)
        watch(process, process->input, EPOLLOUT);
    if (!is_full && process->input_is_full)
        unwatch(process, process->input);
    process->input_is_full = is_full;
    return sent > 0 ? (size_t)sent : 0;
}

void process_end_input(struct process *process)
{
    close_watched(process, &process->input);
    process->input_is_full = false;
}

ssize_t process_receive(struct process *process, int *fd, struct buffer *into)
{
    if (*fd < 0)
        return 0;
    uint8_t bytes[PIECE_BYTES];
    ssize_t size = read(*fd, bytes, sizeof bytes);
    if (size == 0 || (size < 0 && errno != EAGAIN && errno != EINTR))
        close_watched(process, fd);
    if (size <= 0)
        return 0;
    return buffer_append(into, bytes, (size_t)size) ? size : -1;
}

bool process_is_asleep(const struct process *process)
{
    int unread = 0;
    if (process->input < 0 || ioctl(process->input, SIOCOUTQ, &unread) < 0 || unread > 0)
        return false;
    char text[128];
    snprintf(text, sizeof text, "/proc/%d/stat", (int)process->pid);
    int fd = open(text, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return true;
    ssize_t size = read(fd, text, sizeof text - 1);
    close(fd);
    text[size > 0 ? size : 0] = '\0';
    const char *name_end = strrchr(text, ')');
    return !name_end || strncmp(name_end, ") S", 3) == 0;
}

bool process_has_exited(struct process *process, int *status)
{
    /* If the program ignores SIGCHLD there is no status, and this one stands. */
    *status = 0;
    if (waitpid(process->pid, status, WNOHANG) == 0)
        return false;
    process->pid = 0;
    return true;
}

void process_allow_seconds(const struct process *process, uint64_t seconds)
{
    struct rlimit limit;
    if (process->pid > 0 && prlimit(process->pid, RLIMIT_CPU, NULL, &limit) == 0) {
        limit.rlim_cur = seconds < limit.rlim_max ? seconds : limit.rlim_max;
        prlimit(process->pid, RLIMIT_CPU, &limit, NULL);
    }
}

void process_wake_in(const struct process *process, int64_t milliseconds)
{
    struct itimerspec when = {.it_value = {milliseconds / 1000, milliseconds % 1000 * 1000000}};
    timerfd_settime(process->timer, 0, &when, NULL);
}
