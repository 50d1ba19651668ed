#include "daemon/api/access.h"

#include "daemon/api/throttle.h"
#include "daemon/base/file.h"
#include "daemon/base/log.h"
#include "proto/text.h"

#include <gnutls/crypto.h>
#include <gnutls/gnutls.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <uv.h>

#define WHITE_SPACE " \t\n\f\v"

enum {
    RANDOM_BYTES = 24,
    DIGEST_BYTES = 32,
    LONGEST_TOKEN = 1024, /* so that it fits in a stranger's hello */
    TOKEN_FILE_LIMIT = 1 << 16
};

/* Digests are all of one length, so comparing them does not give away a token's. */
struct token {
    bool set;
    uint8_t digest[DIGEST_BYTES];
};

struct access_policy {
    bool no_auth;
    bool local_needs_token;
    struct token full, play;
    struct throttle throttle;
};

static struct token digest_token(const char *text, size_t length)
{
    struct token token = {0};
    token.set = gnutls_hash_fast(GNUTLS_DIG_SHA256, text, length, token.digest) == 0;
    return token;
}

static bool tokens_match(const struct token *a, const struct token *b)
{
    return gnutls_memcmp(a->digest, b->digest, DIGEST_BYTES) == 0 && a->set && b->set;
}

static bool make_token(const char *path, struct fault *fault)
{
    uint8_t random[RANDOM_BYTES];
    int error = gnutls_rnd(GNUTLS_RND_KEY, random, sizeof random);
    if (error)
        return fault_set(fault, ioErr, "no random bytes for a token: %s", gnutls_strerror(error));
    char text[2 * RANDOM_BYTES + 1];
    text_hex(text, random, sizeof random);
    text[sizeof text - 1] = '\n';
    return file_replace(path, text, sizeof text, S_IRUSR | S_IWUSR, fault);
}

/* Returns what is wrong with a token file's text, without quoting it, or null. */
static const char *parse_token(const char *text, struct token *token)
{
    text += strspn(text, WHITE_SPACE);
    size_t length = strlen(text);
    while (length > 0 && strchr(WHITE_SPACE, text[length - 1]))
        length--;
    if (length == 0)
        return "is empty: put a token in it, or remove it to have one made";
    if (length > LONGEST_TOKEN)
        return "holds more than 1024 bytes";
    if (memchr(text, '\n', length))
        return "has more than one line: it must hold the token alone";
    if (!text_is_utf8(text, length))
        return "is not UTF-8: save it as that";
    *token = digest_token(text, length);
    return token->set ? NULL : "cannot be used, as GnuTLS has no SHA-256";
}

static bool load_token(const char *path, const char *kind, struct token *token, struct fault *fault)
{
    struct fault cause;
    char *text = file_read_text(path, TOKEN_FILE_LIMIT, &cause);
    bool missing = !text && cause.code == fnfErr;
    if (missing && !make_token(path, &cause))
        return fault_set(fault, cause.code, "cannot make a %s: %s", kind, cause.message);
    if (missing)
        text = file_read_text(path, TOKEN_FILE_LIMIT, &cause);
    if (!text)
        return fault_set(fault, cause.code, "cannot read the %s file %s: %s", kind, path,
                         cause.message);
    const char *problem = parse_token(text, token);
    explicit_bzero(text, strlen(text));
    free(text);
    if (problem)
        return fault_set(fault, paramErr, "the %s file %s %s", kind, path, problem);
    log_line(LOG_LEVEL_INFO, "%s %s is in %s", missing ? "a new" : "the", kind, path);
    struct stat status;
    if (stat(path, &status) == 0 && S_ISREG(status.st_mode) && (status.st_mode & S_IROTH))
        log_line(LOG_LEVEL_WARNING, "other users can read %s: chmod 600 it", path);
    return true;
}

