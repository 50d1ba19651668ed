#include "daemon/manager/sound.h"

#include "daemon/base/minmax.h"
#include "daemon/manager/feed.h"
#include "daemon/manager/live.h"
#include "daemon/manager/manager.h"

#include <math.h>
#include <stdlib.h>

enum {
    DISCARD_WINDOW = 64 << 10,
    FILTER_REACH = 192, /* more frames than the rate converter reads ahead */
};

/* Of a buffer, how much may be played before it is refilled. */
static const double REFILL_SHARE = 0.55;

static bool is_ready(SoundParamBlock *pb)
{
    const struct sound *sound = pb->refCon;
    return reel_is_primed(&sound->reel);
}

static bool give_more(SoundParamBlock *pb, uint32_t frames)
{
    struct sound *sound = pb->refCon;
    return reel_take(&sound->reel, &pb->desc, frames);
}

static void completed(SoundParamBlock *pb)
{
    struct sound *sound = pb->refCon;
    sound->mixed = true;
    if (pb->result < 0 && sound->status == SOUND_PENDING)
        fault_set(&sound->fault, pb->result, "a component of the sound's chain failed");
    sound->manager->fading -= sound->fading;
    sound_release(sound);
}

struct sound *sound_new(struct channel *channel, const struct sound_request *request,
                        struct fault *fault)
{
    struct sound *sound = calloc(1, sizeof *sound);
    if (!sound) {
        fault_no_memory(fault);
        return NULL;
    }
    sound->users = 1;
    channel->manager->sound_count++;
    sound->manager = channel->manager;
    sound->channel = channel;
    sound->arrival = ++channel->manager->arrivals;
    sound->request = *request;
    sound->total = -1;
    sound->report_ms = INFINITY;
    sound->held = request->paused;
    sound->speech = channel->role == ROLE_ANNOUNCEMENT;
    sound->may_interrupt = request->interrupt;
    sound->pb = (SoundParamBlock){.recordSize = sizeof(SoundParamBlock),
                                  .rateMultiplier = request->multiplier,
                                  .volume = {kFullVolume, kFullVolume},
                                  .startFrame = request->at,
                                  .readyRtn = is_ready,
                                  .moreRtn = give_more,
                                  .completionRtn = completed,
                                  .refCon = sound,
                                  .firstFrame = UINT64_MAX};
    if (feed_open(sound))
        return sound;
    *fault = sound->fault;
    sound_release(sound);
    return NULL;
}

struct sound *sound_retain(struct sound *sound)
{
    sound->users++;
    return sound;
}

void sound_release(struct sound *sound)
{
    if (--sound->users > 0)
        return;
    feed_close(sound);
    if (sound->live)
        live_finish(sound->live);
    free(sound->live);
    reel_finish(&sound->reel);
    sound->manager->budget.memory -= sound->charged;
    sound->manager->sound_count--;
    free(sound->warning);
    free(sound);
}

bool sound_charge(struct sound *sound, size_t *charged, size_t bytes)
{
    struct reader_budget *budget = &sound->manager->budget;
    if (bytes > *charged && budget->memory + (bytes - *charged) > budget->memory_limit)
        return fault_set(&sound->fault, queueFull,
                         "the limit of %zu MiB of buffered audio has been reached",
                         budget->memory_limit >> 20);
    budget->memory = budget->memory - *charged + bytes;
    *charged = bytes;
    return true;
}

size_t sound_room(const struct sound *sound)
{
    return sound->feed ? feed_room(sound) : DISCARD_WINDOW;
}

size_t sound_window(const struct sound *sound)
{
    return sound->feed ? feed_window(sound) : DISCARD_WINDOW;
}

size_t sound_write(struct sound *sound, const void *bytes, size_t size)
{
    size_t taken = sound->feed ? feed_write(sound, bytes, size) : size;
    sound->received += taken;
    /* A running device's next interrupt will do for a sound that is in full flow. */
    if (taken > 0 && (!sound->announced || !sound->feed || sound->channel->paused ||
                      sound->manager->output.status.clock != kRealClock))
        manager_stir(sound->manager);
    return taken;
}

void sound_end_input(struct sound *sound)
{
    if (sound->input_ended)
        return;
    sound->input_ended = true;
    sound->ended_ms = uv_now(sound->manager->loop);
    if (sound->feed)
        feed_pump(sound);
    manager_stir(sound->manager);
}

void sound_abandon(struct sound *sound)
{
    sound->doomed = !sound->input_ended || sound->request.repeats == 0 || sound->held;
    sound->ended_ms = 0;
    manager_stir(sound->manager);
}

bool sound_has_begun(const struct sound *sound)
{
    return sound->pb.firstFrame != UINT64_MAX;
}

bool sound_is_short(const struct sound *sound)
{
    return (!sound_has_begun(sound) || sound->reel.starved) && !reel_is_primed(&sound->reel);
}

double sound_speed(const struct sound *sound)
{
    double device_rate = sound->manager->output.status.format.sampleRate;
    double multiplier = sound->request.multiplier * sound->channel->multiplier;
    return sound->format.sampleRate * multiplier / device_rate;
}

