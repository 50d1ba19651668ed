#include "clients/cli/player.h"

#include "clients/cli/level.h"
#include "clients/cli/progress.h"
#include "clients/cli/remote.h"
#include "clients/cli/signals.h"
#include "proto/limits.h"
#include "proto/text.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    MOST_QUEUED = 16, /* enough to leave no gap, and well within the daemon's decoders */
    READ_BYTES = 64 << 10,
    TERMINAL_PROGRESS_MS = 200
};

const struct flag player_flags[] = {
    {"volume", "LEVEL", "0.5, -6dB or 80%"},
    {"pan", "POSITION", "from -1 (left) to 1 (right)"},
    {"speed", "FACTOR", "speed and pitch, from 0.0625 to 16"},
    {"role", "ROLE", "music, effect, alert or announcement"},
    {"interrupt", NULL, "as an announcement, cut off the one that is speaking"},
    {"quality", "QUALITY", "of rate conversion: fast, normal or best"},
    {"reverse", NULL, "play backwards"},
    {"loop", NULL, "repeat until stopped"},
    {"times", "N", "play N times"},
    {"name", "TEXT", "what status and the panel call it"},
    {0},
};

/* A sound that has been queued. Its name is null once it has finished. */
struct track {
    struct player *player;
    const char *name;
};

struct player {
    struct sndmgr *sndmgr;
    struct sndmgr_sound sound; /* what the flags ask of every sound */
    bool json;
    int signals;
    struct progress_line line;
    struct track tracks[MOST_QUEUED];
    int unfinished;
    bool abandoned; /* by a signal, a stop or the daemon: nothing more is to be played */
    int code;       /* of the first failure */
};

static void record_failure(struct player *player, int code)
{
    if (player->code == EXIT_OK)
        player->code = code;
}

/* For a failure of the whole connection. */
static void check(struct player *player, int error)
{
    if (error == 0 || player->abandoned)
        return;
    progress_erase(&player->line);
    record_failure(player, remote_check(player->sndmgr, error));
    player->abandoned = true;
}

static void print_result(const char *name, const struct sndmgr_progress *progress)
{
    const char *status = "failed";
    if (progress->result == SNDMGR_OK)
        status = "completed";
    else if (progress->result == SNDMGR_ERROR_STOPPED)
        status = "stopped";
    else if (progress->result == SNDMGR_ERROR_UNHEARD)
        status = "unheard";
    char printable[PATH_MAX];
    text_copy(printable, sizeof printable, name);
    text_make_printable(printable);
    cJSON *result = params_with("name", printable);
    json_add_text(result, "status", status);
    cJSON_AddNumberToObject(result, "frames", (double)progress->heard);
    cJSON_AddNumberToObject(result, "underruns", (double)progress->underruns);
    cJSON_AddNumberToObject(result, "dropped", (double)progress->dropped);
    json_add_text(result, "message", *progress->message ? progress->message : NULL);
    print_json(result);
    fflush(stdout);
    cJSON_Delete(result);
}

static void conclude(struct player *player, const char *name,
                     const struct sndmgr_progress *progress)
{
    progress_erase(&player->line);
    if (player->json)
        print_result(name, progress);
    if (player->abandoned)
        return;
    if (*progress->message)
        note("%s: %s%s", name, progress->result ? "" : "warning: ", progress->message);
    if (progress->dropped > 0 && !player->json)
        note("%s: warning: %" PRIu64 " frames came too fast for --live, and were dropped", name,
             progress->dropped);
    record_failure(player, remote_exit_code(progress->result));
    player->abandoned = progress->result == SNDMGR_ERROR_STOPPED;
}

static void on_report(void *context, const struct sndmgr_progress *progress)
{
    struct track *track = context;
    struct player *player = track->player;
    if (progress->state == SNDMGR_FINISHED) {
        conclude(player, track->name, progress);
        track->name = NULL;
        player->unfinished--;
    } else if (progress->state != SNDMGR_QUEUED) {
        progress_show(&player->line, track->name, progress);
    }
}

