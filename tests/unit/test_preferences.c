#include "daemon/base/file.h"
#include "daemon/state/preference_set.h"
#include "daemon/state/preferences.h"
#include "tests/unit/scratch.h"

#include <cjson/cJSON.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    TYPE = FOUR_CC('t', 'e', 's', 't')
};

static struct preferences *open_in(const char *folder)
{
    struct preferences *preferences = preferences_open(uv_default_loop(), folder);
    assert_non_null(preferences);
    return preferences;
}

static void close_and_wait(struct preferences *preferences)
{
    preferences_close(preferences);
    assert_int_equal(uv_run(uv_default_loop(), UV_RUN_DEFAULT), 0);
}

static bool file_has(void **state, const char *name, const char *words)
{
    struct fault fault;
    char *text = file_read_text(scratch_path(state, name).text, 1 << 16, &fault);
    bool has = text && strstr(text, words);
    free(text);
    return has;
}

static void text_and_bytes_survive_and_text_is_readable(void **state)
{
    static const uint8_t bytes[] = {0, 0xFF, '\n', 7};
    struct preferences *preferences = open_in(*state);
    assert_int_equal(preferences_set(preferences, TYPE, "bytes", bytes, sizeof bytes), noErr);
    assert_int_equal(preferences_set(preferences, TYPE, "nothing", NULL, 0), noErr);
    assert_int_equal(preferences_set_text(preferences, TYPE, "room", "Küche"), noErr);
    assert_int_equal(preferences_set_text(preferences, TYPE + 1, "room", "K\xFC"), noErr);
    close_and_wait(preferences);
    assert_true(file_has(state, "preferences.json", "\"Küche\""));
    assert_true(file_has(state, "preferences.json", "\"00ff0a07\""));

    preferences = open_in(*state);
    uint8_t got[8];
    size_t size = 3;
    assert_int_equal(preferences_get(preferences, TYPE, "bytes", got, &size), paramErr);
    assert_int_equal(size, sizeof bytes);
    assert_int_equal(preferences_get(preferences, TYPE, "bytes", got, &size), noErr);
    assert_memory_equal(got, bytes, sizeof bytes);
    assert_int_equal(preferences_get(preferences, TYPE, "Bytes", got, &size), fnfErr);
    assert_string_equal(preferences_text(preferences, TYPE, "nothing"), "");
    assert_string_equal(preferences_text(preferences, TYPE, "room"), "Küche");
    assert_string_equal(preferences_text(preferences, TYPE + 1, "room"), "K\xFC");
    close_and_wait(preferences);
}

static void writes_are_gathered_and_leave_no_timer(void **state)
{
    struct preferences *preferences = open_in(*state);
    assert_false(uv_loop_alive(uv_default_loop()));
    preferences_set_text(preferences, TYPE, "level", "first");
    preferences_set_text(preferences, TYPE, "level", "second");
    assert_false(file_has(state, "preferences.json", ""));
    uv_run(uv_default_loop(), UV_RUN_DEFAULT);
    assert_true(file_has(state, "preferences.json", "second"));
    preferences_set_text(preferences, TYPE, "level", "second");
    assert_false(uv_loop_alive(uv_default_loop()));
    close_and_wait(preferences);
}

static void a_change_during_a_write_is_saved_at_close(void **state)
{
    struct preferences *preferences = open_in(*state);
    preferences_set_text(preferences, TYPE, "level", "first");
    uv_run(uv_default_loop(), UV_RUN_ONCE);
    preferences_set_text(preferences, TYPE, "level", "second");
    close_and_wait(preferences);
    assert_true(file_has(state, "preferences.json", "second"));
}

static void a_failed_write_is_tried_again_at_close(void **state)
{
    struct scratch_path path = scratch_path(state, "preferences.json");
    struct preferences *preferences = open_in(*state);
    assert_int_equal(mkdir(path.text, 0700), 0);
    preferences_set_text(preferences, TYPE, "level", "kept");
    uv_run(uv_default_loop(), UV_RUN_DEFAULT);
    assert_int_equal(rmdir(path.text), 0);
    close_and_wait(preferences);
    assert_true(file_has(state, "preferences.json", "kept"));
}

static void an_edited_or_linked_file_is_used(void **state)
{
    scratch_write(state, "elsewhere",
                  "\xEF\xBB\xBF{\"version\": 1,\r\n\"preferences\": {\"test\": {\"n\": 0.5}}}\r\n");
    assert_int_equal(symlink("elsewhere", scratch_path(state, "preferences.json").text), 0);
    struct preferences *preferences = open_in(*state);
    assert_string_equal(preferences_text(preferences, TYPE, "n"), "0.5");
    preferences_set_text(preferences, TYPE, "n", "changed");
    close_and_wait(preferences);
    assert_true(file_has(state, "elsewhere", "changed"));
}

static void each_damaged_file_is_kept(void **state)
{
    scratch_write(state, "preferences.json", "{\"version\": 1, \"prefer");
    close_and_wait(open_in(*state));
    scratch_write(state, "preferences.json",
                  "{\"version\": 1, \"preferences\": {\"test\": {\"a\": \"b\", \"c\": []}}}");
    struct preferences *preferences = open_in(*state);
    assert_null(preferences_text(preferences, TYPE, "a"));
    close_and_wait(preferences);
    assert_true(file_has(state, "preferences.json.damaged", "\"prefer"));
    assert_true(file_has(state, "preferences.json.damaged-2", "[]"));
}

static void bad_keys_and_excess_are_refused(void **state)
{
    struct preferences *preferences = open_in(NULL);
    assert_int_equal(preferences_set_text(preferences, 0, "name", "x"), paramErr);
    assert_int_equal(preferences_set_text(preferences, TYPE, "a\nb", "x"), paramErr);
    assert_int_equal(preferences_set(preferences, TYPE, "a", "", SIZE_MAX), queueFull);
    for (int i = 0; i <= PREFERENCES_MOST; i++) {
        char name[16];
        snprintf(name, sizeof name, "%d", i);
        assert_int_equal(preferences_set_text(preferences, TYPE, name, "x"),
                         i < PREFERENCES_MOST ? noErr : queueFull);
    }
    assert_int_equal(preferences_set_text(preferences, TYPE, "7", "y"), noErr);
    close_and_wait(preferences);
}

static void *no_memory(size_t size)
{
    errno = ENOMEM;
    return NULL;
}

static void a_want_of_memory_is_not_taken_for_damage(void **state)
{
    struct preferences *preferences = open_in(*state);
    assert_int_equal(preferences_set_text(preferences, TYPE, "room", "hall"), noErr);
    close_and_wait(preferences);
    cJSON_InitHooks(&(cJSON_Hooks){no_memory, free});
    preferences = open_in(*state);
    cJSON_InitHooks(NULL);
    assert_int_equal(preferences_set_text(preferences, TYPE, "room", "attic"), noErr);
    close_and_wait(preferences);
    assert_true(file_has(state, "preferences.json", "hall"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(text_and_bytes_survive_and_text_is_readable),
        SCRATCH_TEST(writes_are_gathered_and_leave_no_timer),
        SCRATCH_TEST(a_change_during_a_write_is_saved_at_close),
        SCRATCH_TEST(a_failed_write_is_tried_again_at_close),
        SCRATCH_TEST(an_edited_or_linked_file_is_used),
        SCRATCH_TEST(each_damaged_file_is_kept),
        SCRATCH_TEST(a_want_of_memory_is_not_taken_for_damage),
        cmocka_unit_test(bad_keys_and_excess_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
