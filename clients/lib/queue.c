#include "clients/lib/queue.h"

#include "proto/json.h"

#include <stdlib.h>
#include <string.h>

static bool is_finished(const struct queued_sound *sound)
{
    return sound->progress.state == SNDMGR_FINISHED;
}

static void forget_finished(struct queue *queue)
{
    for (struct queued_sound **link = &queue->newest->older; *link;) {
        struct queued_sound *sound = *link;
        if (is_finished(sound)) {
            *link = sound->older;
            free(sound);
        } else {
            link = &sound->older;
        }
    }
}

bool queue_add(struct queue *queue, uint64_t request, const struct sndmgr_sound *sound)
{
    struct queued_sound *queued = malloc(sizeof *queued);
    if (!queued)
        return false;
    *queued = (struct queued_sound){
        .older = queue->newest,
        .request = request,
        .progress = {.size = sizeof queued->progress,
                     .message = queued->outcome.message,
                     .rate = sound->rate},
        .report = sound->report,
        .context = sound->context,
    };
    queue->newest = queued;
    forget_finished(queue);
    return true;
}

void queue_clear(struct queue *queue)
{
    while (queue->newest) {
        struct queued_sound *sound = queue->newest;
        queue->newest = sound->older;
        free(sound);
    }
}

static bool finished_up_to(const struct queued_sound *sound)
{
    while (sound && is_finished(sound))
        sound = sound->older;
    return !sound;
}

bool queue_is_finished(const struct queue *queue)
{
    return finished_up_to(queue->newest);
}

static void report(const struct queued_sound *sound)
{
    if (sound->report)
        sound->report(sound->context, &sound->progress);
}

/* The sound's outcome has been set. */
static void finish(struct queue *queue, struct queued_sound *sound)
{
    sound->progress.state = SNDMGR_FINISHED;
    sound->progress.result = sound->outcome.kind;
    if (sound->outcome.kind != 0 && queue->first_failure.kind == 0)
        queue->first_failure = sound->outcome;
    report(sound);
}

static void set_stopped(struct queued_sound *sound)
{
    error_set(&sound->outcome, SNDMGR_ERROR_STOPPED, "the sound was stopped");
}

void queue_stop(struct queue *queue)
{
    for (struct queued_sound *sound = queue->newest; sound; sound = sound->older) {
        if (!is_finished(sound)) {
            set_stopped(sound);
            finish(queue, sound);
        }
    }
    queue->first_failure.kind = 0;
}

void queue_silence(struct queue *queue)
{
    for (struct queued_sound *sound = queue->newest; sound; sound = sound->older)
        sound->report = NULL;
}

static void take_play_reply(struct queue *queue, struct queued_sound *sound, const cJSON *reply)
{
    const cJSON *result = json_field(reply, "result");
    if (result) {
        sound->serial = json_count(result, "serial");
        sound->credit = json_count(result, "credit");
        return;
    }
    if (queue->refusal.kind != 0)
        sound->outcome = queue->refusal;
    else
        error_from_daemon(&sound->outcome, json_field(reply, "error"));
    finish(queue, sound);
}

void queue_take_reply(struct queue *queue, const cJSON *reply)
{
    uint64_t id = json_count(reply, "id");
    if (id == queue->open_request) {
        queue->channel = json_count(json_field(reply, "result"), "channel");
        if (queue->channel == 0)
            error_from_daemon(&queue->refusal, json_field(reply, "error"));
    }
    for (struct queued_sound *sound = queue->newest; sound; sound = sound->older) {
        if (sound->request == id && !is_finished(sound))
            take_play_reply(queue, sound, reply);
    }
}

static void take_progress(struct queued_sound *sound, const cJSON *params)
{
    static const char *const states[SNDMGR_FINISHED] = {
        [SNDMGR_BUFFERING] = "buffering", [SNDMGR_WAITING] = "waiting",
        [SNDMGR_PLAYING] = "playing",     [SNDMGR_STARVED] = "starved",
        [SNDMGR_PAUSED] = "paused",
    };
    struct sndmgr_progress *progress = &sound->progress;
    for (enum sndmgr_state state = SNDMGR_BUFFERING; state < SNDMGR_FINISHED; state++) {
        if (strcmp(json_text(params, "state"), states[state]) == 0)
            progress->state = state;
    }
    if (progress->state == SNDMGR_WAITING && !finished_up_to(sound->older))
        progress->state = SNDMGR_QUEUED;
    progress->taken = json_count(params, "taken");
    progress->heard = json_count(params, "frames");
    progress->total = json_count(params, "total");
    progress->underruns = json_count(params, "underruns");
    if (json_field(params, "rate"))
        progress->rate = json_number(params, "rate");
    error_set(&sound->outcome, SNDMGR_OK, "%s", json_text(params, "reason"));
    report(sound);
}

static void take_result(struct queued_sound *sound, const cJSON *result)
{
    struct sndmgr_progress *progress = &sound->progress;
    progress->heard = json_count(result, "frames");
    if (progress->taken < progress->heard)
        progress->taken = progress->heard;
    progress->underruns = json_count(result, "underruns");
    progress->dropped = json_count(result, "dropped");

    const char *status = json_text(result, "status");
    if (strcmp(status, "completed") == 0)
        error_set(&sound->outcome, SNDMGR_OK, "%s", json_text(result, "warning"));
    else if (strcmp(status, "stopped") == 0)
        set_stopped(sound);
    else
        error_set(&sound->outcome, SNDMGR_ERROR_UNHEARD,
                  "the sound went unheard: the daemon's output device was missing");
}

static void take_done(struct queue *queue, struct queued_sound *sound, const cJSON *params)
{
    const cJSON *error = json_field(params, "error");
    if (error)
        error_from_daemon(&sound->outcome, error);
    else
        take_result(sound, params);
    finish(queue, sound);
}

bool queue_take_notification(struct queue *queue, const char *method, const cJSON *params)
{
    if (queue->channel == 0 || json_count(params, "channel") != queue->channel ||
        strncmp(method, "channel.", strlen("channel.")) != 0)
        return false;
    struct queued_sound *sound = queue->newest;
    while (sound && sound->serial != json_count(params, "serial"))
        sound = sound->older;
    if (!sound || is_finished(sound))
        return true;
    if (strcmp(method, "channel.credit") == 0)
        sound->credit += json_count(params, "bytes");
    else if (strcmp(method, "channel.progress") == 0)
        take_progress(sound, params);
    else if (strcmp(method, "channel.done") == 0)
        take_done(queue, sound, params);
    return true;
}
