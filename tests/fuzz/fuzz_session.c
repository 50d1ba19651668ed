/* Any bytes from several peers, through the real sessions, methods and manager, to a null device on
 * the manual clock. What comes back must be well framed, and nothing may be left over.
 *
 * A byte 0xFF is not sent. The byte after it picks a peer, and what that peer does next. */
#include "daemon/api/api.h"
#include "daemon/base/log.h"
#include "daemon/base/minmax.h"
#include "daemon/manager/manager.h"
#include "daemon/net/sessions.h"
#include "proto/buffer.h"
#include "proto/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomCrossOver(const uint8_t *first, size_t first_size, const uint8_t *second,
                                 size_t second_size, uint8_t *out, size_t capacity, unsigned seed);

enum {
    ESCAPE = 0xFF,
    PEERS = 4, /* the last needs a token */
    MOST_FRAMES = 12000,
    MOST_AUDIO_BYTES = 8 << 20,
    MOST_TURNS = 100,
    QUIET_TURNS = 2,
};

enum action {
    SEND,
    HALF_CLOSE,
    RECONNECT,
    ADVANCE,
    ACTIONS
};

struct peer {
    int fd; /* 0 until it connects */
    struct buffer received;
    size_t payload_due;
};

struct rig {
    uv_loop_t loop;
    struct manager manager;
    struct access_policy *trusting, *guarded;
    struct api *api;
    struct sessions local, remote;
    struct peer peers[PEERS];
};

static void require(bool condition)
{
    if (!condition)
        abort();
}

/* Takes the place of the daemon's, whose lines would bury the fuzzer's. */
void log_line(enum log_level level, const char *format, ...)
{
}

static int token_file(const char *token, char path[32])
{
    int fd = memfd_create("token", MFD_CLOEXEC);
    require(write(fd, token, strlen(token)) > 0);
    snprintf(path, 32, "/proc/self/fd/%d", fd);
    return fd;
}

static void make_policies(struct rig *rig)
{
    char full[32];
    char play[32];
    int fds[] = {token_file("full", full), token_file("play", play)};
    struct fault fault;
    rig->trusting = access_policy_new(&(struct access_settings){0}, &fault);
    rig->guarded = access_policy_new(
        &(struct access_settings){.token_file = full, .play_token_file = play}, &fault);
    require(rig->trusting && rig->guarded);
    close(fds[0]);
    close(fds[1]);
}

static const char *no_setting(const void *context, const char *name, uint32_t index)
{
    return NULL;
}

static void bound_time(void *context)
{
    struct stepping *stepping = context;
    stepping->owed = min_u64(stepping->owed, excess_u64(MOST_FRAMES, stepping->paid));
}

/* Selecting "NULL" in place of "null" still changes the device. */
static void keep_only_null(struct registry *registry)
{
    const ComponentDescription devices = {.componentType = kSoundHardwareType};
    for (Component each = registry_find(registry, NULL, &devices), next; each; each = next) {
        next = registry_find(registry, each, &devices);
        if (strcmp(GetComponentInfo(each)->name, "null") != 0)
            require(UnregisterComponent(each) == noErr);
    }
}

static void open_sessions(struct rig *rig, struct sessions *sessions,
                          const struct access_policy *policy)
{
    sessions->loop = &rig->loop;
    sessions->api = rig->api;
    sessions->policy = policy;
    sessions_init(sessions);
}

static void rig_open(struct rig *rig)
{
    struct manager_settings settings = {.device = "null",
                                        .fifo = 256,
                                        .clock = kManualClock,
                                        .max_channels = 8,
                                        .duck_db = 15,
                                        .stall_seconds = 0.05,
                                        .setting = no_setting};
    struct fault fault;
    require(uv_loop_init(&rig->loop) == 0);
    require(manager_open(&rig->manager, &rig->loop, &settings, &fault));
    keep_only_null(rig->manager.registry);
    rig->manager.budget.child_limit = 0;
    rig->manager.budget.memory_limit = MOST_AUDIO_BYTES;
    make_policies(rig);
    rig->api = api_new(&rig->manager, rig->guarded, bound_time, &rig->manager.stepping);
    open_sessions(rig, &rig->local, rig->trusting);
    open_sessions(rig, &rig->remote, rig->guarded);
}

static void disconnect(struct peer *peer)
{
    if (peer->fd > 0)
        close(peer->fd);
    buffer_clear(&peer->received);
    *peer = (struct peer){0};
}

static void rig_close(struct rig *rig)
{
    sessions_close(&rig->local);
    sessions_close(&rig->remote);
    api_close(rig->api);
    manager_close(&rig->manager);
    uv_run(&rig->loop, UV_RUN_DEFAULT);
    manager_finish(&rig->manager);
    uv_run(&rig->loop, UV_RUN_DEFAULT);
    require(uv_loop_close(&rig->loop) == 0);
    require(rig->manager.sound_count == 0 && rig->manager.budget.memory == 0 &&
            rig->manager.fading == 0);
    require(rig->local.buffered + rig->remote.buffered + rig->remote.strangers == 0);
    api_free(rig->api);
    access_policy_free(rig->trusting);
    access_policy_free(rig->guarded);
    for (int i = 0; i < PEERS; i++)
        disconnect(&rig->peers[i]);
}

