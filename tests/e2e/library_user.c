/* Uses libsndmgr as an event loop would, for test_library.py. Its argument names a scene, and the
 * daemon is on the manual clock, which a second handle advances. */
#include "clients/lib/sndmgr.h"

#include <locale.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    FRAMES = 20000,
    BAD_FORMAT = -206
};

#define EXPECT(condition) expect(condition, #condition, __LINE__)

static void expect(bool holds, const char *condition, int line)
{
    if (holds)
        return;
    fprintf(stderr, "line %d: %s\n", line, condition);
    abort();
}

static bool is_invalid(const struct sndmgr *sndmgr, int result, const char *words)
{
    return result == SNDMGR_ERROR_INVALID && strstr(sndmgr_message(sndmgr), words);
}

struct scene {
    struct sndmgr *player, *clock;
    struct sndmgr_sound sound;
    int16_t ramp[FRAMES]; /* 1, 2, 3... */
};

static void advance(struct scene *scene)
{
    EXPECT(sndmgr_sync(scene->player) == 0);
    EXPECT(sndmgr_call(scene->clock, "clock.advance", "{\"frames\":512}", NULL, 0, NULL) == 0);
    EXPECT(sndmgr_sync(scene->player) == 0);
}

static struct sndmgr_progress progress_of(struct scene *scene)
{
    struct sndmgr_progress progress = {.size = sizeof progress};
    EXPECT(sndmgr_get_progress(scene->player, &progress) == 0);
    return progress;
}

static size_t fill(struct scene *scene, size_t sent)
{
    ssize_t taken =
        sndmgr_try_write(scene->player, (char *)scene->ramp + sent, sizeof scene->ramp - sent);
    EXPECT(taken >= 0);
    return sent + (size_t)taken;
}

static void await_room(struct scene *scene)
{
    while (sndmgr_writable(scene->player) == 0) {
        EXPECT(poll(&(struct pollfd){.fd = sndmgr_fd(scene->player), .events = POLLIN}, 1, -1) > 0);
        EXPECT(sndmgr_process(scene->player) == 0);
    }
}

static void play_out(struct scene *scene)
{
    EXPECT(sndmgr_end(scene->player) == 0);
    while (progress_of(scene).state != SNDMGR_FINISHED)
        advance(scene);
    EXPECT(sndmgr_drain(scene->player) == 0);
}

static void stream(struct scene *scene)
{
    scene->sound.buffer_ms = 100;
    EXPECT(sndmgr_play(scene->player, &scene->sound) == 0);
    await_room(scene);
    size_t sent = fill(scene, 0);
    EXPECT(sent > 0 && sent < sizeof scene->ramp);
    bool lagged = false;
    for (; sent < sizeof scene->ramp; sent = fill(scene, sent)) {
        advance(scene);
        struct sndmgr_progress progress = progress_of(scene);
        EXPECT(progress.heard <= progress.taken && progress.taken <= sent / 2);
        lagged |= progress.heard > 0 && progress.heard < progress.taken;
    }
    EXPECT(lagged);
    play_out(scene);
    EXPECT(progress_of(scene).heard == FRAMES && progress_of(scene).underruns == 0);
}

/* With the daemon's buffer full, pause and stop still get through. */
static void control(struct scene *scene)
{
    scene->sound.buffer_ms = 200;
    EXPECT(sndmgr_play(scene->player, &scene->sound) == 0);
    await_room(scene);
    size_t sent = fill(scene, 0);
    advance(scene);
    EXPECT(sndmgr_pause(scene->player) == 0);
    for (int i = 0; i < 8; i++, sent = fill(scene, sent))
        advance(scene);
    struct sndmgr_progress paused = progress_of(scene);
    advance(scene);
    EXPECT(paused.state == SNDMGR_PAUSED && progress_of(scene).taken == paused.taken);
    EXPECT(sndmgr_resume(scene->player) == 0);
    while (progress_of(scene).taken == paused.taken)
        advance(scene);
    EXPECT(sndmgr_stop(scene->player) == 0);
    EXPECT(sndmgr_write(scene->player, scene->ramp, 2) == SNDMGR_ERROR_STOPPED);

    for (int i = 0; i < 4; i++)
        advance(scene);
    EXPECT(sndmgr_set_volume(scene->player, 0.5, 0) == 0);
    EXPECT(sndmgr_play(scene->player, &scene->sound) == 0);
    EXPECT(sndmgr_write(scene->player, scene->ramp, 2000) == 0);
    play_out(scene);
}

