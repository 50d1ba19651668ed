#include "clients/alsa/card.h"

#include "proto/buffer.h"
#include "proto/limits.h"

#include <alsa/asoundlib.h>
#include <time.h>

enum {
    PROGRESS_MS = 5,
    START_MS = 50,  /* of sound, for which the daemon may wait before it starts */
    QUIET_MS = 250, /* without a write, after which no more is expected */
};

enum phase {
    PHASE_HOLDING, /* the daemon has no sound of ours to feed */
    PHASE_RUNNING,
    PHASE_DRAINING,
    PHASE_ENDING, /* all has been sent */
    PHASE_DRAINED,
    PHASE_DRY,
    PHASE_LOST,
};

/* Counts of frames since the card was prepared. */
struct counts {
    uint64_t written, sent;
    uint64_t consumed; /* gone from the buffer, as the program sees it */
    uint64_t heard;
};

struct card {
    struct sndmgr *sndmgr;
    struct card_shape shape;
    size_t wake_frames;
    bool stops_when_dry;
    enum phase phase;
    struct counts counts;
    struct buffer unsent;
    uint64_t written_at; /* in milliseconds */
    bool paused, unheard;
};

static uint64_t smaller(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static uint64_t larger(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static uint64_t now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

/* Takes a result from the library, and says whether all is still well. */
static bool check(struct card *card, ssize_t result)
{
    if (result < 0 && card->phase != PHASE_LOST) {
        SNDERR("sndmgr: %s", sndmgr_message(card->sndmgr));
        card->phase = PHASE_LOST;
    }
    return card->phase != PHASE_LOST;
}

static bool is_sounding(const struct card *card)
{
    return card->phase >= PHASE_RUNNING && card->phase <= PHASE_ENDING;
}

/* Returns how many more frames the daemon has room for. Its credit may end inside a frame. */
static uint64_t send_frames(struct card *card)
{
    struct buffer *unsent = &card->unsent;
    size_t frame_bytes = card->shape.frame_bytes;
    ssize_t taken;
    while ((taken = sndmgr_try_write(card->sndmgr, buffer_bytes(unsent), unsent->size)) > 0)
        buffer_consume(unsent, (size_t)taken);
    card->counts.sent = card->counts.written - (unsent->size + frame_bytes - 1) / frame_bytes;
    ssize_t room = sndmgr_writable(card->sndmgr);
    return check(card, room) ? (uint64_t)room / frame_bytes : 0;
}

/* The daemon's buffer is the program's, so its room is the program's room. To that is added what
 * the program waits for. It then sleeps only on a daemon that is full, and so cannot be waiting in
 * turn for more, whatever the size of its FIFO. */
static void count_consumed(struct card *card, uint64_t room, uint64_t taken)
{
    struct counts *counts = &card->counts;
    uint64_t buffer = card->shape.buffer_frames;
    uint64_t allowed = counts->sent + room + card->wake_frames;
    uint64_t consumed = smaller(larger(allowed - smaller(allowed, buffer), taken), counts->sent);
    /* alsa-lib takes an empty buffer for the end of a drain, and would cut the sound short. */
    if (consumed == counts->written && consumed > counts->heard && card->wake_frames < buffer)
        consumed--;
    counts->consumed = larger(counts->consumed, consumed);
}

static bool may_be_too_short_to_start(const struct card *card)
{
    uint64_t written = card->counts.written;
    return card->phase == PHASE_RUNNING && !card->paused && written > 0 &&
           written * 1000 < (uint64_t)card->shape.rate * START_MS;
}

/* A card would have played it all by now. The free clock waits instead, and counts no underrun. */
static bool has_run_dry(const struct card *card, const struct sndmgr_progress *progress,
                        uint64_t room)
{
    if (card->phase != PHASE_RUNNING || !card->stops_when_dry || card->paused)
        return false;
    if (progress->state == SNDMGR_STARVED)
        return progress->underruns > 0 && progress->taken >= card->counts.written;
    return progress->state <= SNDMGR_BUFFERING && room > 0 && may_be_too_short_to_start(card) &&
           now_ms() - card->written_at >= QUIET_MS;
}

static void end_sound(struct card *card, enum phase next)
{
    if (check(card, sndmgr_end(card->sndmgr)))
        card->phase = next;
}

static void finish_sound(struct card *card, const struct sndmgr_progress *progress)
{
    if (progress->result != SNDMGR_OK)
        SNDERR("sndmgr: %s", progress->message);
    card->unheard = progress->result == SNDMGR_ERROR_UNHEARD;
    bool drained = card->phase == PHASE_ENDING && (progress->result == 0 || card->unheard);
    card->phase = drained ? PHASE_DRAINED : PHASE_LOST;
    card->counts.consumed = card->counts.heard = card->counts.written;
}

static void follow_sound(struct card *card)
{
    struct sndmgr_progress progress = {.size = sizeof progress};
    if (!check(card, sndmgr_get_progress(card->sndmgr, &progress)))
        return;
    if (progress.state == SNDMGR_FINISHED) {
        finish_sound(card, &progress);
        return;
    }
    uint64_t room = card->phase == PHASE_ENDING ? 0 : send_frames(card);
    card->counts.heard = smaller(progress.heard, card->counts.written);
    count_consumed(card, room, progress.taken);
    if (card->phase == PHASE_DRAINING && card->unsent.size == 0)
        end_sound(card, PHASE_ENDING);
    else if (has_run_dry(card, &progress, room))
        end_sound(card, PHASE_DRY);
}

void card_update(struct card *card)
{
    if (is_sounding(card))
        follow_sound(card);
}

static bool is_ready(const struct card *card)
{
    if (card->phase > PHASE_RUNNING)
        return card->phase >= PHASE_DRAINED;
    uint64_t queued = card->counts.written - card->counts.consumed;
    return queued + card->wake_frames <= card->shape.buffer_frames;
}

static int error_of(const struct card *card)
{
    if (card->phase == PHASE_DRY)
        return -EPIPE;
    return card->phase == PHASE_LOST ? -ENODEV : 0;
}

struct card_status card_status(const struct card *card)
{
    return (struct card_status){.error = error_of(card),
                                .queued = card->counts.written - card->counts.consumed,
                                .delay = card->counts.written - card->counts.heard,
                                .ready = is_ready(card)};
}

static int errno_of_opening(int result)
{
    switch (result) {
    case SNDMGR_ERROR_MEMORY:
        return -ENOMEM;
    case SNDMGR_ERROR_UNREACHABLE:
    case SNDMGR_ERROR_LOST:
        return -ECONNREFUSED;
    case SNDMGR_ERROR_NO_TOKEN:
    case SNDMGR_ERROR_WRONG_TOKEN:
    case SNDMGR_ERROR_TLS:
        return -EACCES;
    default:
        return -EINVAL;
    }
}

int card_open(struct card **result, const struct sndmgr_server *server,
              const struct sndmgr_channel *channel)
{
    struct card *card = calloc(1, sizeof *card);
    if (!card)
        return -ENOMEM;
    card->sndmgr = sndmgr_new();
    int error = sndmgr_connect(card->sndmgr, server);
    if (error == 0)
        error = sndmgr_open(card->sndmgr, channel);
    if (error == 0)
        error = sndmgr_sync(card->sndmgr);
    if (!check(card, error)) {
        card_close(card);
        return errno_of_opening(error);
    }
    *result = card;
    return 0;
}

void card_close(struct card *card)
{
    if (!card)
        return;
    sndmgr_free(card->sndmgr);
    buffer_clear(&card->unsent);
    free(card);
}

int card_fd(const struct card *card)
{
    return sndmgr_fd(card->sndmgr);
}

int card_timeout_ms(const struct card *card)
{
    return may_be_too_short_to_start(card) ? QUIET_MS / 2 : -1;
}

void card_process(struct card *card)
{
    check(card, sndmgr_process(card->sndmgr));
}

void card_set_thresholds(struct card *card, size_t wake_frames, bool stops_when_dry)
{
    card->wake_frames = wake_frames;
    card->stops_when_dry = stops_when_dry;
}

int card_write(struct card *card, const void *bytes, size_t frames)
{
    int error = error_of(card);
    if (error < 0)
        return error;
    if (!buffer_append(&card->unsent, bytes, frames * card->shape.frame_bytes))
        return -ENOMEM;
    card->counts.written += frames;
    card->written_at = now_ms();
    return 0;
}

/* A sound that ran dry has ended, and is left to ring out. */
void card_stop(struct card *card)
{
    if (is_sounding(card))
        check(card, sndmgr_stop(card->sndmgr));
    if (card->paused && card->phase != PHASE_LOST)
        check(card, sndmgr_resume(card->sndmgr));
    if (card->phase != PHASE_LOST)
        card->phase = PHASE_HOLDING;
    card->paused = card->unheard = false;
    card->counts = (struct counts){0};
    buffer_consume(&card->unsent, card->unsent.size);
}

void card_prepare(struct card *card, const struct card_shape *shape)
{
    card_stop(card);
    card->shape = *shape;
}

void card_start(struct card *card)
{
    const struct card_shape *shape = &card->shape;
    uint64_t buffer_ms = (shape->buffer_frames * UINT64_C(1000) + shape->rate - 1) / shape->rate;
    struct sndmgr_sound sound = {
        .size = sizeof sound,
        .encoding = shape->encoding,
        .rate = shape->rate,
        .channels = shape->channels,
        .buffer_ms = (double)smaller(larger(buffer_ms, LIMIT_MIN_BUFFER_MS), LIMIT_MAX_BUFFER_MS),
        .progress_ms = PROGRESS_MS,
    };
    if (card->phase == PHASE_HOLDING && check(card, sndmgr_play(card->sndmgr, &sound)))
        card->phase = PHASE_RUNNING;
}

void card_pause(struct card *card, bool paused)
{
    if (card->phase != PHASE_LOST)
        check(card, paused ? sndmgr_pause(card->sndmgr) : sndmgr_resume(card->sndmgr));
    card->paused = paused;
}

int card_drain(struct card *card)
{
    if (card->counts.written > 0)
        card_start(card);
    if (card->phase == PHASE_RUNNING)
        card->phase = PHASE_DRAINING;
    card_update(card);
    if (is_sounding(card))
        return -EAGAIN;
    return card->unheard ? -EIO : 0;
}
