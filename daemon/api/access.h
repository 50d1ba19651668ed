/* Who may do what. Loop only. */
#ifndef SNDMGR_API_ACCESS_H
#define SNDMGR_API_ACCESS_H

#include "proto/fault.h"

#include <stddef.h>

enum access {
    ACCESS_NONE, /* may only say hello */
    ACCESS_PLAY, /* may play, and control its own channels */
    ACCESS_FULL,
};

struct access_settings {
    const char *token_file;      /* null: "token" in the state directory, made when needed */
    const char *play_token_file; /* null: "play-token", likewise */
    const char *state_dir;       /* may be null */
    bool no_auth;
    bool beyond_loopback; /* the daemon listens where other machines can reach it */
};

struct access_policy;

/* Reads or makes the tokens, and logs where they are. It blocks, so it is for start-up. Null on
 * failure. */
struct access_policy *access_policy_new(const struct access_settings *settings,
                                        struct fault *fault);

/* Takes null. */
void access_policy_free(struct access_policy *policy);

/* What a peer may do before it shows a token. `local` is loopback or a Unix socket. */
enum access access_without_token(const struct access_policy *policy, bool local);

/* What a token allows, compared in constant time. For a wrong one, ACCESS_NONE. */
enum access access_for_token(const struct access_policy *policy, const char *token);

/* Notes a wrong token from a peer ("HOST:PORT"), and returns how many milliseconds to wait before
 * saying so. */
unsigned access_note_failure(struct access_policy *policy, const char *peer);

/* Whether the peer's host has failed so often of late that its tokens are not to be looked at. */
bool access_is_locked_out(const struct access_policy *policy, const char *peer);

#endif
