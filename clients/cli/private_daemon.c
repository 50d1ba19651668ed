#include "clients/cli/private_daemon.h"

#include "clients/cli/report.h"
#include "daemon/base/child.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#define PLUGIN_NAME "libasound_module_pcm_sndmgr.so"

enum {
    LONGEST_PARENT = 80, /* leaves room in a socket's path */
    PATIENCE_MS = 30000
};

struct keeper {
    char folder[LONGEST_PARENT + 16];
    char ready[128], log[128];
    struct private_paths paths;
    pid_t daemon;
    bool exited;
    int status;
};

static bool make_folder(struct keeper *keeper)
{
    /* ALSA_CONFIG_PATH is split at spaces and colons. */
    const char *parent = getenv("TMPDIR");
    if (!parent || parent[0] != '/' || strlen(parent) > LONGEST_PARENT || strpbrk(parent, " :") ||
        access(parent, W_OK) != 0)
        parent = "/tmp";
    snprintf(keeper->folder, sizeof keeper->folder, "%s/sndmgr-XXXXXX", parent);
    if (!mkdtemp(keeper->folder)) {
        note("cannot make a folder in %s (%s): name another in TMPDIR", parent, strerror(errno));
        return false;
    }
    struct private_paths *paths = &keeper->paths;
    snprintf(paths->address, sizeof paths->address, "unix:%s/socket", keeper->folder);
    snprintf(paths->alsa_config, sizeof paths->alsa_config, "%s/alsa.conf", keeper->folder);
    snprintf(keeper->ready, sizeof keeper->ready, "%s/ready", keeper->folder);
    snprintf(keeper->log, sizeof keeper->log, "%s/log", keeper->folder);
    return true;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    return remove(path);
}

/* In the build tree or in our installation. `path` has PATH_MAX bytes. */
static bool find_plugin(char *path)
{
    static const char *const places[] = {"clients/alsa", LIBDIR_FROM_BINDIR "/alsa-lib"};
    if (!realpath("/proc/self/exe", path))
        return false;
    char *name = strrchr(path, '/') + 1;
    for (size_t i = 0; i < sizeof places / sizeof places[0]; i++) {
        snprintf(name, PATH_MAX - (size_t)(name - path), "%s/" PLUGIN_NAME, places[i]);
        if (access(path, R_OK) == 0)
            return true;
    }
    return false;
}

/* The whole configuration: the system's would load the user's, and its default, after ours. */
static bool write_alsa_config(const char *path)
{
    FILE *file = fopen(path, "we");
    if (!file)
        return false;
    char plugin[PATH_MAX];
    if (find_plugin(plugin)) {
        fputs("pcm_type.sndmgr.lib \"", file);
        for (const char *at = plugin; *at; at++)
            fprintf(file, strchr("\"\\", *at) ? "\\%c" : "%c", *at);
        fputs("\"\n", file);
    }
    fputs("pcm.sndmgr { type sndmgr }\n"
          "pcm.default { type sndmgr hint { show on description \"sndmgr run\" } }\n",
          file);
    return fclose(file) == 0;
}

static _Noreturn void become_daemon(const struct keeper *keeper, const char *const flags[])
{
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    unsetenv("NOTIFY_SOCKET");
    dup2(open(keeper->log, O_WRONLY | O_CREAT | O_CLOEXEC, 0600), STDERR_FILENO);

    char program[PATH_MAX];
    if (!child_find("sndmgrd", program, sizeof program, &(struct fault){0}))
        snprintf(program, sizeof program, "sndmgrd");
    const char *argv[MOST_DAEMON_FLAGS + 10] = {
        program,       "--device", "null",
        "--http",      "off",      "--ready-file",
        keeper->ready, "--listen", keeper->paths.address,
    };
    size_t count = 0;
    while (argv[count])
        count++;
    while (*flags)
        argv[count++] = *flags++;
    execvp(program, (char *const *)argv);
    fprintf(stderr, "cannot start sndmgrd, from beside sndmgr or on PATH: %s\n", strerror(errno));
    _exit(EXIT_FAILURE);
}

/* Waits for the daemon to exit or, if one is named, for a file to appear. False if neither does. */
static bool await(struct keeper *keeper, const char *file)
{
    for (int waited = 0; waited < PATIENCE_MS; waited++) {
        keeper->exited = keeper->exited || waitpid(keeper->daemon, &keeper->status, WNOHANG) != 0;
        if (keeper->exited || (file && access(file, F_OK) == 0))
            return true;
        poll(NULL, 0, 1);
    }
    return false;
}

static bool end_daemon(struct keeper *keeper)
{
    if (!keeper->exited)
        kill(keeper->daemon, SIGTERM);
    if (!await(keeper, NULL)) {
        kill(keeper->daemon, SIGKILL);
        waitpid(keeper->daemon, &keeper->status, 0);
    }
    return keeper->status == 0;
}

static void print_log(const struct keeper *keeper)
{
    if (WIFSIGNALED(keeper->status))
        note("the private daemon died: %s", strsignal(WTERMSIG(keeper->status)));
    else
        note("the private daemon failed:");
    FILE *log = fopen(keeper->log, "re");
    for (char line[1024]; log && fgets(line, sizeof line, log);)
        note("  %.*s", (int)strcspn(line, "\n"), line);
    if (log)
        fclose(log);
}

static bool serve(struct keeper *keeper, int leash, const char *const flags[])
{
    keeper->daemon = write_alsa_config(keeper->paths.alsa_config) ? fork() : -1;
    if (keeper->daemon < 0) {
        note("cannot start a daemon in %s: %s", keeper->folder, strerror(errno));
        return false;
    }
    if (keeper->daemon == 0)
        become_daemon(keeper, flags);
    bool ready = await(keeper, keeper->ready) && !keeper->exited;
    if (ready && send(leash, &keeper->paths, sizeof keeper->paths, MSG_NOSIGNAL) > 0)
        poll(&(struct pollfd){.fd = leash, .events = POLLIN}, 1, -1);
    if (end_daemon(keeper) && ready)
        return true;
    print_log(keeper);
    return false;
}

static _Noreturn void keep(int leash, const char *const flags[])
{
    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, NULL);
    setsid();
    struct keeper keeper = {0};
    if (!make_folder(&keeper))
        _exit(EXIT_FAILURE);
    bool served = serve(&keeper, leash, flags);
    nftw(keeper.folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
    _exit(served ? EXIT_SUCCESS : EXIT_FAILURE);
}

bool private_daemon_start(struct private_daemon *daemon, const char *const flags[])
{
    int ends[2];
    bool paired = socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) == 0;
    daemon->keeper = paired ? fork() : -1;
    if (daemon->keeper < 0) {
        note("cannot start a daemon: %s", strerror(errno));
        return false;
    }
    close(ends[daemon->keeper == 0 ? 0 : 1]);
    if (daemon->keeper == 0)
        keep(ends[1], flags);
    daemon->leash = ends[0];
    if (recv(daemon->leash, &daemon->paths, sizeof daemon->paths, 0) == sizeof daemon->paths)
        return true;
    private_daemon_stop(daemon);
    return false;
}

bool private_daemon_stop(struct private_daemon *daemon)
{
    close(daemon->leash);
    int status;
    return waitpid(daemon->keeper, &status, 0) == daemon->keeper && status == 0;
}
