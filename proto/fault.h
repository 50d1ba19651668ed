/* A failure, with words for the person who can mend it. Every function is safe on any thread. */
#ifndef SNDMGR_PROTO_FAULT_H
#define SNDMGR_PROTO_FAULT_H

#include "proto/codes.h"

#include <stdbool.h>

struct fault {
    int code; /* from codes.h; noErr while nothing has failed */
    char message[320];
};

/* Fills in the fault, as valid UTF-8, and returns false so that a caller can return it. */
bool fault_set(struct fault *fault, int code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* fault_set for an allocation that failed. */
bool fault_no_memory(struct fault *fault);

/* "paramErr" for paramErr; "error" for a code that has no name. */
const char *fault_name(int code);

#endif
