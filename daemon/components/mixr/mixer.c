/* 'mixr': keeps the sources, builds their chains, and gives the device their sum. */
#include "daemon/components/mixr/mixer.h"

#include "daemon/components/builtin.h"

#include <stdlib.h>

/* A few sounds are cheap enough to convert singly, which keeps their edges exact. */
enum {
    UNSHARED_CONVERTERS = 2
};

static ComponentResult mixer_open_instance(ComponentInstance self)
{
    struct mixer *mixer = GetComponentInstanceStorage(self);
    if (!GetComponentRefcon(self))
        SetComponentRefcon(self, calloc(1, sizeof(struct mixer_commons)));
    mixer->commons = GetComponentRefcon(self);
    mixer->registry = registry_of(self);
    return mixer->commons && engine_init(&mixer->engine) ? noErr : memFullErr;
}

static void mixer_close(ComponentInstance self)
{
    struct mixer *mixer = GetComponentInstanceStorage(self);
    if (!mixer->commons)
        return;
    engine_finish(&mixer->engine);
    mixer_collect(mixer);
    for (struct voice *voice; (voice = mixer_next_voice(mixer, NULL));) {
        LIST_REMOVE(voice, link);
        LIST_INSERT_HEAD(&mixer->commons->orphans, voice, link);
    }
}

static void mixer_unregister(ComponentInstance self)
{
    struct mixer *mixer = GetComponentInstanceStorage(self);
    for (struct voice *voice = LIST_FIRST(&mixer->commons->orphans), *next; voice; voice = next) {
        next = LIST_NEXT(voice, link);
        voice_free(voice);
    }
    bus_pool_clear(&mixer->commons->buses);
    free(mixer->commons);
    mixer->commons = NULL;
    free(mixer->engine.buffers);
}

static void mixer_task(ComponentInstance self)
{
    mixer_collect(GetComponentInstanceStorage(self));
}

static ComponentResult mixer_init_output(ComponentInstance self, uint32_t output_flags)
{
    struct mixer *mixer = GetComponentInstanceStorage(self);
    mixer->engine.flags = output_flags;
    return noErr;
}

static ComponentResult mixer_set_output(ComponentInstance self, const SoundComponentData *requested,
                                        SoundComponentData *actual)
{
    struct mixer *mixer = GetComponentInstanceStorage(self);
    CompressionInfo packing;
    struct fault fault;
    if (!format_describe(mixer->registry, requested, &packing, &fault))
        return fault.code;
    if (!encoding_is_pcm(requested->format) && !(mixer->engine.flags & kNoMixing))
        return badFormat;
    SoundComponentData before = mixer->output;
    mixer->output = *actual = *requested;
    if (requested->sampleCount == 0)
        mixer->output.sampleCount = BLOCK_FRAMES;
    ComponentResult result = mixer_replug(mixer, NULL);
    if (result != noErr)
        mixer->output = before;
    return result;
}

static ComponentResult mixer_get_data(ComponentInstance self, uint32_t frames,
                                      const SoundComponentData **data)
{
    struct mixer *mixer = GetComponentInstanceStorage(self);
    *data = engine_render(&mixer->engine, frames);
    return noErr;
}

static struct voice *find_in_list(struct voice_list *list, SoundSource id)
{
    struct voice *voice = LIST_FIRST(list);
    while (voice && voice->id != id)
        voice = LIST_NEXT(voice, link);
    return voice;
}

struct voice *mixer_find_voice(struct mixer *mixer, SoundSource id)
{
    return find_in_list(&mixer->voices[id % VOICE_BUCKETS], id);
}

struct voice *mixer_next_voice(struct mixer *mixer, struct voice *after)
{
    struct voice *voice = after ? LIST_NEXT(after, link) : NULL;
    for (size_t i = after ? after->id % VOICE_BUCKETS + 1 : 0; !voice && i < VOICE_BUCKETS; i++)
        voice = LIST_FIRST(&mixer->voices[i]);
    return voice;
}

struct chain_goal mixer_goal(const struct mixer *mixer, const struct voice *voice)
{
    return (struct chain_goal){.registry = mixer->registry,
                               .output = mixer->output,
                               .output_flags = mixer->engine.flags,
                               .multiplier = voice->multiplier,
                               .quality = voice->quality,
                               .room = engine_room(&mixer->engine)};
}

