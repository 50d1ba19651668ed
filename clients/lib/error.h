/* A failure inside the library. Every function is safe on any thread. */
#ifndef SNDMGR_LIB_ERROR_H
#define SNDMGR_LIB_ERROR_H

#include "clients/lib/sndmgr.h"

#include <cJSON.h>

struct error {
    int kind; /* an sndmgr_error */
    int code; /* the daemon's, for SNDMGR_ERROR_REFUSED */
    char message[640];
};

/* Fills in the error, as printable text, and returns `kind`. */
int error_set(struct error *error, int kind, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

int error_no_memory(struct error *error);

/* Fills in an error from the protocol's error object, and returns its kind. */
int error_from_daemon(struct error *error, const cJSON *object);

#endif
