/* The command run. */
#include "clients/cli/clock.h"
#include "clients/cli/commands/commands.h"
#include "clients/cli/private_daemon.h"
#include "clients/cli/remote.h"
#include "clients/cli/signals.h"
#include "daemon/base/child.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    EVENTS_VERSION = 1,
    DEFAULT_WAIT_SECONDS = 30,
    LOOK_EVERY_MS = 5
};

struct run {
    struct private_daemon daemon;
    FILE *events;           /* null without --events */
    struct sndmgr *watcher; /* its subscription */
    double wait_seconds;
    sigset_t first_mask;
    int signals;
    pid_t command; /* 0 once it has ended */
    int status;    /* its wait status */
    int signalled; /* the last signal that asked us to end */
    bool failed;
};

static int hold_signals(sigset_t *first_mask)
{
    static const int numbers[] = {SIGCHLD, SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2};
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < sizeof numbers / sizeof numbers[0]; i++)
        sigaddset(&set, numbers[i]);
    sigprocmask(SIG_BLOCK, &set, first_mask);
    return signalfd(-1, &set, SFD_NONBLOCK | SFD_CLOEXEC);
}

static void take_signal(struct run *run, const struct signalfd_siginfo *info)
{
    int number = (int)info->ssi_signo;
    if (number == SIGCHLD) {
        if (run->command && waitpid(run->command, &run->status, WNOHANG) == run->command)
            run->command = 0;
        return;
    }
    if (number != SIGUSR1 && number != SIGUSR2)
        run->signalled = number;
    /* The terminal's keys reach the command without our help. */
    bool typed = info->ssi_code == SI_KERNEL && (number == SIGINT || number == SIGQUIT);
    if (run->command && !typed)
        kill(run->command, number);
}

static bool succeeds(struct run *run, struct sndmgr *sndmgr, int error)
{
    if (error && !run->failed)
        remote_check(sndmgr, error);
    run->failed |= error != 0;
    return error == 0;
}

static void wait_for_news(struct run *run, int milliseconds)
{
    struct pollfd fds[] = {
        {.fd = run->signals, .events = POLLIN},
        {.fd = run->watcher && !run->failed ? sndmgr_fd(run->watcher) : -1, .events = POLLIN},
    };
    poll(fds, 2, milliseconds);
    if (fds[1].revents)
        succeeds(run, run->watcher, sndmgr_process(run->watcher));
    for (struct signalfd_siginfo info; read(run->signals, &info, sizeof info) > 0;)
        take_signal(run, &info);
}

static bool connect_to_daemon(struct run *run, struct sndmgr **sndmgr)
{
    *sndmgr = sndmgr_new();
    return succeeds(run, *sndmgr, sndmgr_connect(*sndmgr, NULL));
}

static void write_event(void *file, const char *method, const char *params, const void *bytes,
                        size_t size)
{
    if (strcmp(method, "event") != 0)
        return;
    fprintf(file, "{\"version\":%d,%s\n", EVENTS_VERSION, params + 1);
    fflush(file);
}

static bool start_watching(struct run *run)
{
    if (!connect_to_daemon(run, &run->watcher))
        return false;
    sndmgr_listen(run->watcher, write_event, run->events);
    return succeeds(
        run, run->watcher,
        sndmgr_call(run->watcher, "events.subscribe", "{\"types\":[\"playback\"]}", NULL, 0, NULL));
}

static void point_at_daemon(const struct private_paths *paths)
{
    static const char *const cleared[] = {"SNDMGR_TOKEN", "SNDMGR_TOKEN_FILE", "SNDMGR_CA_FILE",
                                          "SNDMGR_FINGERPRINT"};
    for (size_t i = 0; i < sizeof cleared / sizeof cleared[0]; i++)
        unsetenv(cleared[i]);
    setenv("SNDMGR_SERVER", paths->address, true);
    setenv("ALSA_CONFIG_PATH", paths->alsa_config, true);
}

static bool start_command(struct run *run, char **argv)
{
    pid_t pid = fork();
    if (pid == 0) {
        child_follow_parent();
        sigprocmask(SIG_SETMASK, &run->first_mask, NULL);
        execvp(argv[0], argv);
        _exit(fail(errno == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_EXECUTE, "cannot run %s: %s",
                   argv[0], strerror(errno)));
    }
    if (pid < 0) {
        note("cannot run %s: %s", argv[0], strerror(errno));
        run->failed = true;
        return false;
    }
    run->command = pid;
    return true;
}

struct activity {
    bool sounding;
    bool manual_clock;
    double device_seconds;
};

static struct activity look(struct run *run, struct sndmgr *sndmgr)
{
    const char *text;
    if (!succeeds(run, sndmgr, sndmgr_call(sndmgr, "status", NULL, NULL, 0, &text)))
        return (struct activity){0};
    cJSON *status = cJSON_Parse(text);
    const cJSON *device = json_field(status, "device");
    struct activity activity = {
        .manual_clock = strcmp(json_text(device, "clock"), "manual") == 0,
        .device_seconds = json_number(device, "frame") / json_number(device, "rate"),
    };
    for (const cJSON *each = json_first(json_field(status, "channels")); each; each = each->next) {
        const char *state = json_text(each, "state");
        activity.sounding |= strcmp(state, "idle") != 0 && strcmp(state, "paused") != 0;
    }
    cJSON_Delete(status);
    return activity;
}