static void leave(struct scene *scene)
{
    EXPECT(sndmgr_play(scene->player, &scene->sound) == 0);
    EXPECT(sndmgr_write(scene->player, scene->ramp, sizeof scene->ramp) == 0);
    EXPECT(sndmgr_end(scene->player) == 0);
}

/* The sound of the file on standard input is over before more bytes are written. */
static void trailer(struct scene *scene)
{
    char piece[4096];
    EXPECT(sndmgr_play(scene->player, NULL) == 0);
    for (size_t size; (size = fread(piece, 1, sizeof piece, stdin)) > 0;)
        EXPECT(sndmgr_write(scene->player, piece, size) == 0);
    while (progress_of(scene).state != SNDMGR_FINISHED)
        advance(scene);
    EXPECT(sndmgr_write(scene->player, piece, sizeof piece) == 0);
    EXPECT(sndmgr_drain(scene->player) == 0);
}

static void refusals(struct scene *scene)
{
    struct sndmgr *player = scene->player;
    EXPECT(sndmgr_write(player, "x", 1) == SNDMGR_ERROR_INVALID);
    EXPECT(sndmgr_connect(player, NULL) == SNDMGR_ERROR_INVALID);
    EXPECT(sndmgr_play(player, &(struct sndmgr_sound){0}) == SNDMGR_ERROR_INVALID);
    EXPECT(sndmgr_call(player, "status", "{\"bytes\":9}", NULL, 0, NULL) == SNDMGR_ERROR_INVALID);

    struct sndmgr_sound impossible = scene->sound;
    impossible.rate = 1;
    EXPECT(sndmgr_play(player, &impossible) == 0);
    EXPECT(sndmgr_write(player, "x", 1) == SNDMGR_ERROR_REFUSED);
    EXPECT(sndmgr_sync(player) == SNDMGR_ERROR_REFUSED);
    EXPECT(sndmgr_drain(player) == SNDMGR_ERROR_REFUSED && sndmgr_code(player) == BAD_FORMAT);

    struct sndmgr *other = sndmgr_new();
    struct sndmgr_channel channel = {.size = sizeof channel, .role = "jester"};
    EXPECT(sndmgr_connect(other, NULL) == 0 && sndmgr_open(other, &channel) == 0);
    EXPECT(sndmgr_play(other, NULL) == 0 && sndmgr_drain(other) == SNDMGR_ERROR_REFUSED);
    EXPECT(strstr(sndmgr_message(other), "role") != NULL);
    sndmgr_free(other);
    stream(scene);
}

/* None of these reaches the daemon, so the handle plays on. */
static void misuse(struct scene *scene)
{
    struct sndmgr *player = scene->player;
    struct sndmgr_progress progress = {.size = sizeof progress};
    EXPECT(is_invalid(player, sndmgr_get_progress(player, &progress), "needs a sound"));
    EXPECT(is_invalid(player, sndmgr_open(player, &(struct sndmgr_channel){0}), "size"));
    EXPECT(sndmgr_open(player, NULL) == 0);
    EXPECT(is_invalid(player, sndmgr_open(player, NULL), "already open"));

    struct sndmgr_sound sound = {.size = sizeof sound, .flags = 1U << 30};
    EXPECT(is_invalid(player, sndmgr_play(player, &sound), sndmgr_version()));
    sound = (struct sndmgr_sound){.size = sizeof sound, .speed = NAN};
    EXPECT(is_invalid(player, sndmgr_play(player, &sound), "finite"));
    sound = (struct sndmgr_sound){.size = sizeof sound, .buffer_ms = INFINITY};
    EXPECT(is_invalid(player, sndmgr_play(player, &sound), "finite"));
    sound = (struct sndmgr_sound){.size = sizeof sound, .stored = "caf\xE9"};
    EXPECT(is_invalid(player, sndmgr_play(player, &sound), "UTF-8"));
    leave(scene);
}

