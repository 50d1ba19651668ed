/* sndmgrd: wires the parts together, runs the loop, and takes them down in order. */
#include "daemon/api/api.h"
#include "daemon/base/file.h"
#include "daemon/base/log.h"
#include "daemon/endpoints.h"
#include "daemon/loop/workers.h"
#include "daemon/manager/manager.h"
#include "daemon/net/http.h"
#include "daemon/net/server.h"
#include "daemon/supervisor.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
    EXIT_USAGE = 2,
    LAST_WORK_MS = 700
};

static const int stop_signals[] = {SIGTERM, SIGINT, SIGHUP};
enum {
    STOP_SIGNALS = sizeof stop_signals / sizeof stop_signals[0]
};

struct daemon {
    struct options options;
    uv_loop_t loop;
    uv_signal_t signals[STOP_SIGNALS];
    uv_timer_t timer; /* the watchdog's, and then the deadline for exiting */
    uv_work_t first_work;
    struct endpoints endpoints;
    struct tls_identity *tls;
    struct access_policy *policy;
    struct manager manager;
    struct api *api;
    struct server *server;
    struct http *http;
    bool ready, stopping;
    int exit_status;
};

static void fail(struct daemon *daemon, const struct fault *fault)
{
    log_line(LOG_LEVEL_ERROR, "%s", fault->message);
    daemon->exit_status = EXIT_FAILURE;
}

static void on_faded_out(void *context, const struct fault *fault)
{
    struct daemon *daemon = context;
    uv_stop(&daemon->loop);
}

static void begin_stopping(struct daemon *daemon)
{
    if (daemon->stopping)
        return;
    daemon->stopping = true;
    supervisor_notify("STOPPING=1");
    manager_shut_down(&daemon->manager, on_faded_out, daemon);
}

static void on_signal(uv_signal_t *signal, int number)
{
    begin_stopping(signal->data);
}

static void on_watchdog(uv_timer_t *timer)
{
    supervisor_notify("WATCHDOG=1");
}

/* It is ready once it knows whether its hardware is there, so that the first status is true. */
static void on_round(void *context)
{
    struct daemon *daemon = context;
    struct fault fault;
    if (daemon->ready || daemon->manager.output.status.starting)
        return;
    daemon->ready = true;
    if (endpoints_announce(&daemon->endpoints, &daemon->options, &fault)) {
        supervisor_notify("READY=1");
    } else {
        fail(daemon, &fault);
        begin_stopping(daemon);
    }
}

static const char *get_setting(const void *options, const char *name, uint32_t index)
{
    return options_text(options, name, index);
}

static bool open_manager(struct daemon *daemon, struct fault *fault)
{
    const struct options *options = &daemon->options;
    struct manager_settings settings = {
        .device = options->device,
        .offered = options->offer_device.values,
        .offered_count = options->offer_device.count,
        .format = format_make(options->encoding, options->rate, options->channels),
        .fifo = options->fifo,
        .clock = options->clock,
        .record = options->record,
        .state_dir = options->state_dir,
        .plugin_dir = options->plugin_dir,
        .max_channels = options->max_channels,
        .duck_db = options->duck_db,
        .stall_seconds = options->stall_seconds,
        .idle_seconds = options->idle_seconds,
        .lead_in_ms = options->lead_in_ms,
        .delay_ms = options->delay_ms,
        .keep_running = options->keep_running,
        .setting = get_setting,
        .setting_context = options};
    if (!manager_open(&daemon->manager, &daemon->loop, &settings, fault))
        return false;
    daemon->api = api_new(&daemon->manager, daemon->policy, on_round, daemon);
    return daemon->api || fault_no_memory(fault);
}

static bool open_doors(struct daemon *daemon, struct fault *fault)
{
    const struct options *options = &daemon->options;
    if (!endpoints_open(&daemon->endpoints, options, fault))
        return false;
    if (options->tls_cert &&
        !(daemon->tls = tls_identity_load(options->tls_cert, options->tls_key, fault)))
        return false;
    struct access_settings settings = {.token_file = options->token_file,
                                       .play_token_file = options->play_token_file,
                                       .state_dir = options->state_dir,
                                       .no_auth = options->no_auth,
                                       .beyond_loopback =
                                           endpoints_reach_beyond_loopback(&daemon->endpoints)};
    daemon->policy = access_policy_new(&settings, fault);
    return daemon->policy;
}

