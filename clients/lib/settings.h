/* Where the daemon is and how to be let in, from the caller and the environment. Any thread. */
#ifndef SNDMGR_LIB_SETTINGS_H
#define SNDMGR_LIB_SETTINGS_H

#include "clients/lib/error.h"
#include "proto/address.h"

enum {
    FINGERPRINT_BYTES = 32,
    SERVER_NAME_BYTES = 280
};

struct settings {
    struct address address;
    char server[SERVER_NAME_BYTES]; /* the address in full, for messages */
    char token[2048];               /* empty for none */
    const char *ca_file;            /* borrowed; null for none */
    bool pinned;
    uint8_t fingerprint[FINGERPRINT_BYTES];
    int timeout_ms;
};

/* Gives 0 or SNDMGR_ERROR_INVALID. */
int settings_resolve(struct settings *settings, const struct sndmgr_server *server,
                     struct error *error);

#endif
