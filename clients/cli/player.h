/* Plays sounds one after another on one channel, until they have been heard or a signal stops
 * them. Each function gives an exit code, and has printed the reason for any but EXIT_OK. */
#ifndef SNDMGR_CLI_PLAYER_H
#define SNDMGR_CLI_PLAYER_H

#include "clients/cli/command.h"
#include "clients/lib/sndmgr.h"

/* --volume, --pan, --role and the rest: the shared_flags of a command that plays. */
extern const struct flag player_flags[];

/* The operands are files, or "-". `format` gives encoding, rate and channels if they are bare
 * frames, and is all zeroes otherwise. */
int play_files(const struct arguments *arguments, struct sndmgr_sound format);

/* Bytes in memory, with `format` as above. `role` applies unless --role is given; null is music. */
int play_bytes(const struct arguments *arguments, const char *name, const char *role,
               struct sndmgr_sound format, const void *bytes, size_t size);

int play_stored(const struct arguments *arguments, const char *name, const char *role);

#endif