static struct voice *voice_new(struct mixer *mixer)
{
    struct voice *voice = calloc(1, sizeof *voice);
    struct command *removal = command_new(COMMAND_REMOVE, 1);
    if (!voice || !removal) {
        free(voice);
        free(removal);
        return NULL;
    }
    do
        voice->id = ++mixer->commons->last_id;
    while (voice->id == 0 || mixer_find_voice(mixer, voice->id));
    TAILQ_INIT(&voice->cues);
    voice->volume = (SoundVolume){kFullVolume, kFullVolume};
    voice->multiplier = 1;
    voice->rt.gain = gain_unity();
    voice->removal = removal;
    removal->count = 1;
    removal->targets[0].voice = voice;
    LIST_INSERT_HEAD(&mixer->commons->orphans, voice, link);
    return voice;
}

static ComponentResult mixer_add_source(ComponentInstance self, SoundSource *id)
{
    struct mixer *mixer = GetComponentInstanceStorage(self);
    struct voice *voice = *id ? find_in_list(&mixer->commons->orphans, *id) : voice_new(mixer);
    if (!voice)
        return *id ? badChannel : memFullErr;
    LIST_REMOVE(voice, link);
    struct command *arrival = command_new(COMMAND_ADD, 1);
    ComponentResult result = arrival ? mixer_replug(mixer, voice) : memFullErr;
    if (result != noErr) {
        free(arrival);
        voice_free(voice);
        return result;
    }
    arrival->targets[arrival->count++].voice = voice;
    mixer_post(mixer, arrival);
    LIST_INSERT_HEAD(&mixer->voices[voice->id % VOICE_BUCKETS], voice, link);
    *id = voice->id;
    return noErr;
}

static ComponentResult mixer_remove_source(ComponentInstance self, SoundSource id)
{
    struct mixer *mixer = GetComponentInstanceStorage(self);
    struct voice *voice = mixer_find_voice(mixer, id);
    if (!voice)
        return badChannel;
    LIST_REMOVE(voice, link);
    mixer_post(mixer, voice->removal);
    return noErr;
}

static void release_chains(struct voice *voice)
{
    for (struct cue *cue = TAILQ_FIRST(&voice->cues); cue; cue = TAILQ_NEXT(cue, link))
        cue->chain->released = true;
}

static ComponentResult send_to_sources(ComponentInstance self, enum command_kind kind,
                                       uint32_t count, const SoundSource *ids)
{
    struct mixer *mixer = GetComponentInstanceStorage(self);
    for (uint32_t i = 0; i < count; i++) {
        if (!mixer_find_voice(mixer, ids[i]))
            return badChannel;
    }
    struct command *command = command_new(kind, count);
    if (!command)
        return memFullErr;
    for (uint32_t i = 0; i < count; i++) {
        struct voice *voice = mixer_find_voice(mixer, ids[i]);
        command->targets[command->count++].voice = voice;
        voice->paused = kind == COMMAND_PAUSE;
        if (kind == COMMAND_START)
            release_chains(voice);
        if (kind == COMMAND_STOP) {
            chain_release(voice->last_chain);
            voice->last_chain = NULL;
        }
    }
    mixer_post(mixer, command);
    return noErr;
}

static ComponentResult mixer_start(ComponentInstance self, uint32_t count, const SoundSource *ids)
{
    return send_to_sources(self, COMMAND_START, count, ids);
}

static ComponentResult mixer_stop(ComponentInstance self, uint32_t count, const SoundSource *ids)
{
    return send_to_sources(self, COMMAND_STOP, count, ids);
}

static ComponentResult mixer_pause(ComponentInstance self, uint32_t count, const SoundSource *ids)
{
    return send_to_sources(self, COMMAND_PAUSE, count, ids);
}

static bool rate_is_crowded(struct mixer *mixer, double rate)
{
    unsigned count = 0;
    for (struct voice *voice = mixer_next_voice(mixer, NULL); voice && count < UNSHARED_CONVERTERS;
         voice = mixer_next_voice(mixer, voice)) {
        const struct cue *cue = TAILQ_FIRST(&voice->cues);
        count += cue && cue->chain->planned->input_rate == rate;
    }
    return count == UNSHARED_CONVERTERS;
}