uint64_t sound_frames_per_fifo(const struct sound *sound)
{
    double ratio = sound_speed(sound);
    double reach = ratio == 1 && !sound->request.live ? 0 : FILTER_REACH * fmax(ratio, 1);
    return (uint64_t)ceil((double)sound->manager->output.status.format.sampleCount * ratio + reach);
}

bool sound_is_low(const struct sound *sound)
{
    const struct reel *reel = &sound->reel;
    return sound_is_short(sound) || (!reel->ended && reel_room(reel) > 0 &&
                                     reel_queued_frames(reel) < sound_frames_per_fifo(sound));
}

bool sound_lacks_data(const struct sound *sound)
{
    return sound->manager->output.status.clock == kFreeClock ? sound_is_low(sound)
                                                             : sound_is_short(sound);
}

double sound_buffered_ms(const struct sound *sound)
{
    if (sound->reel.limit == 0)
        return 0;
    return 1000 * (double)reel_queued_frames(&sound->reel) / sound->format.sampleRate;
}

uint64_t sound_dropped(const struct sound *sound)
{
    return sound->live ? sound->live->dropped : 0;
}

void sound_submit(struct sound *sound)
{
    uint32_t actions = (sound->held ? kSourcePaused : 0) |
                       (sound->request.has_format ? 0 : kNewStream) |
                       (sound->live ? kSteeredRate : 0);
    uint64_t quiet_frame = sound->manager->roles.quiet_frame;
    if (sound->speech && quiet_frame > sound->manager->output.status.frame)
        sound->pb.startFrame = max_u64(sound->pb.startFrame, quiet_frame);
    ComponentResult result = SoundComponentPlaySourceBuffer(
        sound->manager->output.device, sound->channel->id, &sound->pb, actions);
    manager_stir(sound->manager);
    sound->submitted = true;
    if (result == noErr) {
        sound_retain(sound);
        return;
    }
    sound->mixed = true;
    feed_close(sound);
    if (result == paramErr)
        fault_set(&sound->fault, result,
                  "the rate multiplier takes this sound's rate out of range");
    else if (result == memFullErr)
        fault_no_memory(&sound->fault);
    else
        fault_set(&sound->fault, result, "no chain of components leads from %s to this device",
                  encoding_name(format_encoding(&sound->format)).text);
}

/* What has left the reel, less what is still on its way to the loudspeaker. */
void sound_count_heard(struct sound *sound)
{
    if (!sound_has_begun(sound))
        return;
    uint64_t taken = reel_taken_frames(&sound->reel);
    uint64_t on_the_way = excess_u64(sound->pb.nextFrame, sound->manager->output.status.heardFrame);
    uint64_t unheard = (uint64_t)ceil((double)on_the_way * sound_speed(sound));
    sound->frames = max_u64(sound->frames, excess_u64(taken, unheard));
}

static void steer(struct sound *sound)
{
    uint64_t frame = sound->pb.nextFrame;
    uint64_t played = frame - max_u64(sound->steered_frame, sound->pb.firstFrame);
    if (played == 0)
        return;
    sound->steered_frame = frame;
    const struct output *output = &sound->manager->output;
    if (live_steer(sound->live, (double)played / output->status.format.sampleRate))
        SoundComponentSetInfo(output->device, sound->channel->id, siRateTrim, &sound->live->trim);
}

void sound_update(struct sound *sound)
{
    reel_raise_limit(&sound->reel, sound_frames_per_fifo(sound));
    if (sound->feed)
        feed_pump(sound);
    if (sound->live && sound_has_begun(sound) && !sound->mixed)
        steer(sound);
    sound_count_heard(sound);
}

double sound_patience(const struct sound *sound)
{
    const struct reel *reel = &sound->reel;
    const SoundComponentData *device = &sound->manager->output.status.format;
    if (!sound_has_begun(sound) || sound->mixed || sound->live || reel->starved)
        return 0;
    double frames = reel->ended ? (double)reel_queued_frames(reel)
                                : REFILL_SHARE * (double)reel_limit_frames(reel);
    return fmin(frames / sound_speed(sound), sound->report_ms / 1000 * device->sampleRate);
}

enum sound_status sound_outcome(const struct sound *sound)
{
    const DeviceStatus *device = &sound->manager->output.status;
    if (!sound->mixed || (sound->manager->output.has_clock && sound_has_begun(sound) &&
                          sound->pb.nextFrame > device->heardFrame))
        return SOUND_PENDING;
    if (sound->fault.code != noErr)
        return SOUND_FAILED;
    if (sound->pb.result == kSoundStopped)
        return SOUND_STOPPED;
    return sound->pb.firstFrame < device->lostFrame ? SOUND_UNHEARD : SOUND_COMPLETED;
}

void sound_conclude(struct sound *sound, enum sound_status status)
{
    struct manager *manager = sound->manager;
    if (sound->mixed)
        sound->frames = reel_taken_frames(&sound->reel);
    sound->fading = !sound->mixed && sound_has_begun(sound) && !sound->channel->paused;
    manager->fading += sound->fading;
    if (sound->fading && sound->speech)
        roles_note_cut(manager);
    sound->status = status;
    sound->channel = NULL;
    feed_close(sound);
}
