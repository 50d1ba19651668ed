#include "daemon/components/mixr/engine.h"

#include "daemon/base/minmax.h"
#include "daemon/components/dsp/pcm.h"
#include "daemon/components/mixr/bus.h"
#include "proto/limits.h"

#include <stdlib.h>

/* Big enough for any format, so that a change needs no new ones. Unused pages cost nothing. */
struct engine_buffers {
    float sum[BLOCK_FRAMES * LIMIT_AUDIO_CHANNELS];
    float scratch[BLOCK_FRAMES * LIMIT_AUDIO_CHANNELS];
    float room[BLOCK_FRAMES * LIMIT_AUDIO_CHANNELS];
    double encoded[BLOCK_FRAMES * LIMIT_AUDIO_CHANNELS];
};

bool engine_init(struct engine *engine)
{
    engine->buffers = malloc(sizeof *engine->buffers);
    return engine->buffers;
}

float *engine_room(const struct engine *engine)
{
    return engine->buffers->room;
}

static void add_voice(struct engine *engine, struct voice *voice)
{
    voice->rt.finished = &engine->finished;
    voice->rt.next = engine->rt.voices;
    engine->rt.voices = voice;
}

static void obey_for_voice(struct engine *engine, const struct command *command,
                           struct command_target *target)
{
    struct voice *voice = target->voice;
    switch (command->kind) {
    case COMMAND_ADD:
        add_voice(engine, voice);
        break;
    case COMMAND_REMOVE:
        voice->rt.removed = true;
        voice_stop(voice);
        break;
    case COMMAND_PLAY:
        voice_enqueue(voice, command->cue);
        break;
    case COMMAND_START:
        voice_start(voice);
        break;
    case COMMAND_PAUSE:
        voice_pause(voice);
        break;
    case COMMAND_STOP:
        voice_stop(voice);
        break;
    case COMMAND_VOLUME:
        voice_set_volume(voice, command->volume);
        break;
    case COMMAND_DUCK:
        voice_set_duck(voice, (float)command->factor);
        break;
    case COMMAND_TRIM:
        voice_set_trim(voice, command->factor);
        break;
    case COMMAND_REPLUG:
        if (target->chain->tail->bus && format_equal(&command->output, &engine->rt.output))
            bus_let_go(target->chain->tail->bus, voice);
        target->tail = voice_swap_tail(voice, target->chain, target->tail);
        break;
    default:
        break;
    }
}

static void change_output(struct engine *engine, const SoundComponentData *output)
{
    if (format_equal(output, &engine->rt.output))
        return;
    engine->rt.new_format = engine->rt.output.numChannels > 0;
    engine->rt.output = *output;
    bus_stop_all(&engine->rt.buses);
    /* These have left the loop's list, so they have been given no tails for the new format. */
    for (struct voice *voice = engine->rt.voices; voice; voice = voice->rt.next) {
        if (voice->rt.removed)
            voice_interrupt(voice);
    }
}

static void obey(struct engine *engine, struct command *command)
{
    for (size_t i = 0; i < command->count; i++)
        obey_for_voice(engine, command, &command->targets[i]);
    if (command->kind == COMMAND_REPLUG)
        change_output(engine, &command->output);
    else if (command->kind == COMMAND_FRAME)
        engine->frame = command->frames;
    else if (command->kind == COMMAND_LEAD_IN)
        engine->rt.earliest_start = engine->frame + command->frames;
    if (command->kind != COMMAND_REMOVE)
        mailbox_post(&engine->obeyed, &command->mail);
}

/* A removal is posted back only when its voice has faded, as the loop then frees the voice. */
static void retire_voices(struct engine *engine)
{
    for (struct voice **link = &engine->rt.voices; *link;) {
        struct voice *voice = *link;
        if (voice->rt.removed && !voice->rt.first) {
            *link = voice->rt.next;
            mailbox_post(&engine->obeyed, &voice->removal->mail);
        } else {
            link = &voice->rt.next;
        }
    }
}