static bool start_serving(struct daemon *daemon, struct fault *fault)
{
    struct server_setup protocol = {.loop = &daemon->loop,
                                    .api = daemon->api,
                                    .policy = daemon->policy,
                                    .tls = daemon->tls,
                                    .fds = daemon->endpoints.fds,
                                    .count = daemon->endpoints.count};
    struct http_setup web = {.loop = &daemon->loop,
                             .api = daemon->api,
                             .policy = daemon->policy,
                             .tls = daemon->tls,
                             .hosts = daemon->options.http_host.values,
                             .host_count = daemon->options.http_host.count};
    daemon->server = server_start(&protocol, fault);
    if (!daemon->server || daemon->endpoints.http_fd < 0)
        return daemon->server;
    daemon->http = http_start(&web, daemon->endpoints.http_fd, fault);
    return daemon->http;
}

static void watch_process(struct daemon *daemon)
{
    for (size_t i = 0; i < STOP_SIGNALS; i++) {
        struct sigaction inherited;
        uv_signal_init(&daemon->loop, &daemon->signals[i]);
        daemon->signals[i].data = daemon;
        /* Under nohup, a hang-up is to stay ignored. */
        sigaction(stop_signals[i], NULL, &inherited);
        if (stop_signals[i] != SIGHUP || inherited.sa_handler != SIG_IGN)
            uv_signal_start(&daemon->signals[i], on_signal, stop_signals[i]);
        uv_unref((uv_handle_t *)&daemon->signals[i]);
    }
    uv_timer_init(&daemon->loop, &daemon->timer);
    daemon->timer.data = daemon;
    uv_unref((uv_handle_t *)&daemon->timer);
    uint64_t interval = supervisor_watchdog_ms();
    if (interval > 0)
        uv_timer_start(&daemon->timer, on_watchdog, interval, interval);
}

/* Takes what the system allows: every descriptor, and memory that is never paged out. */
static void prepare_process(void)
{
    file_hold_standard_streams(); /* libuv aborts if one of its own gets their numbers */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
    if (getrlimit(RLIMIT_MEMLOCK, &limit) == 0 && limit.rlim_cur == RLIM_INFINITY)
        mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT);
}

/* A worker is stuck on a disk or a device. Nothing that it writes can be left half done. */
static void on_deadline(uv_timer_t *timer)
{
    const struct daemon *daemon = timer->data;
    _exit(daemon->exit_status);
}

static void take_down(struct daemon *daemon)
{
    http_stop(daemon->http);
    server_stop(daemon->server);
    api_close(daemon->api);
    if (!manager_close(&daemon->manager))
        daemon->exit_status = EXIT_FAILURE;
    endpoints_close(&daemon->endpoints);
    uv_update_time(&daemon->loop);
    uv_timer_start(&daemon->timer, on_deadline, LAST_WORK_MS, 0);
    uv_run(&daemon->loop, UV_RUN_DEFAULT);

    /* A second signal must not cut the rest short. */
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    manager_finish(&daemon->manager);
    for (size_t i = 0; i < STOP_SIGNALS; i++)
        uv_close((uv_handle_t *)&daemon->signals[i], NULL);
    uv_close((uv_handle_t *)&daemon->timer, NULL);
    uv_run(&daemon->loop, UV_RUN_DEFAULT);
    uv_loop_close(&daemon->loop);

    server_free(daemon->server);
    api_free(daemon->api);
    access_policy_free(daemon->policy);
    tls_identity_free(daemon->tls);
}

static void serve(struct daemon *daemon)
{
    struct fault fault;
    prepare_process();
    int error = uv_loop_init(&daemon->loop);
    if (error != 0) {
        fault_set(&fault, ioErr, "cannot start: %s", uv_strerror(error));
        fail(daemon, &fault);
        return;
    }
    workers_start(&daemon->loop, &daemon->first_work);
    watch_process(daemon);
    if (open_doors(daemon, &fault) && open_manager(daemon, &fault) && start_serving(daemon, &fault))
        uv_run(&daemon->loop, UV_RUN_DEFAULT);
    else
        fail(daemon, &fault);
    take_down(daemon);
}

int main(int argc, char **argv)
{
    struct daemon daemon = {0};
    struct fault fault;
    enum options_outcome outcome = options_parse(&daemon.options, argc, argv, &fault);
    if (outcome == OPTIONS_RUN) {
        serve(&daemon);
    } else if (outcome == OPTIONS_BAD) {
        fail(&daemon, &fault);
        daemon.exit_status = EXIT_USAGE;
    }
    options_free(&daemon.options);
    return daemon.exit_status;
}
