/* Takes away, for good, what a decoder does not need. Neither needs privileges. Each returns false
 * if the kernel will not filter system calls, and the process must then read no stranger's file. */
#ifndef SNDMGR_FORMATS_DECODER_CONFINE_H
#define SNDMGR_FORMATS_DECODER_CONFINE_H

#include <stdbool.h>

/* Leaves the descriptors that are open, and a bounded amount of memory. */
bool confine_decoder(void);

/* Leaves enough besides to become `program`: threads, and files opened to read. Where the kernel
 * has Landlock, those are only the program and the system's libraries. */
bool confine_for_program(const char *program);

#endif