void engine_obey(struct engine *engine)
{
    if (mailbox_is_empty(&engine->commands))
        return;
    for (struct mail *mail = mailbox_take(&engine->commands), *next; mail; mail = next) {
        next = mail->next;
        obey(engine, (struct command *)mail);
    }
    retire_voices(engine);
}

void engine_finish(struct engine *engine)
{
    engine_obey(engine);
    bus_stop_all(&engine->rt.buses);
    for (struct voice *voice = engine->rt.voices; voice; voice = voice->rt.next)
        voice_interrupt(voice);
    retire_voices(engine);
    engine->rt.voices = NULL;
    free(engine->buffers);
}

bool engine_is_busy(const struct engine *engine)
{
    for (const struct voice *voice = engine->rt.voices; voice; voice = voice->rt.next) {
        const struct cue *cue = voice->rt.first;
        if (voice->rt.flowing || (cue && !cue->rt.held && !voice->rt.paused))
            return true;
    }
    return engine->rt.buses;
}

/* The mix cycle. Shared converters go first, as a sound that ends on one may be followed within the
 * block by a sound that has its own. */
static void mix(struct engine *engine, struct canvas *canvas)
{
    uint64_t denormals = mix_flush_denormals();
    for (struct voice *voice = engine->rt.voices; voice; voice = voice->rt.next) {
        struct bus *bus = voice_bus(voice);
        if (bus)
            bus_board(bus, voice, &engine->rt.buses);
    }
    bus_mix_all(&engine->rt.buses, canvas);
    for (struct voice *voice = engine->rt.voices; voice; voice = voice->rt.next) {
        if (!voice_bus(voice))
            voice_mix(voice, canvas);
    }
    if (canvas->first_frame < canvas->earliest_start)
        canvas_extend(canvas, (uint32_t)min_u64(canvas->earliest_start - canvas->first_frame,
                                                canvas->frames));
    mix_restore_denormals(denormals);

    SoundComponentData *block = &engine->rt.block;
    block->sampleCount = canvas->filled;
    block->buffer = canvas->samples;
    if (!format_is_float(block)) {
        pcm_encode(format_encoding(block), canvas->samples, engine->buffers->encoded,
                   block->sampleCount * block->numChannels);
        block->buffer = engine->buffers->encoded;
    }
}

/* With kNoMixing, the first voice that has anything gives it in its own format. */
static void pass_on(struct engine *engine, struct canvas *canvas)
{
    bool raw = engine->flags & kNoVolumeConversion;
    for (struct voice *voice = engine->rt.voices; voice; voice = voice->rt.next) {
        if (voice_pass(voice, canvas, raw, &engine->rt.block, engine->buffers->encoded))
            break;
    }
}

const SoundComponentData *engine_render(struct engine *engine, uint32_t frames)
{
    engine_obey(engine);
    SoundComponentData *block = &engine->rt.block;
    *block = engine->rt.output;
    block->sampleCount = 0;
    frames = (uint32_t)min_u64(min_u32(frames, BLOCK_FRAMES), engine->rt.output.sampleCount);
    if (engine->rt.new_format || frames == 0) {
        engine->rt.new_format = false;
        return block;
    }

    struct canvas canvas = {.samples = engine->buffers->sum,
                            .scratch = engine->buffers->scratch,
                            .channels = block->numChannels,
                            .frames = frames,
                            .rate = block->sampleRate,
                            .metering = engine->metering,
                            .first_frame = engine->frame,
                            .scale = 1,
                            .earliest_start = engine->rt.earliest_start};
    bool mixing = !(engine->flags & kNoMixing);
    if (mixing)
        mix(engine, &canvas);
    else
        pass_on(engine, &canvas);
    bool silence_follows = !engine->free_running && (mixing || block->sampleCount == 0);
    engine->frame += silence_follows ? frames : block->sampleCount;
    retire_voices(engine);
    return block;
}
