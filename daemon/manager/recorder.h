/* A WAV file written on a thread of its own, and readable however the daemon ends. Loop only. */
#ifndef SNDMGR_MANAGER_RECORDER_H
#define SNDMGR_MANAGER_RECORDER_H

#include "daemon/components/format.h"

struct recorder;

/* Creates the file, blocking. The format is PCM. `wake` is called, on any thread, when a recorder
 * that was behind has caught up. Null on failure. */
struct recorder *recorder_open(const char *path, const SoundComponentData *format,
                               void (*wake)(void *context), void *context, struct fault *fault);

/* Queues whole frames. A disk that is full or stuck is logged once, and ends the recording. */
void recorder_write(struct recorder *recorder, const void *bytes, size_t size);

/* Whether so much is queued that a clock which can wait should do so. */
bool recorder_is_behind(struct recorder *recorder);

/* Completes the file, blocking for up to a second. False if any of it was lost. Takes null. */
bool recorder_close(struct recorder *recorder);

#endif
