#include "daemon/formats/decoder/confine.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/landlock.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <seccomp.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    DECODER_MEMORY = 512 << 20,
    PROGRAM_MEMORY = 1 << 30,
};

/* By name, as each architecture has only some of them. */
static const char *const computing_calls[] = {
    "read",           "readv",
    "pread64",        "write",
    "writev",         "poll",
    "ppoll",          "ppoll_time64",
    "close",          "brk",
    "mmap",           "mmap2",
    "mremap",         "munmap",
    "mprotect",       "madvise",
    "futex",          "futex_time64",
    "sched_yield",    "nanosleep",
    "clock_gettime",  "clock_gettime64",
    "gettimeofday",   "clock_nanosleep",
    "getrandom",      "getpid",
    "gettid",         "rt_sigreturn",
    "rt_sigprocmask", "restart_syscall",
    "sigaltstack",    "exit",
    "exit_group",     NULL,
};

static const char *const program_calls[] = {
    "execve",
    "access",
    "faccessat",
    "faccessat2",
    "stat",
    "stat64",
    "fstat",
    "fstat64",
    "newfstatat",
    "fstatat64",
    "statx",
    "readlink",
    "readlinkat",
    "dup",
    "lseek",
    "_llseek",
    "arch_prctl",
    "set_tls",
    "set_thread_area",
    "set_tid_address",
    "set_robust_list",
    "rseq",
    "uname",
    "sysinfo",
    "getrusage",
    "ugetrlimit",
    "getuid",
    "geteuid",
    "getgid",
    "getegid",
    "sched_getaffinity",
    "time",
    "rt_sigaction",
    NULL,
};

static bool allow_all(scmp_filter_ctx filter, const char *const names[])
{
    for (; *names; names++) {
        int call = seccomp_syscall_resolve_name(*names);
        if (call >= 0 && seccomp_rule_add(filter, SCMP_ACT_ALLOW, call, 0) < 0)
            return false;
    }
    return true;
}

static bool allow_program(scmp_filter_ctx filter)
{
    const scmp_datum_t writing = O_ACCMODE | O_CREAT | O_TRUNC;
    const struct {
        int call;
        struct scmp_arg_cmp condition;
    } rules[] = {
        {SCMP_SYS(openat), {2, SCMP_CMP_MASKED_EQ, writing, O_RDONLY}},
        {SCMP_SYS(clone), {0, SCMP_CMP_MASKED_EQ, CLONE_THREAD, CLONE_THREAD}},
        {SCMP_SYS(prlimit64), {2, SCMP_CMP_EQ, 0, 0}}, /* only to ask */
        {SCMP_SYS(fcntl), {1, SCMP_CMP_LE, F_SETFL, 0}},
    };
    for (size_t i = 0; i < sizeof rules / sizeof rules[0]; i++) {
        if (seccomp_rule_add_array(filter, SCMP_ACT_ALLOW, rules[i].call, 1, &rules[i].condition) <
            0)
            return false;
    }
    return allow_all(filter, program_calls);
}

/* A limit that is already lower stays. */
static void lower_limit(int resource, rlim_t most)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) == 0)
        most = limit.rlim_cur < most ? limit.rlim_cur : most;
    setrlimit(resource, &(struct rlimit){most, most});
}

/* Sanitizers reserve terabytes at the start, so the bound on memory counts from here. */
static rlim_t address_space_in_use(void)
{
    char text[32] = "";
    int fd = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return 0;
    ssize_t size = read(fd, text, sizeof text - 1);
    close(fd);
    return size > 0 ? strtoull(text, NULL, 10) * (rlim_t)sysconf(_SC_PAGESIZE) : 0;
}

/* What is refused seems not to exist, so that libraries fall back to older calls. */
static scmp_filter_ctx new_filter(void)
{
    scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ERRNO(ENOSYS));
    if (filter && allow_all(filter, computing_calls) &&
        seccomp_attr_set(filter, SCMP_FLTATR_CTL_TSYNC, 1) == 0)
        return filter;
    seccomp_release(filter);
    return NULL;
}

bool confine_decoder(void)
{
    lower_limit(RLIMIT_CORE, 0);
    lower_limit(RLIMIT_AS, address_space_in_use() + DECODER_MEMORY);
    scmp_filter_ctx filter = new_filter();
    bool confined = filter && seccomp_load(filter) == 0;
    seccomp_release(filter);
    return confined;
}

static void let_read(int ruleset, const char *path)
{
    struct landlock_path_beneath_attr rule = {
        .allowed_access = LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_EXECUTE,
        .parent_fd = open(path, O_PATH | O_CLOEXEC),
    };
    if (rule.parent_fd < 0)
        return;
    syscall(SYS_landlock_add_rule, ruleset, LANDLOCK_RULE_PATH_BENEATH, &rule, 0);
    close(rule.parent_fd);
}

static bool hide_files(const char *program)
{
    /* Every right of Landlock's first version. */
    struct landlock_ruleset_attr rights = {.handled_access_fs =
                                               2 * LANDLOCK_ACCESS_FS_MAKE_SYM - 1};
    int ruleset = (int)syscall(SYS_landlock_create_ruleset, &rights, sizeof rights, 0);
    if (ruleset < 0)
        return errno == ENOSYS || errno == EOPNOTSUPP || errno == EPERM;
    const char *const readable[] = {program,      "/lib",           "/lib64",          "/usr/lib",
                                    "/usr/lib64", "/usr/local/lib", "/etc/ld.so.cache"};
    for (size_t i = 0; i < sizeof readable / sizeof readable[0]; i++)
        let_read(ruleset, readable[i]);
    bool hidden = syscall(SYS_landlock_restrict_self, ruleset, 0) == 0;
    close(ruleset);
    return hidden;
}

/* Returns the number of instructions, or 0. */
static unsigned short compile_program_filter(struct sock_filter *code, size_t capacity)
{
    scmp_filter_ctx filter = new_filter();
    int file = memfd_create("filter", MFD_CLOEXEC);
    ssize_t size = 0;
    if (filter && file >= 0 && allow_program(filter) && seccomp_export_bpf(filter, file) == 0)
        size = pread(file, code, capacity, 0);
    if (file >= 0)
        close(file);
    seccomp_release(filter);
    return size > 0 ? (unsigned short)((size_t)size / sizeof *code) : 0;
}

bool confine_for_program(const char *program)
{
    /* A sanitizer is already beyond the program's limit, and could allocate nothing under it. So
     * the filter is compiled first, and loaded by hand. */
    struct sock_filter code[BPF_MAXINSNS];
    struct sock_fprog compiled = {compile_program_filter(code, sizeof code), code};
    lower_limit(RLIMIT_CORE, 0);
    lower_limit(RLIMIT_DATA, PROGRAM_MEMORY);
    return compiled.len > 0 && prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 && hide_files(program) &&
           prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &compiled) == 0;
}
