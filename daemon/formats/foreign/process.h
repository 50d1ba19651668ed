/* One decoder child after another, behind one descriptor. Nothing blocks. The reader's thread. */
#ifndef SNDMGR_FORMATS_FOREIGN_PROCESS_H
#define SNDMGR_FORMATS_FOREIGN_PROCESS_H

#include "proto/buffer.h"
#include "proto/fault.h"

#include <sys/types.h>

/* A descriptor is -1 once it has been closed. */
struct process {
    int events; /* readable when the child has spoken or has room, or the timer is due */
    int timer;
    pid_t pid; /* 0 if there is none to reap */
    int input, sound, notes;
    bool input_is_full;
};

/* On failure, too, it must be closed. */
bool process_open(struct process *process, struct fault *fault);

void process_close(struct process *process);

/* The child reads `file`, which stays the caller's, or with -1 what process_send gives it. */
bool process_start(struct process *process, const char *method, const char *demuxer, int file,
                   struct fault *fault);

/* Kills any child, and has it reaped. */
void process_stop(struct process *process);

/* Returns how much was taken. A child that has stopped reading takes everything. */
size_t process_send(struct process *process, const void *bytes, size_t size);

void process_end_input(struct process *process);

/* Appends some of what has come from `*fd`, the sound or the notes. Returns how much, or -1 when
 * out of memory. */
ssize_t process_receive(struct process *process, int *fd, struct buffer *into);

/* Whether the child has read all that was sent, and sleeps. */
bool process_is_asleep(const struct process *process);

/* Reaps the child if it has ended, and gives its wait status. */
bool process_has_exited(struct process *process, int *status);

/* The processor time after which the child is killed. It can be raised. */
void process_allow_seconds(const struct process *process, uint64_t seconds);

/* Sets the timer anew. 0 turns it off. */
void process_wake_in(const struct process *process, int64_t milliseconds);

#endif
