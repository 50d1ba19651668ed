#include "daemon/api/access.h"
#include "daemon/api/throttle.h"
#include "daemon/base/file.h"
#include "tests/unit/scratch.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static struct access_policy *policy_for(struct access_settings settings)
{
    struct fault fault;
    struct access_policy *policy = access_policy_new(&settings, &fault);
    assert_non_null(policy);
    return policy;
}

static void assert_refused(struct access_settings settings, const char *words)
{
    struct fault fault;
    assert_null(access_policy_new(&settings, &fault));
    assert_non_null(strstr(fault.message, words));
}

/* The caller frees it. */
static char *made_token(const char *path)
{
    struct stat status;
    assert_int_equal(stat(path, &status), 0);
    assert_int_equal(status.st_mode & 0777, 0600);
    struct fault fault;
    char *token = file_read_text(path, 100, &fault);
    assert_int_equal(strspn(token, "0123456789abcdef"), 48);
    token[48] = '\0';
    return token;
}

static void loopback_needs_no_token_and_makes_none(void **state)
{
    struct access_policy *policy = policy_for((struct access_settings){.state_dir = *state});
    assert_int_equal(access_without_token(policy, true), ACCESS_FULL);
    assert_int_equal(access_without_token(policy, false), ACCESS_NONE);
    assert_int_equal(access_for_token(policy, ""), ACCESS_NONE);
    assert_int_equal(access(scratch_path(state, "token").text, F_OK), -1);
    access_policy_free(policy);
}

static void only_the_full_token_must_have_a_place(void **state)
{
    assert_refused(
        (struct access_settings){.state_dir = "/dev/null/state", .beyond_loopback = true},
        "cannot make a token: Not a directory");
    assert_int_equal(mkdir(scratch_path(state, "play-token").text, 0700), 0);
    struct access_policy *policy =
        policy_for((struct access_settings){.state_dir = *state, .beyond_loopback = true});
    char *full = made_token(scratch_path(state, "token").text);
    assert_int_equal(access_for_token(policy, full), ACCESS_FULL);
    assert_int_equal(access_for_token(policy, ""), ACCESS_NONE);
    free(full);
    access_policy_free(policy);
}

static void tokens_are_made_once_beyond_loopback(void **state)
{
    struct scratch_path folder = scratch_path(state, "new/state");
    struct access_settings settings = {.state_dir = folder.text, .beyond_loopback = true};
    access_policy_free(policy_for(settings));
    char *full = made_token(scratch_path(state, "new/state/token").text);
    char *play = made_token(scratch_path(state, "new/state/play-token").text);

    struct access_policy *policy = policy_for(settings);
    assert_int_equal(access_for_token(policy, full), ACCESS_FULL);
    assert_int_equal(access_for_token(policy, play), ACCESS_PLAY);
    full[47] = '\0';
    assert_int_equal(access_for_token(policy, full), ACCESS_NONE);
    assert_int_equal(access_without_token(policy, true), ACCESS_FULL);
    assert_int_equal(access_without_token(policy, false), ACCESS_NONE);
    access_policy_free(policy);
    free(full);
    free(play);
}

static void a_named_file_is_made_and_binds_loopback_too(void **state)
{
    struct scratch_path path = scratch_path(state, "secret");
    struct access_policy *policy = policy_for((struct access_settings){.token_file = path.text});
    char *token = made_token(path.text);
    assert_int_equal(access_for_token(policy, token), ACCESS_FULL);
    assert_int_equal(access_without_token(policy, true), ACCESS_NONE);
    access_policy_free(policy);
    free(token);
}

static void white_space_and_a_bom_are_ignored(void **state)
{
    struct scratch_path path = scratch_write(state, "t", "\xEF\xBB\xBF \r\n\topen sesame \r\n\r\n");
    struct access_policy *policy = policy_for((struct access_settings){.token_file = path.text});
    assert_int_equal(access_for_token(policy, "open sesame"), ACCESS_FULL);
    access_policy_free(policy);
}

static void useless_settings_are_refused(void **state)
{
    struct scratch_path path = scratch_write(state, "t", " \n");
    assert_refused((struct access_settings){.token_file = path.text}, "is empty");
    scratch_write(state, "t", "one\ntwo\n");
    assert_refused((struct access_settings){.token_file = path.text}, "more than one line");
    scratch_write(state, "t", "same");
    assert_refused((struct access_settings){.token_file = path.text, .play_token_file = path.text},
                   "the same as the full one");
    assert_refused((struct access_settings){.token_file = *state}, "Is a directory");
    assert_refused((struct access_settings){.beyond_loopback = true},
                   "--state-dir or --token-file");
}

static void no_auth_lets_everyone_in(void **state)
{
    struct access_policy *policy =
        policy_for((struct access_settings){.no_auth = true, .beyond_loopback = true});
    assert_int_equal(access_without_token(policy, false), ACCESS_FULL);
    access_policy_free(policy);
}

static void failures_are_slowed_by_host_and_forgotten(void **state)
{
    struct throttle throttle = {0};
    assert_int_equal(throttle_note(&throttle, "[::1]:1", 0), 250);
    assert_int_equal(throttle_note(&throttle, "[::1]:2", 1), 500);
    assert_int_equal(throttle_note(&throttle, "[::2]:2", 1), 250);
    assert_int_equal(throttle_note(&throttle, "[::1]:3", 1 + THROTTLE_MEMORY_MS), 250);
}

static void a_lock_out_is_short_and_outlasts_a_crowd(void **state)
{
    struct throttle throttle = {0};
    for (int i = 0; i < THROTTLE_LOCK_OUT_FAILURES; i++) {
        assert_false(throttle_is_locked_out(&throttle, "127.0.0.2:9", 0));
        throttle_note(&throttle, "127.0.0.2:1", 0);
    }
    for (int i = 0; i < 4 * THROTTLE_HOSTS; i++) {
        char peer[32];
        snprintf(peer, sizeof peer, "127.1.%d.%d:1", i / 256, i % 256);
        assert_int_equal(throttle_note(&throttle, peer, 5), 250);
    }
    assert_int_equal(throttle_note(&throttle, "127.0.0.2:1", THROTTLE_MEMORY_MS - 1), 2000);
    assert_true(throttle_is_locked_out(&throttle, "127.0.0.2:9", THROTTLE_MEMORY_MS - 1));
    assert_false(throttle_is_locked_out(&throttle, "127.0.0.2:9", THROTTLE_MEMORY_MS));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(loopback_needs_no_token_and_makes_none),
        SCRATCH_TEST(only_the_full_token_must_have_a_place),
        SCRATCH_TEST(tokens_are_made_once_beyond_loopback),
        SCRATCH_TEST(a_named_file_is_made_and_binds_loopback_too),
        SCRATCH_TEST(white_space_and_a_bom_are_ignored),
        SCRATCH_TEST(useless_settings_are_refused),
        cmocka_unit_test(no_auth_lets_everyone_in),
        cmocka_unit_test(failures_are_slowed_by_host_and_forgotten),
        cmocka_unit_test(a_lock_out_is_short_and_outlasts_a_crowd),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