/* A sound whose timing is its own keeps its own converter. So does one that follows such a sound,
 * as it could not join a bus on the very next frame. */
static struct bus *choose_bus(struct mixer *mixer, struct voice *voice, const SoundParamBlock *pb,
                              uint32_t actions, const struct chain_goal *goal)
{
    double rate = pb->desc.sampleRate;
    if (mixer->engine.flags & kNoMixing || actions & ~(uint32_t)kNewStream || voice->paused ||
        pb->startFrame > 0 || pb->rateMultiplier != 1 || voice->multiplier != 1 ||
        !encoding_is_pcm(pb->desc.format))
        return NULL;
    const struct cue *before = TAILQ_LAST(&voice->cues, cue_list);
    if (before ? !before->chain->planned->bus : !rate_is_crowded(mixer, rate))
        return NULL;
    struct bus *bus = bus_find(&mixer->commons->buses, mixer, goal, rate);
    return !before || before->chain->planned->bus == bus ? bus : NULL;
}

/* A compressed sound goes through the last one's chain if it can, for the decompressor's state. */
static ComponentResult choose_chain(struct mixer *mixer, struct voice *voice,
                                    const SoundParamBlock *pb, uint32_t actions,
                                    struct chain **chain)
{
    struct chain *last = voice->last_chain;
    if (last && chain_fits(last, pb, actions) &&
        (actions & kNoSoundComponentChain || (last->decoder && !(actions & kNewStream)))) {
        last->users++;
        *chain = last;
        return noErr;
    }
    struct chain_goal goal = mixer_goal(mixer, voice);
    if (pb->quality != kNormalQuality)
        goal.quality = pb->quality;
    goal.bus = choose_bus(mixer, voice, pb, actions, &goal);
    return chain_new(&goal, pb, actions, chain);
}

static ComponentResult mixer_play(ComponentInstance self, SoundSource id, SoundParamBlock *pb,
                                  uint32_t actions)
{
    struct mixer *mixer = GetComponentInstanceStorage(self);
    struct voice *voice = mixer_find_voice(mixer, id);
    if (!voice)
        return badChannel;
    struct cue *cue = calloc(1, sizeof *cue);
    struct command *command = command_new(COMMAND_PLAY, 1);
    ComponentResult result =
        cue && command ? choose_chain(mixer, voice, pb, actions, &cue->chain) : memFullErr;
    if (result != noErr) {
        free(cue);
        free(command);
        return result;
    }
    cue->voice = voice;
    cue->pb = pb;
    cue->rt.held = actions & kSourcePaused;
    cue->chain->released |= !cue->rt.held;
    TAILQ_INSERT_TAIL(&voice->cues, cue, link);
    cue->chain->users++;
    chain_release(voice->last_chain);
    voice->last_chain = cue->chain;

    pb->result = kSoundPlaying;
    pb->firstFrame = UINT64_MAX;
    pb->nextFrame = 0;
    command->cue = cue;
    command->targets[command->count++].voice = voice;
    mixer_post(mixer, command);
    return noErr;
}

const ComponentResource mixer_component = {
    .recordSize = sizeof(ComponentResource),
    .cd = {kMixerType, kMixerFloatSubType, kSndmgrManufacturer,
           kFloatIn | kStereoIn | kMultichannelIn | k8BitRawOut | k8BitTwosOut | k16BitOut |
               kWideOut | kFloatOut | kStereoOut | kMultichannelOut | kHighQuality | kRealTime,
           0},
    .version = 0x10000,
    .name = "Mixer",
    .info = "Builds each source's chain, and sums them with volume and pan.",
    .storageSize = sizeof(struct mixer),
    .routines =
        {
            .open = mixer_open_instance,
            .close = mixer_close,
            .unregister = mixer_unregister,
            .task = mixer_task,
            .initOutputDevice = mixer_init_output,
            .getSourceData = mixer_get_data,
            .setOutput = mixer_set_output,
            .addSource = mixer_add_source,
            .removeSource = mixer_remove_source,
            .getInfo = mixer_get_info,
            .setInfo = mixer_set_info,
            .startSource = mixer_start,
            .stopSource = mixer_stop,
            .pauseSource = mixer_pause,
            .playSourceBuffer = mixer_play,
        },
};
