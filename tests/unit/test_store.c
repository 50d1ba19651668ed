/* What is hard to arrange from outside the daemon. tests/e2e/test_stored_sounds.py has the rest. */
#include "daemon/formats/synth.h"
#include "daemon/state/store.h"
#include "proto/limits.h"
#include "tests/unit/scratch.h"

#include <stdio.h>
#include <string.h>

enum {
    NOT_DONE = 1
};

struct rig {
    struct reader_budget budget;
    struct store_setup setup;
    struct store *store;
    struct buffer wav;
};

static void open_rig(struct rig *rig, const char *folder)
{
    *rig = (struct rig){.budget = {.spool_limit = 1 << 20, .memory_limit = 1 << 20}};
    rig->setup = (struct store_setup){.loop = uv_default_loop(),
                                      .state_dir = folder,
                                      .registry = registry_new(NULL),
                                      .budget = &rig->budget,
                                      .preferences = preferences_open(uv_default_loop(), NULL)};
    rig->store = store_open(&rig->setup, &(struct fault){0});
    assert_true(synth_alert(&rig->wav));
}

static void close_rig(struct rig *rig)
{
    store_close(rig->store);
    preferences_close(rig->setup.preferences);
    assert_int_equal(uv_run(uv_default_loop(), UV_RUN_DEFAULT), 0);
    registry_free(rig->setup.registry);
    buffer_clear(&rig->wav);
}

static void note_result(void *context, const struct fault *fault)
{
    int *result = context;
    assert_int_equal(*result, NOT_DONE);
    *result = fault ? fault->code : noErr;
}

/* Stores the first `size` bytes of the WAV file, which play as far as they go. */
static void put(struct rig *rig, const char *name, size_t size, int *result)
{
    struct buffer bytes = {0};
    assert_true(buffer_append(&bytes, buffer_bytes(&rig->wav), size));
    *result = NOT_DONE;
    store_put(rig->store, name, &bytes, note_result, result);
    assert_null(bytes.memory);
}

static int put_and_wait(struct rig *rig, const char *name, size_t size)
{
    int result;
    put(rig, name, size, &result);
    uv_run(uv_default_loop(), UV_RUN_DEFAULT);
    return result;
}

static void an_acquired_sound_outlasts_its_replacement_and_removal(void **state)
{
    struct rig rig;
    struct fault fault;
    open_rig(&rig, *state);
    assert_int_equal(put_and_wait(&rig, "ding", rig.wav.size), noErr);
    const struct stored_sound *held = store_acquire(rig.store, "ding", &fault);

    int replaced;
    int removed = NOT_DONE;
    put(&rig, "ding", 200, &replaced);
    store_remove(rig.store, "ding", note_result, &removed);
    uv_run(uv_default_loop(), UV_RUN_DEFAULT);
    assert_true(replaced == noErr && removed == noErr);
    assert_null(store_acquire(rig.store, "ding", &fault));
    assert_int_equal(held->size, rig.wav.size);
    assert_memory_equal(held->bytes, buffer_bytes(&rig.wav), held->size);
    store_release(held);
    close_rig(&rig);
}

static void closing_answers_each_change_once_at_any_stage(void **state)
{
    for (int turns = 0; turns < 12; turns++) {
        struct rig rig;
        int results[2];
        open_rig(&rig, *state);
        put(&rig, "one", 200, &results[0]);
        put(&rig, "two", 200, &results[1]);
        for (int turn = 0; turn < turns; turn++)
            uv_run(uv_default_loop(), UV_RUN_NOWAIT);
        store_close(rig.store);
        rig.store = NULL;
        assert_true(results[0] != NOT_DONE && results[1] != NOT_DONE);
        close_rig(&rig);
    }
}

static void the_limits_hold_and_a_replacement_needs_no_new_room(void **state)
{
    struct rig rig;
    struct fault fault;
    open_rig(&rig, NULL);
    assert_true(store_would_take(rig.store, "big", LIMIT_STORED_SOUND_BYTES, &fault));
    assert_false(store_would_take(rig.store, "big", LIMIT_STORED_SOUND_BYTES + 1, &fault));
    assert_non_null(strstr(fault.message, "32 MiB"));
    for (int i = 1; i < LIMIT_STORED_SOUNDS; i++) {
        char name[16];
        snprintf(name, sizeof name, "%d", i);
        assert_int_equal(put_and_wait(&rig, name, 200), noErr);
    }
    int last;
    int excess;
    put(&rig, "last", 200, &last);
    put(&rig, "excess", 200, &excess);
    uv_run(uv_default_loop(), UV_RUN_DEFAULT);
    assert_true(last == noErr && excess == queueFull);
    assert_int_equal(put_and_wait(&rig, "7", 400), noErr);
    assert_non_null(store_at(rig.store, LIMIT_STORED_SOUNDS));
    assert_null(store_at(rig.store, LIMIT_STORED_SOUNDS + 1));
    close_rig(&rig);
}

static void changes_beyond_the_queue_s_limit_are_refused_at_once(void **state)
{
    struct rig rig;
    int results[LIMIT_STORED_SOUNDS + 1];
    open_rig(&rig, NULL);
    for (int i = 0; i <= LIMIT_STORED_SOUNDS; i++)
        put(&rig, "ding", 200, &results[i]);
    assert_int_equal(results[LIMIT_STORED_SOUNDS], queueFull);
    uv_run(uv_default_loop(), UV_RUN_DEFAULT);
    assert_int_equal(results[LIMIT_STORED_SOUNDS - 1], noErr);
    assert_int_equal(put_and_wait(&rig, "", 200), paramErr);
    close_rig(&rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(an_acquired_sound_outlasts_its_replacement_and_removal),
        SCRATCH_TEST(closing_answers_each_change_once_at_any_stage),
        cmocka_unit_test(changes_beyond_the_queue_s_limit_are_refused_at_once),
        cmocka_unit_test(the_limits_hold_and_a_replacement_needs_no_new_room),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