static bool load_from_state_dir(const char *state_dir, const char *name, const char *kind,
                                struct token *token, struct fault *fault)
{
    char path[PATH_MAX];
    struct fault cause;
    if (!file_make_folder(state_dir, &cause))
        return fault_set(fault, cause.code, "cannot make a %s: %s", kind, cause.message);
    return file_join(path, state_dir, name, fault) && load_token(path, kind, token, fault);
}

static bool load_full_token(const struct access_settings *settings, struct token *token,
                            struct fault *fault)
{
    if (settings->token_file)
        return load_token(settings->token_file, "token", token, fault);
    if (!settings->beyond_loopback)
        return true;
    if (!settings->state_dir)
        return fault_set(fault, paramErr,
                         "listening beyond loopback needs a token, and there is no state directory "
                         "to keep one in: give --state-dir or --token-file, or --no-auth to let "
                         "anyone in");
    return load_from_state_dir(settings->state_dir, "token", "token", token, fault);
}

static bool load_play_token(const struct access_settings *settings, struct access_policy *policy,
                            struct fault *fault)
{
    const char *kind = "play-only token";
    if (settings->play_token_file)
        return load_token(settings->play_token_file, kind, &policy->play, fault);
    /* Nobody asked for this one, so the daemon can do without. */
    struct fault cause;
    if (policy->full.set && settings->state_dir &&
        !load_from_state_dir(settings->state_dir, "play-token", kind, &policy->play, &cause))
        log_line(LOG_LEVEL_WARNING, "%s", cause.message);
    return true;
}

static bool load_tokens(const struct access_settings *settings, struct access_policy *policy,
                        struct fault *fault)
{
    if (!load_full_token(settings, &policy->full, fault) ||
        !load_play_token(settings, policy, fault))
        return false;
    return !tokens_match(&policy->full, &policy->play) ||
           fault_set(fault, paramErr,
                     "the play-only token is the same as the full one, so it would allow anything");
}

struct access_policy *access_policy_new(const struct access_settings *settings, struct fault *fault)
{
    struct access_policy *policy = calloc(1, sizeof *policy);
    if (!policy) {
        fault_no_memory(fault);
        return NULL;
    }
    policy->no_auth = settings->no_auth;
    policy->local_needs_token = settings->token_file != NULL;
    if (settings->no_auth && settings->beyond_loopback)
        log_line(LOG_LEVEL_WARNING, "with --no-auth, anyone on the network can play and listen");
    if (settings->no_auth || load_tokens(settings, policy, fault))
        return policy;
    free(policy);
    return NULL;
}

void access_policy_free(struct access_policy *policy)
{
    free(policy);
}

enum access access_without_token(const struct access_policy *policy, bool local)
{
    return policy->no_auth || (local && !policy->local_needs_token) ? ACCESS_FULL : ACCESS_NONE;
}

enum access access_for_token(const struct access_policy *policy, const char *token)
{
    struct token shown = digest_token(token, strlen(token));
    bool full = tokens_match(&shown, &policy->full);
    bool play = tokens_match(&shown, &policy->play);
    if (full)
        return ACCESS_FULL;
    return play ? ACCESS_PLAY : ACCESS_NONE;
}

static uint64_t now_ms(void)
{
    return uv_hrtime() / 1000000;
}

unsigned access_note_failure(struct access_policy *policy, const char *peer)
{
    bool was_locked_out = access_is_locked_out(policy, peer);
    unsigned delay = throttle_note(&policy->throttle, peer, now_ms());
    if (!was_locked_out && access_is_locked_out(policy, peer))
        log_line(LOG_LEVEL_WARNING, "the host of %s is locked out for %d s after %d wrong tokens",
                 peer, THROTTLE_MEMORY_MS / 1000, THROTTLE_LOCK_OUT_FAILURES);
    return delay;
}

bool access_is_locked_out(const struct access_policy *policy, const char *peer)
{
    return throttle_is_locked_out(&policy->throttle, peer, now_ms());
}
