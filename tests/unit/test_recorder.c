#include "daemon/manager/recorder.h"

#include <fcntl.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cmocka.h>

enum {
    HEADER_SIZE = 80, /* for integers in one channel or two */
    RATE_OFFSET = 60,
    PATIENCE_MS = 60000
};

struct scene {
    char folder[32];
    char path[48];
    uint8_t file[4096];
    size_t file_size;
    atomic_int wakes;
};

static const uint8_t silence[1 << 16];

static int set_up(void **state)
{
    struct scene *scene = calloc(1, sizeof *scene);
    *state = scene;
    snprintf(scene->folder, sizeof scene->folder, "/tmp/recorder-XXXXXX");
    assert_non_null(mkdtemp(scene->folder));
    snprintf(scene->path, sizeof scene->path, "%s/out.wav", scene->folder);
    return 0;
}

static int tear_down(void **state)
{
    struct scene *scene = *state;
    unlink(scene->path);
    int result = rmdir(scene->folder);
    free(scene);
    return result;
}

static void count_wake(void *context)
{
    ((struct scene *)context)->wakes++;
}

static struct recorder *open_recorder(struct scene *scene, struct encoding encoding)
{
    SoundComponentData format = format_make(encoding, rate22khz, 1);
    struct fault fault;
    struct recorder *recorder = recorder_open(scene->path, &format, count_wake, scene, &fault);
    assert_non_null(recorder);
    return recorder;
}

static uint32_t field_at(const struct scene *scene, size_t offset)
{
    uint32_t value;
    memcpy(&value, scene->file + offset, sizeof value);
    return value;
}

/* Returns the size of the data, as the header has it. */
static uint32_t load(struct scene *scene)
{
    int fd = open(scene->path, O_RDONLY | O_CLOEXEC);
    ssize_t size = read(fd, scene->file, sizeof scene->file);
    close(fd);
    assert_true(size >= HEADER_SIZE);
    scene->file_size = (size_t)size;
    assert_memory_equal(scene->file + HEADER_SIZE - 8, "data", 4);
    return field_at(scene, HEADER_SIZE - 4);
}

static void the_file_is_whole_while_it_is_open(void **state)
{
    struct scene *scene = *state;
    struct recorder *recorder = open_recorder(scene, (struct encoding){kTwosComplement, 24});
    assert_int_equal(load(scene), 0);
    recorder_write(recorder, "cba", 3);
    for (int waited = 0; load(scene) != 3; waited++) {
        assert_true(waited < PATIENCE_MS);
        usleep(1000);
    }
    load(scene);
    assert_int_equal(scene->file_size, HEADER_SIZE + 4);
    assert_int_equal(field_at(scene, 4), scene->file_size - 8);
    recorder_write(recorder, "fed", 3);
    assert_true(recorder_close(recorder));
    assert_int_equal(load(scene), 6);
    assert_int_equal(scene->file_size, HEADER_SIZE + 6);
    assert_memory_equal(scene->file + HEADER_SIZE, "abcdef", 6);
    assert_int_equal(field_at(scene, RATE_OFFSET), 22255);
}

static void a_full_disk_keeps_the_frames_that_fitted(void **state)
{
    struct scene *scene = *state;
    struct recorder *recorder = open_recorder(scene, (struct encoding){kTwosLittleEndian, 16});
    struct rlimit before;
    getrlimit(RLIMIT_FSIZE, &before);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){HEADER_SIZE + 1001, before.rlim_max});
    recorder_write(recorder, silence, sizeof silence);
    bool whole = recorder_close(recorder);
    setrlimit(RLIMIT_FSIZE, &before);
    assert_false(whole);
    assert_int_equal(load(scene), 1000);
}

/* Returns the reading end of a pipe that the recorder has filled, with more queued behind. */
static int fall_behind(struct scene *scene, struct recorder **recorder, size_t *written)
{
    assert_int_equal(mkfifo(scene->path, 0600), 0);
    int fd = open(scene->path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    fcntl(fd, F_SETFL, 0);
    *recorder = open_recorder(scene, (struct encoding){kOffsetBinary, 8});
    for (*written = 0; *written < 4 << 20 || !recorder_is_behind(*recorder);
         *written += sizeof silence)
        recorder_write(*recorder, silence, sizeof silence);
    return fd;
}

static void a_recorder_that_was_behind_says_when_it_has_caught_up(void **state)
{
    struct scene *scene = *state;
    struct recorder *recorder;
    size_t written;
    int fd = fall_behind(scene, &recorder, &written);
    assert_int_equal(read(fd, scene->file, HEADER_SIZE), HEADER_SIZE);
    assert_int_equal(field_at(scene, HEADER_SIZE - 4), UINT32_MAX);
    while (written > 0) {
        ssize_t size = read(fd, scene->file, sizeof scene->file);
        assert_true(size > 0);
        written -= (size_t)size;
    }
    assert_false(recorder_is_behind(recorder));
    assert_true(scene->wakes > 0);
    assert_true(recorder_close(recorder));
    close(fd);
}

static void a_stuck_file_does_not_hold_up_closing(void **state)
{
    struct scene *scene = *state;
    struct recorder *recorder;
    size_t written;
    int fd = fall_behind(scene, &recorder, &written);
    assert_false(recorder_close(recorder));
    /* Once it can, the thread finishes and closes its end. */
    while (read(fd, scene->file, sizeof scene->file) > 0)
        continue;
    close(fd);
}

static void a_stuck_file_is_given_up_before_it_takes_all_memory(void **state)
{
    struct scene *scene = *state;
    struct recorder *recorder;
    size_t written;
    int fd = fall_behind(scene, &recorder, &written);
    for (; written < 140 << 20; written += sizeof silence)
        recorder_write(recorder, silence, sizeof silence);
    assert_false(recorder_is_behind(recorder));
    assert_false(recorder_close(recorder));
    size_t kept = 0;
    for (ssize_t size; (size = read(fd, scene->file, sizeof scene->file)) > 0;)
        kept += (size_t)size;
    assert_in_range(kept, 64 << 20, 129 << 20); /* a full queue, and what the thread had taken */
    close(fd);
}

static void a_path_that_cannot_be_made_is_named(void **state)
{
    struct scene *scene = *state;
    SoundComponentData format = format_float(48000, 2);
    struct fault fault;
    assert_null(recorder_open(scene->folder, &format, NULL, NULL, &fault));
    assert_non_null(strstr(fault.message, scene->folder));
    assert_non_null(strstr(fault.message, "directory"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(the_file_is_whole_while_it_is_open, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_full_disk_keeps_the_frames_that_fitted, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(a_recorder_that_was_behind_says_when_it_has_caught_up,
                                        set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_stuck_file_does_not_hold_up_closing, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_stuck_file_is_given_up_before_it_takes_all_memory, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(a_path_that_cannot_be_made_is_named, set_up, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
