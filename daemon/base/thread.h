/* Threads that take no signals, which are all the main thread's. A closed pipe or a limit on file
 * size is then an error like any other. Any thread but the interrupt. */
#ifndef SNDMGR_BASE_THREAD_H
#define SNDMGR_BASE_THREAD_H

#include <pthread.h>

/* Returns errno. With a null `thread` it is detached. */
int thread_start(pthread_t *thread, void *(*run)(void *argument), void *argument);

#endif