static void unconnected(struct scene *scene)
{
    struct sndmgr *early = sndmgr_new();
    struct sndmgr_progress progress = {.size = sizeof progress};
    const char *advice = "call sndmgr_connect first";
    EXPECT(is_invalid(early, sndmgr_connect(early, &(struct sndmgr_server){0}), "size"));
    EXPECT(is_invalid(early, sndmgr_play(early, NULL), advice));
    EXPECT(is_invalid(early, sndmgr_pause(early), advice));
    EXPECT(is_invalid(early, sndmgr_set_volume(early, 1, 1), advice));
    EXPECT(is_invalid(early, sndmgr_get_progress(early, &progress), advice));
    EXPECT(is_invalid(early, sndmgr_process(early), advice));
    EXPECT(is_invalid(early, sndmgr_wait(early, SNDMGR_FOREVER), advice));
    EXPECT(sndmgr_connect(early, NULL) == 0);
    sndmgr_free(scene->player);
    scene->player = early;
    leave(scene);
}

/* Programs built against an earlier and a later header. */
static void other_releases(struct scene *scene)
{
    struct {
        struct sndmgr_sound sound;
        double novelty;
    } later = {scene->sound, 1};
    later.sound.size = sizeof later;
    EXPECT(sndmgr_play(scene->player, &later.sound) == SNDMGR_ERROR_INVALID);
    later.novelty = 0;
    EXPECT(sndmgr_play(scene->player, &later.sound) == 0);

    scene->sound.size = offsetof(struct sndmgr_sound, stored);
    scene->sound.stored = "not looked at";
    leave(scene);
    struct sndmgr_progress earlier = {.size = offsetof(struct sndmgr_progress, rate), .rate = -1};
    EXPECT(sndmgr_get_progress(scene->player, &earlier) == 0 && earlier.rate == -1);
    play_out(scene);
}

/* The test kills the daemon between our line and its own. */
static void loss(struct scene *scene)
{
    signal(SIGPIPE, SIG_DFL);
    EXPECT(sndmgr_play(scene->player, &scene->sound) == 0);
    await_room(scene);
    puts("ready");
    fflush(stdout);
    getchar();
    for (int i = 0; i < 10; i++)
        sndmgr_try_write(scene->player, scene->ramp, 100);
    EXPECT(sndmgr_drain(scene->player) == SNDMGR_ERROR_LOST);
    EXPECT(sndmgr_writable(scene->player) == SNDMGR_ERROR_LOST);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*act)(struct scene *);
    } scenes[] = {{"stream", stream},  {"control", control},
                  {"leave", leave},    {"refusals", refusals},
                  {"loss", loss},      {"other_releases", other_releases},
                  {"misuse", misuse},  {"unconnected", unconnected},
                  {"trailer", trailer}};
    struct scene scene = {
        .player = sndmgr_new(),
        .clock = sndmgr_new(),
        .sound = {.size = sizeof scene.sound,
                  .encoding = "s16le",
                  .rate = 48000,
                  .channels = 1,
                  .progress_ms = SNDMGR_EVERY_INTERRUPT},
    };
    for (int i = 0; i < FRAMES; i++)
        scene.ramp[i] = (int16_t)(i + 1);
    EXPECT(!getenv("LOCPATH") || setlocale(LC_NUMERIC, ""));
    EXPECT(argc == 2 && !sndmgr_connect(scene.player, NULL) && !sndmgr_connect(scene.clock, NULL));
    size_t chosen = 0;
    while (strcmp(scenes[chosen].name, argv[1]) != 0)
        EXPECT(++chosen < sizeof scenes / sizeof scenes[0]);
    scenes[chosen].act(&scene);
    sndmgr_free(scene.player);
    sndmgr_free(scene.clock);
    return 0;
}