/* Waits for the daemon, a signal or `input`, which may be -1. Returns whether that is readable. */
static bool wait_for(struct player *player, int input)
{
    struct pollfd fds[] = {
        {.fd = input, .events = POLLIN},
        {.fd = sndmgr_fd(player->sndmgr), .events = POLLIN},
        {.fd = player->signals, .events = POLLIN},
    };
    poll(fds, sizeof fds / sizeof fds[0], -1);
    if (fds[2].revents)
        player->abandoned = true;
    else if (fds[1].revents)
        check(player, sndmgr_process(player->sndmgr));
    return fds[0].revents != 0;
}

static bool read_volume(const struct arguments *arguments, double volume[2])
{
    double gain = 1;
    double pan = 0;
    if (!level_read_gain(arguments, flag_text(arguments, "volume"), &gain) ||
        !flag_number(arguments, "pan", -1, 1, &pan))
        return false;
    volume[0] = gain * fmin(1, 1 - pan);
    volume[1] = gain * fmin(1, 1 + pan);
    return true;
}

static bool read_sound_flags(const struct arguments *arguments, struct sndmgr_sound *sound)
{
    sound->size = sizeof *sound;
    sound->flags = (flag_given(arguments, "reverse") ? SNDMGR_REVERSE : 0) |
                   (flag_given(arguments, "live") ? SNDMGR_LIVE : 0) |
                   (flag_given(arguments, "interrupt") ? SNDMGR_INTERRUPT : 0);
    sound->times = flag_given(arguments, "loop") ? SNDMGR_FOREVER : 1;
    return flag_integer(arguments, "times", 1, 1000000, &sound->times) &&
           flag_number(arguments, "speed", 1.0 / LIMIT_RATE_MULTIPLIER, LIMIT_RATE_MULTIPLIER,
                       &sound->speed) &&
           flag_number(arguments, "buffer", LIMIT_MIN_BUFFER_MS, LIMIT_MAX_BUFFER_MS,
                       &sound->buffer_ms);
}

/* Whatever the outcome, player_finish is to follow. */
static void player_start(struct player *player, const struct arguments *arguments, const char *name,
                         const char *role, struct sndmgr_sound sound)
{
    *player = (struct player){
        .sound = sound,
        .json = flag_given(arguments, "json"),
        .signals = -1,
        .line.on_terminal = isatty(STDERR_FILENO),
    };
    player->sound.report = on_report;
    player->sound.progress_ms = player->line.on_terminal ? TERMINAL_PROGRESS_MS : 0;
    double volume[2];
    bool understood = read_volume(arguments, volume) && read_sound_flags(arguments, &player->sound);
    player->code = understood ? remote_connect(arguments, &player->sndmgr) : EXIT_USAGE;
    player->abandoned = player->code != EXIT_OK;
    if (player->abandoned)
        return;

    if (flag_given(arguments, "interrupt"))
        role = "announcement";
    struct sndmgr_channel channel = {
        .size = sizeof channel,
        .name = flag_given(arguments, "name") ? flag_text(arguments, "name") : name,
        .role = flag_given(arguments, "role") ? flag_text(arguments, "role") : role,
        .quality = flag_text(arguments, "quality"),
        .volume = volume,
    };
    check(player, sndmgr_open(player->sndmgr, &channel));
    player->signals = signals_hold();
}

static int player_finish(struct player *player)
{
    if (!player->abandoned)
        check(player, sndmgr_end(player->sndmgr));
    while (!player->abandoned && player->unfinished > 0)
        wait_for(player, -1);
    progress_erase(&player->line);
    /* Released first, so that a second Ctrl-C need not wait for a daemon that is frozen. */
    int signal = signals_release(player->signals);
    if (player->unfinished > 0)
        sndmgr_stop(player->sndmgr);
    sndmgr_free(player->sndmgr);
    if (signal)
        signals_die(signal);
    return player->code;
}