/* Returns the size of the payload that follows. */
static size_t check_message(const char *line, size_t size)
{
    cJSON *message = cJSON_ParseWithLength(line, size);
    require(text_is_utf8(line, size) && cJSON_HasObjectItem(message, "jsonrpc"));
    require(cJSON_HasObjectItem(message, "id") != cJSON_HasObjectItem(message, "method"));
    const char *method = cJSON_GetStringValue(cJSON_GetObjectItem(message, "method"));
    const cJSON *bytes = cJSON_GetObjectItem(cJSON_GetObjectItem(message, "params"), "bytes");
    size_t payload = bytes && strstr(method, ".data") ? (size_t)bytes->valuedouble : 0;
    cJSON_Delete(message);
    return payload;
}

static void check_received(struct peer *peer)
{
    struct buffer *received = &peer->received;
    while (received->size > 0) {
        const char *text = (const char *)buffer_bytes(received);
        size_t size = min_u64(peer->payload_due, received->size);
        peer->payload_due -= size;
        if (size == 0) {
            const char *end = memchr(text, '\n', received->size);
            if (!end)
                return;
            size = (size_t)(end + 1 - text);
            peer->payload_due = check_message(text, size);
        }
        buffer_consume(received, size);
    }
}

static bool receive(struct peer *peer)
{
    if (peer->fd == 0)
        return false;
    ssize_t count = recv(peer->fd, buffer_reserve(&peer->received, READ_BYTES), READ_BYTES, 0);
    if (count <= 0)
        return false;
    peer->received.size += (size_t)count;
    check_received(peer);
    return true;
}

static void run_until_quiet(struct rig *rig)
{
    for (int turn = 0, quiet = 0; turn < MOST_TURNS && quiet < QUIET_TURNS; turn++) {
        uint64_t frames = rig->manager.stepping.paid;
        uv_run(&rig->loop, UV_RUN_NOWAIT);
        bool busy = frames != rig->manager.stepping.paid || !TAILQ_EMPTY(&rig->local.due) ||
                    !TAILQ_EMPTY(&rig->remote.due);
        for (int i = 0; i < PEERS; i++)
            busy |= receive(&rig->peers[i]);
        quiet = busy ? 0 : quiet + 1;
    }
}

static struct peer *act(struct rig *rig, uint8_t choice)
{
    struct peer *peer = &rig->peers[choice % PEERS];
    enum action action = choice / PEERS % ACTIONS;
    struct fault fault;
    uint64_t until;
    if (action == RECONNECT)
        disconnect(peer);
    if (peer->fd == 0) {
        int ends[2];
        require(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends) == 0);
        peer->fd = ends[1];
        sessions_adopt(choice % PEERS == PEERS - 1 ? &rig->remote : &rig->local, ends[0]);
    }
    if (action == HALF_CLOSE)
        shutdown(peer->fd, SHUT_WR);
    if (action == ADVANCE)
        stepping_advance(&rig->manager, 100 + 10 * (uint64_t)choice, &until, &fault);
    return peer;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct rig rig = {0};
    rig_open(&rig);
    struct peer *peer = act(&rig, 0);
    for (size_t at = 0; at < size;) {
        const uint8_t *escape = memchr(data + at, ESCAPE, size - at);
        size_t end = escape ? (size_t)(escape - data) : size;
        send(peer->fd, data + at, end - at, MSG_NOSIGNAL);
        run_until_quiet(&rig);
        if (end + 1 < size)
            peer = act(&rig, data[end + 1]);
        at = end + 2;
    }
    run_until_quiet(&rig);
    rig_close(&rig);
    return 0;
}

static size_t some_line_start(const uint8_t *data, size_t size, unsigned *seed)
{
    size_t at = (size_t)rand_r(seed) % (size + 1);
    while (at > 0 && at < size && data[at - 1] != '\n' && data[at] != ESCAPE)
        at--;
    return at;
}

/* Joins two inputs between requests, as a cut within one would only end the connection. */
size_t LLVMFuzzerCustomCrossOver(const uint8_t *first, size_t first_size, const uint8_t *second,
                                 size_t second_size, uint8_t *out, size_t capacity, unsigned seed)
{
    size_t head = min_u64(some_line_start(first, first_size, &seed), capacity);
    size_t from = some_line_start(second, second_size, &seed);
    size_t tail = min_u64(second_size - from, capacity - head);
    memcpy(out, first, head);
    memcpy(out + head, second + from, tail);
    return head + tail;
}
