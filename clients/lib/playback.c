/* The requests of a handle's channel. */
#include "clients/lib/connection.h"

#include "clients/lib/json.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    DEFAULT_PROGRESS_MS = 1000,
    MOST_UNSENT_BYTES = 256 << 10,
    KNOWN_FLAGS = SNDMGR_START_PAUSED | SNDMGR_REVERSE | SNDMGR_LIVE | SNDMGR_INTERRUPT
};

static int misuse(struct sndmgr *sndmgr, const char *message)
{
    return error_set(&sndmgr->error, SNDMGR_ERROR_INVALID, "%s", message);
}

/* Until its number is known, the channel is the connection's default one. */
static bool add_channel(cJSON *params, const struct sndmgr *sndmgr)
{
    return json_add_number(params, "channel", (double)sndmgr->queue.channel);
}

static int queue_open(struct sndmgr *sndmgr, const struct sndmgr_channel *channel)
{
    cJSON *params = cJSON_CreateObject();
    bool whole = params_add_name(params, channel->name) &&
                 json_add_text(params, "role", channel->role) &&
                 json_add_text(params, "quality", channel->quality) &&
                 json_add_pair(params, "volume", channel->volume);
    if (connection_request(sndmgr, "channel.open", params_if_whole(params, whole)))
        return sndmgr->error.kind;
    sndmgr->queue.open_request = sndmgr->last_request;
    return 0;
}

static int ensure_open(struct sndmgr *sndmgr)
{
    return sndmgr->queue.open_request ? 0 : queue_open(sndmgr, &(struct sndmgr_channel){0});
}

int sndmgr_open(struct sndmgr *sndmgr, const struct sndmgr_channel *channel)
{
    struct sndmgr_channel asked;
    if (sndmgr->queue.open_request)
        return misuse(sndmgr, "the handle's channel is already open");
    if (connection_take_record(sndmgr, &asked, sizeof asked, channel))
        return sndmgr->error.kind;
    return queue_open(sndmgr, &asked);
}

static bool add_format(cJSON *params, const struct sndmgr_sound *sound)
{
    if (!sound->encoding)
        return true;
    cJSON *format = cJSON_AddObjectToObject(params, "format");
    return json_add_text(format, "encoding", sound->encoding) &&
           cJSON_AddNumberToObject(format, "rate", sound->rate) &&
           cJSON_AddNumberToObject(format, "channels", sound->channels);
}

static bool add_loop(cJSON *params, int times)
{
    if (times == SNDMGR_FOREVER)
        return json_add_flag(params, "loop", true);
    return times == 1 || json_add_number(params, "loop", times);
}

/* Always asked for, because that is what brings channel.done. */
static bool add_progress(cJSON *params, int milliseconds)
{
    if (milliseconds == 0)
        milliseconds = DEFAULT_PROGRESS_MS;
    else if (milliseconds == SNDMGR_EVERY_INTERRUPT)
        milliseconds = 0;
    return cJSON_AddNumberToObject(params, "progress_ms", milliseconds);
}

static cJSON *play_params(const struct sndmgr *sndmgr, const struct sndmgr_sound *sound)
{
    cJSON *params = cJSON_CreateObject();
    bool whole = add_channel(params, sndmgr) && add_format(params, sound) &&
                 json_add_text(params, "sound", sound->stored) &&
                 json_add_flag(params, "credit", !sound->stored) &&
                 json_add_flag(params, "paused", sound->flags & SNDMGR_START_PAUSED) &&
                 json_add_flag(params, "reverse", sound->flags & SNDMGR_REVERSE) &&
                 json_add_flag(params, "live", sound->flags & SNDMGR_LIVE) &&
                 json_add_flag(params, "interrupt", sound->flags & SNDMGR_INTERRUPT) &&
                 json_add_number(params, "rate_multiplier", sound->speed) &&
                 json_add_number(params, "at", (double)sound->at) &&
                 json_add_number(params, "buffer_ms", sound->buffer_ms) &&
                 add_loop(params, sound->times) && add_progress(params, sound->progress_ms);
    return params_if_whole(params, whole);
}

/* The sound's fate comes as channel.done, so the reply is not looked at. */
static int queue_end(struct sndmgr *sndmgr)
{
    if (!sndmgr->queue.data_open)
        return connection_check(sndmgr);
    sndmgr->queue.data_open = false;
    cJSON *params = cJSON_CreateObject();
    return connection_request(sndmgr, "channel.end",
                              params_if_whole(params, add_channel(params, sndmgr)));
}

int sndmgr_play(struct sndmgr *sndmgr, const struct sndmgr_sound *sound)
{
    struct sndmgr_sound asked;
    if (connection_take_record(sndmgr, &asked, sizeof asked, sound))
        return sndmgr->error.kind;
    if (asked.flags & ~(unsigned)KNOWN_FLAGS)
        return misuse(sndmgr, "the sound has a flag that libsndmgr " SNDMGR_VERSION " lacks");
    /* cJSON would print null, which asks for the default. */
    if (!isfinite(asked.speed) || !isfinite(asked.buffer_ms))
        return misuse(sndmgr, "the sound's speed and buffer_ms must be finite");
    /* No channel.end follows a stored sound, so one that is refused would leave the last open. */
    if (ensure_open(sndmgr) || (asked.stored && queue_end(sndmgr)) ||
        connection_request(sndmgr, "channel.play", play_params(sndmgr, &asked)))
        return sndmgr->error.kind;
    if (!queue_add(&sndmgr->queue, sndmgr->last_request, &asked)) {
        error_no_memory(&sndmgr->failure);
        return connection_check(sndmgr);
    }
    sndmgr->queue.data_open = !asked.stored;
    wire_flush(&sndmgr->wire);
    return 0;
}