/* Queues the next sound. False if nothing more is to be played. */
static bool begin_track(struct player *player, const char *name)
{
    /* Sounds that are all very short would wait for the end of the last, and we for them. */
    if (player->unfinished == MOST_QUEUED)
        check(player, sndmgr_end(player->sndmgr));
    while (!player->abandoned && player->unfinished == MOST_QUEUED)
        wait_for(player, -1);
    if (player->abandoned)
        return false;
    struct track *track = player->tracks;
    while (track->name)
        track++;
    *track = (struct track){player, name};
    player->unfinished++;
    player->sound.context = track;
    check(player, sndmgr_play(player->sndmgr, &player->sound));
    return !player->abandoned;
}

/* False if the sound wants no more, which on_report or wait_for has explained. */
static bool send_bytes(struct player *player, const uint8_t *bytes, size_t size)
{
    while (size > 0 && !player->abandoned) {
        ssize_t taken = sndmgr_try_write(player->sndmgr, bytes, size);
        if (taken == SNDMGR_ERROR_MEMORY)
            check(player, (int)taken);
        if (taken < 0)
            return false;
        if (taken == 0)
            wait_for(player, -1);
        bytes += taken;
        size -= (size_t)taken;
    }
    return !player->abandoned;
}

static void fail_to_read(struct player *player, const char *name)
{
    struct sndmgr_progress failure = {.result = SNDMGR_ERROR_REFUSED, .message = strerror(errno)};
    conclude(player, name, &failure);
}

/* The sound is queued only once there is something to play, so that a speech engine that is slow
 * to start holds up no other announcement, and a file that cannot be read disturbs nothing. */
static void send_file(struct player *player, const char *name, int fd)
{
    uint8_t bytes[READ_BYTES];
    bool begun = false;
    /* The sound before must not starve for its end while this one's writer takes its time. */
    if (poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, 0) == 0)
        check(player, sndmgr_end(player->sndmgr));
    while (!player->abandoned && (!begun || sndmgr_writable(player->sndmgr) >= 0)) {
        if (!wait_for(player, fd))
            continue;
        ssize_t size = read(fd, bytes, sizeof bytes);
        if (size < 0 && (errno == EAGAIN || errno == EINTR))
            continue;
        if (size < 0) {
            fail_to_read(player, name);
            return;
        }
        begun = begun || begin_track(player, name);
        if (size == 0 || !send_bytes(player, bytes, (size_t)size))
            return;
    }
}

static void play_file(struct player *player, const char *path)
{
    if (strcmp(path, "-") == 0) {
        send_file(player, "standard input", STDIN_FILENO);
        return;
    }
    /* Opening a named pipe would otherwise wait for its writer, deaf to Ctrl-C. */
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0) {
        fail_to_read(player, path);
        return;
    }
    send_file(player, path, fd);
    close(fd);
}

int play_files(const struct arguments *arguments, struct sndmgr_sound format)
{
    const char *first = arguments->operands[0];
    struct player player;
    player_start(&player, arguments, strcmp(first, "-") == 0 ? "standard input" : basename(first),
                 NULL, format);
    /* The daemon repeats one sound. A list is repeated by sending it again. */
    int rounds = 1;
    if (arguments->count > 1) {
        rounds = player.sound.times;
        player.sound.times = 1;
    }
    do {
        for (int i = 0; i < arguments->count && !player.abandoned; i++)
            play_file(&player, arguments->operands[i]);
    } while (!player.abandoned && player.code == EXIT_OK &&
             (rounds == SNDMGR_FOREVER || --rounds > 0));
    return player_finish(&player);
}

int play_bytes(const struct arguments *arguments, const char *name, const char *role,
               struct sndmgr_sound format, const void *bytes, size_t size)
{
    struct player player;
    player_start(&player, arguments, name, role, format);
    if (begin_track(&player, name))
        send_bytes(&player, bytes, size);
    return player_finish(&player);
}

int play_stored(const struct arguments *arguments, const char *name, const char *role)
{
    return play_bytes(arguments, name, role, (struct sndmgr_sound){.stored = name}, NULL, 0);
}
