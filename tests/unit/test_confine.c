/* Each test confines a process of its own, which then tries things on a file made for it. */
#include "daemon/formats/decoder/confine.h"

#include <fcntl.h>
#include <linux/landlock.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>

enum {
    CAN_READ = 1 << 0,
    CAN_WRITE = 1 << 1,
    CAN_MAKE_SOCKETS = 1 << 2,
    CAN_SIGNAL = 1 << 3,
    CAN_TAKE_GIGABYTES = 1 << 4,
    CAN_DO_ALL = (1 << 5) - 1,
    NOT_CONFINED = 1 << 5,
    NOBODY = 65534,
};

static int try_everything(const char *path)
{
    void *memory = mmap(NULL, (size_t)1200 << 20, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return (open(path, O_RDONLY) >= 0 ? CAN_READ : 0) |
           (open(path, O_WRONLY) >= 0 ? CAN_WRITE : 0) |
           (socket(AF_UNIX, SOCK_STREAM, 0) >= 0 || socket(AF_INET, SOCK_DGRAM, 0) >= 0
                ? CAN_MAKE_SOCKETS
                : 0) |
           (kill(getpid(), 0) == 0 ? CAN_SIGNAL : 0) |
           (memory != MAP_FAILED ? CAN_TAKE_GIGABYTES : 0);
}

static int abilities_after(bool (*confine)(void))
{
    char path[] = "/tmp/sndmgr-confine-XXXXXX";
    int file = mkstemp(path);
    assert_true(file >= 0);
    pid_t child = fork();
    assert_true(child >= 0);
    if (child == 0) {
        /* It must work without privileges, so root gives them up where it can. */
        if (getuid() == 0 && fchown(file, NOBODY, NOBODY) == 0 && setuid(NOBODY) != 0)
            _exit(NOT_CONFINED);
        syscall(SYS_exit_group, confine() ? try_everything(path) : NOT_CONFINED);
    }
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    close(file);
    unlink(path);
    assert_true(WIFEXITED(status));
    return WEXITSTATUS(status);
}

static bool leave_free(void)
{
    return true;
}

static bool confine_as_for_ffmpeg(void)
{
    return confine_for_program("/bin/true");
}

static void a_free_process_can_do_it_all(void **state)
{
    assert_int_equal(abilities_after(leave_free), CAN_DO_ALL);
}

static void our_decoder_can_do_none_of_it(void **state)
{
    assert_int_equal(abilities_after(confine_decoder), 0);
}

static void ffmpeg_can_read_files_only_without_landlock(void **state)
{
    bool has_landlock =
        syscall(SYS_landlock_create_ruleset, NULL, 0, LANDLOCK_CREATE_RULESET_VERSION) > 0;
    assert_int_equal(abilities_after(confine_as_for_ffmpeg), has_landlock ? 0 : CAN_READ);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_free_process_can_do_it_all),
        cmocka_unit_test(our_decoder_can_do_none_of_it),
        cmocka_unit_test(ffmpeg_can_read_files_only_without_landlock),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