/* The limit is on the device's time too, as an endless sound on the free clock would fill a disk.
 */
static void wait_for_sounds(struct run *run, struct sndmgr *sndmgr)
{
    struct activity now = look(run, sndmgr);
    double device_limit = now.device_seconds + run->wait_seconds;
    double wall_limit = monotonic_seconds() + run->wait_seconds;
    for (; now.sounding && !run->signalled; now = look(run, sndmgr)) {
        if (now.device_seconds >= device_limit || monotonic_seconds() >= wall_limit) {
            note("cut off a sound that was unfinished %g s after the command (see --wait)",
                 run->wait_seconds);
            return;
        }
        if (now.manual_clock)
            sndmgr_call(sndmgr, "clock.advance", "{\"frames\":1024}", NULL, 0, NULL);
        wait_for_news(run, now.manual_clock ? 0 : LOOK_EVERY_MS);
    }
}

static void supervise(struct run *run, char **argv)
{
    point_at_daemon(&run->daemon.paths);
    if ((run->events && !start_watching(run)) || !start_command(run, argv))
        return;
    while (run->command)
        wait_for_news(run, -1);
    /* A new connection is served after every one that the command made. */
    struct sndmgr *sndmgr;
    if (connect_to_daemon(run, &sndmgr))
        wait_for_sounds(run, sndmgr);
    sndmgr_free(sndmgr);
    if (run->watcher)
        succeeds(run, run->watcher, sndmgr_sync(run->watcher));
}

static bool start_daemon(struct run *run, const struct arguments *arguments)
{
    static const char *const passed_on[] = {"--record",   "--clock",    "--rate",
                                            "--channels", "--encoding", "--fifo"};
    const char *flags[MOST_DAEMON_FLAGS + 1] = {0};
    for (size_t i = 0, count = 0; i < sizeof passed_on / sizeof passed_on[0]; i++) {
        const char *value = flag_text(arguments, passed_on[i] + strlen("--"));
        if (value) {
            flags[count++] = passed_on[i];
            flags[count++] = value;
        }
    }
    return private_daemon_start(&run->daemon, flags);
}

static int exit_code(const struct run *run)
{
    if (WIFSIGNALED(run->status) && WTERMSIG(run->status) == SIGINT && run->signalled == SIGINT)
        signals_die(SIGINT);
    if (WIFSIGNALED(run->status))
        return 128 + WTERMSIG(run->status);
    return run->status == 0 && run->failed ? EXIT_RUN_FAILED : WEXITSTATUS(run->status);
}

static int run_with_daemon(const struct arguments *arguments)
{
    struct run run = {.wait_seconds = DEFAULT_WAIT_SECONDS};
    if (!flag_number(arguments, "wait", 0, 1e6, &run.wait_seconds))
        return EXIT_USAGE;
    const char *events = flag_text(arguments, "events");
    run.events = events ? fopen(events, "we") : NULL;
    if (events && !run.events)
        return fail(EXIT_RUN_FAILED, "cannot write %s: %s", events, strerror(errno));

    signal(SIGCHLD, SIG_DFL); /* left ignored, it would lose the command's status */
    run.signals = hold_signals(&run.first_mask);
    if (run.signals >= 0 && start_daemon(&run, arguments)) {
        supervise(&run, arguments->operands);
        sndmgr_free(run.watcher);
        run.failed |= !private_daemon_stop(&run.daemon);
    } else {
        run.failed = true;
    }
    bool unwritten = run.events && ferror(run.events);
    if ((run.events && fclose(run.events) != 0) || unwritten) {
        note("could not write all of %s", events);
        run.failed = true;
    }
    return exit_code(&run);
}

static const struct flag run_flags[] = {
    {"record", "FILE", "write all that is played to a WAV file"},
    {"events", "FILE", "write what played and when, as JSON lines"},
    {"clock", "CLOCK", "real, free (as fast as the command can play) or manual"},
    {"rate", "HZ", "the device's rate (48000)"},
    {"channels", "N", "the device's channels (2)"},
    {"encoding", "ENCODING", "the device's encoding (f32le)"},
    {"fifo", "FRAMES", "the device's FIFO (1024)"},
    {"wait", "SECONDS", "the most to wait for sounds after the command has ended (30)"},
    {0},
};

const struct command run_command = {
    .name = "run",
    .operands = "-- COMMAND...",
    .least = 1,
    .most = ANY_NUMBER,
    .wraps = true,
    .summary = "run a command against a private daemon that needs no sound card",
    .details =
        "SNDMGR_SERVER and ALSA's default device point at the daemon. The exit code is the\n"
        "command's, or 125 if the daemon failed, 126 or 127 if the command could not be run.\n",
    .examples = "  sndmgr run --record out.wav -- ./my-tests\n"
                "  sndmgr run --clock free --record out.wav --events log.jsonl -- aplay song.wav\n",
    .flags = run_flags,
    .run = run_with_daemon,
};
