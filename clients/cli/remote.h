/* The daemon, as the commands use it. A function that returns int gives an exit code, and has
 * printed the reason for any but EXIT_OK. */
#ifndef SNDMGR_CLI_REMOTE_H
#define SNDMGR_CLI_REMOTE_H

#include "clients/cli/command.h"
#include "clients/lib/json.h"
#include "clients/lib/sndmgr.h"

/* Connects as the global flags say. Whatever the outcome, the handle is to be freed. */
int remote_connect(const struct arguments *arguments, struct sndmgr **sndmgr);

/* Connects, does the work and disconnects. */
int remote_session(const struct arguments *arguments,
                   int (*work)(const struct arguments *arguments, struct sndmgr *sndmgr));

/* For what a call on the handle returned, 0 included. */
int remote_check(const struct sndmgr *sndmgr, int error);

/* The exit code for an sndmgr_error. Prints nothing. */
int remote_exit_code(int error);

/* Deletes `params`. The caller deletes `*result`. Either may be null. */
int remote_call(struct sndmgr *sndmgr, const char *method, cJSON *params, cJSON **result);

/* Puts a result in words. */
typedef void result_printer(const cJSON *result, const struct arguments *arguments);

/* Makes one call and prints its result: as it is under --json, else with `print` if there is one.
 * Deletes `params`. remote_query does so on a connection of its own. */
int remote_show(const struct arguments *arguments, struct sndmgr *sndmgr, const char *method,
                cJSON *params, result_printer *print);
int remote_query(const struct arguments *arguments, const char *method, cJSON *params,
                 result_printer *print);

/* A new object with one field, which is left out if `text` is null. */
cJSON *params_with(const char *name, const char *text);

#endif