ssize_t sndmgr_writable(struct sndmgr *sndmgr)
{
    const struct queued_sound *sound = sndmgr->queue.newest;
    if (connection_check(sndmgr) || (sound && connection_report(sndmgr, &sound->outcome)))
        return sndmgr->error.kind;
    if (!sound || !sndmgr->queue.data_open)
        return misuse(sndmgr, "no sound is waiting for data: call sndmgr_play first");
    if (sound->progress.state == SNDMGR_FINISHED)
        return MOST_UNSENT_BYTES;
    if (sndmgr->wire.blocked)
        return 0;
    return sound->credit < MOST_UNSENT_BYTES ? (ssize_t)sound->credit : MOST_UNSENT_BYTES;
}

ssize_t sndmgr_try_write(struct sndmgr *sndmgr, const void *bytes, size_t size)
{
    ssize_t room = sndmgr_writable(sndmgr);
    if (room <= 0 || size == 0)
        return room < 0 ? room : 0;
    if (size > (size_t)room)
        size = (size_t)room;
    struct queued_sound *sound = sndmgr->queue.newest;
    /* What follows the sound in its file, such as tags, is not needed. */
    if (sound->progress.state == SNDMGR_FINISHED)
        return (ssize_t)size;

    char line[160];
    snprintf(line, sizeof line,
             "{\"jsonrpc\":\"2.0\",\"method\":\"channel.write\","
             "\"params\":{\"channel\":%" PRIu64 ",\"bytes\":%zu}}",
             sndmgr->queue.channel, size);
    if (!wire_queue(&sndmgr->wire, line, bytes, size))
        return error_no_memory(&sndmgr->error);
    sound->credit -= size;
    wire_flush(&sndmgr->wire);
    return (ssize_t)size;
}

int sndmgr_write(struct sndmgr *sndmgr, const void *bytes, size_t size)
{
    for (const uint8_t *next = bytes; size > 0 || sndmgr->wire.blocked;) {
        ssize_t taken = sndmgr_try_write(sndmgr, next, size);
        if (taken < 0 || (taken == 0 && sndmgr_wait(sndmgr, SNDMGR_FOREVER)))
            return sndmgr->error.kind;
        next += taken;
        size -= (size_t)taken;
    }
    return 0;
}

int sndmgr_end(struct sndmgr *sndmgr)
{
    int result = queue_end(sndmgr);
    wire_flush(&sndmgr->wire);
    return result;
}

int sndmgr_drain(struct sndmgr *sndmgr)
{
    int result = sndmgr_end(sndmgr);
    while (result == 0 && !queue_is_finished(&sndmgr->queue))
        result = sndmgr_wait(sndmgr, SNDMGR_FOREVER);
    if (result == 0)
        result = connection_report(sndmgr, &sndmgr->queue.first_failure);
    sndmgr->queue.first_failure.kind = 0;
    return result;
}

static int control(struct sndmgr *sndmgr, const char *method)
{
    if (ensure_open(sndmgr))
        return sndmgr->error.kind;
    char params[48] = "{}";
    if (sndmgr->queue.channel)
        snprintf(params, sizeof params, "{\"channels\":[%" PRIu64 "]}", sndmgr->queue.channel);
    return sndmgr_call(sndmgr, method, params, NULL, 0, NULL);
}

int sndmgr_pause(struct sndmgr *sndmgr)
{
    return control(sndmgr, "channel.pause");
}

int sndmgr_resume(struct sndmgr *sndmgr)
{
    return control(sndmgr, "channel.start");
}

int sndmgr_stop(struct sndmgr *sndmgr)
{
    if (control(sndmgr, "channel.stop"))
        return sndmgr->error.kind;
    queue_stop(&sndmgr->queue);
    return sndmgr_end(sndmgr);
}

int sndmgr_set_volume(struct sndmgr *sndmgr, double left, double right)
{
    /* Without a channel's number the selector would go to the device. */
    if (ensure_open(sndmgr) || (!sndmgr->queue.channel && sndmgr_sync(sndmgr)))
        return sndmgr->error.kind;
    cJSON *params = cJSON_CreateObject();
    bool whole = add_channel(params, sndmgr) && json_add_text(params, "selector", "volu") &&
                 json_add_pair(params, "value", (double[]){left, right});
    return connection_call(sndmgr, "info.set", params_if_whole(params, whole));
}

int sndmgr_get_progress(struct sndmgr *sndmgr, struct sndmgr_progress *progress)
{
    if (connection_check(sndmgr))
        return sndmgr->error.kind;
    size_t size = progress->size;
    if (!sndmgr->queue.newest || size < sizeof size)
        return misuse(sndmgr, "progress needs a sound, and a record whose size is set");
    memset(progress, 0, size);
    memcpy(progress, &sndmgr->queue.newest->progress,
           size < sizeof *progress ? size : sizeof *progress);
    progress->size = size;
    return 0;
}
