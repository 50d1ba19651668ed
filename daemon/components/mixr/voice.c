#include "daemon/components/mixr/voice.h"

#include "daemon/base/minmax.h"
#include "daemon/components/dsp/pcm.h"

static void finish_first_cue(struct voice *voice, int32_t result)
{
    struct cue *cue = voice->rt.first;
    if (cue->rt.begun && result != noErr)
        SoundComponentStopSource(cue->chain->tail->last, 1, &voice->id);
    voice->rt.first = cue->rt.next;
    cue->pb->result = result == noErr && cue->rt.stopped ? kSoundStopped : result;
    mailbox_post(voice->rt.finished, &cue->mail);
}

/* With nothing to be heard, stopped sounds can go and gains can jump. */
static void fall_silent(struct voice *voice)
{
    voice->rt.flowing = false;
    while (voice->rt.first && voice->rt.first->rt.stopped)
        finish_first_cue(voice, kSoundStopped);
    bool midway = voice->rt.first && voice->rt.first->rt.begun;
    bool to_fade_in = midway && voice->rt.gain.fade.value < 1;
    gain_set_fade(&voice->rt.gain, !voice->rt.paused);
    gain_settle(&voice->rt.gain);
    if (to_fade_in)
        voice->rt.gain.fade.value = 0;
}

/* Follows every change of setting. */
static void update(struct voice *voice)
{
    bool stopping = voice->rt.first && voice->rt.first->rt.stopped;
    gain_set_fade(&voice->rt.gain, !voice->rt.paused && !stopping);
    if (!voice->rt.flowing || !voice->rt.first)
        fall_silent(voice);
}

void voice_enqueue(struct voice *voice, struct cue *cue)
{
    if (voice->rt.first)
        voice->rt.last->rt.next = cue;
    else
        voice->rt.first = cue;
    voice->rt.last = cue;
}

void voice_start(struct voice *voice)
{
    for (struct cue *cue = voice->rt.first; cue; cue = cue->rt.next)
        cue->rt.held = false;
    voice->rt.paused = false;
    update(voice);
}

void voice_pause(struct voice *voice)
{
    voice->rt.paused = true;
    update(voice);
}

void voice_stop(struct voice *voice)
{
    for (struct cue *cue = voice->rt.first; cue; cue = cue->rt.next)
        cue->rt.stopped = true;
    voice->rt.paused = false;
    update(voice);
}

void voice_set_volume(struct voice *voice, SoundVolume volume)
{
    gain_set_volume(&voice->rt.gain, (struct stereo){volume.left, volume.right});
    update(voice);
}

void voice_set_duck(struct voice *voice, float duck)
{
    gain_set_duck(&voice->rt.gain, duck);
    update(voice);
}

void voice_set_trim(struct voice *voice, double trim)
{
    const struct cue *cue = voice->rt.first;
    if (cue && cue->chain->tail->converter)
        SoundComponentSetInfo(cue->chain->tail->converter, voice->id, siRateTrim, &trim);
}

void voice_interrupt(struct voice *voice)
{
    voice->rt.gain.fade.value = 0;
    fall_silent(voice);
}

struct tail *voice_swap_tail(struct voice *voice, struct chain *chain, struct tail *tail)
{
    struct tail *old = chain->tail;
    const struct cue *cue = voice->rt.first;
    chain->tail = tail;
    if (!cue || cue->chain != chain || !cue->rt.begun)
        return old;
    if (tail->converter && !tail_continue(tail, old))
        SoundComponentSetInfo(tail->converter, voice->id, siConverterState, &(ConverterState){0});
    if (cue->rt.draining)
        chain_drain(chain);
    return old;
}

struct bus *voice_bus(const struct voice *voice)
{
    return voice->rt.first ? voice->rt.first->chain->tail->bus : NULL;
}

static bool may_begin(const struct cue *cue)
{
    return !cue->rt.held && (!cue->pb->readyRtn || cue->pb->readyRtn(cue->pb));
}

static void begin(struct voice *voice, struct cue *cue, uint64_t frame)
{
    cue->rt.begun = true;
    cue->pb->nextFrame = frame;
    cue->pb->firstFrame = frame;
    SoundComponentPlaySourceBuffer(cue->chain->tail->last, voice->id, cue->pb, 0);
}

/* Begins a cue if it is ready and its frame is on the canvas, and moves *position there. */
static bool begin_when_due(struct voice *voice, struct cue *cue, struct canvas *canvas,
                           uint32_t *position)
{
    if (!may_begin(cue))
        return false;
    if (canvas->bus) {
        if (canvas->first_frame < canvas->earliest_start)
            return false;
        if (!voice->rt.flowing)
            *position = 0;
    } else {
        uint64_t start = max_u64(cue->pb->startFrame, canvas->earliest_start);
        uint64_t offset = excess_u64(max_u64(start, voice->rt.free_at), canvas->first_frame);
        if (offset >= canvas->frames) {
            canvas_extend(canvas, canvas->frames); /* waiting takes time, even on a free clock */
            return false;
        }
        if (offset > *position && cue->pb->startFrame > voice->rt.free_at)
            fall_silent(voice);
        *position = max_u32(*position, (uint32_t)offset);
        canvas_extend(canvas, *position); /* even if the sound turns out to be empty */
    }
    begin(voice, cue, canvas_frame_at(canvas, *position));
    return true;
}

/* Passes the filter's state to the next sound, if that follows at once and at the same rate. */
static bool hand_over(struct voice *voice, struct cue *cue, uint64_t frame)
{
    struct cue *next = cue->rt.next;
    const struct tail *tail = cue->chain->tail;
    uint32_t delay;
    if (!next || next->rt.stopped != cue->rt.stopped || !tail->converter ||
        next->chain->tail->input_rate != tail->input_rate ||
        SoundComponentGetInfo(tail->converter, voice->id, siConverterDelay, &delay) != noErr ||
        next->pb->startFrame > frame + delay || !may_begin(next) ||
        !tail_continue(next->chain->tail, tail))
        return false;
    cue->pb->nextFrame = frame + delay;
    finish_first_cue(voice, noErr);
    begin(voice, next, frame + delay);
    return true;
}

/* The cue's data has ended, and its chain has just come up empty at device frame `frame`. */
static void reach_end(struct voice *voice, struct cue *cue, uint64_t frame)
{
    bool fade_goes_on = cue->rt.next && cue->rt.next->rt.stopped;
    if (cue->rt.stopped && cue->rt.draining && !fade_goes_on) {
        fall_silent(voice);
    } else if (cue->rt.draining) {
        voice->rt.free_at = frame;
        finish_first_cue(voice, noErr);
    } else if (!hand_over(voice, cue, frame)) {
        cue->rt.draining = true;
        chain_drain(cue->chain);
    }
}

/* A stopped sound begins only to finish the fade of the one that it follows without a gap. */
static bool is_called_off(const struct voice *voice, const struct cue *cue)
{
    return cue->rt.stopped && !cue->rt.begun &&
           !(voice->rt.flowing && cue->pb->startFrame <= voice->rt.free_at && may_begin(cue));
}

/* The cue that is to give the frame at *position, or null if the voice is silent there. */
static struct cue *current_cue(struct voice *voice, struct canvas *canvas, uint32_t *position)
{
    struct cue *cue = voice->rt.first;
    if (cue && (gain_has_faded_out(&voice->rt.gain) || is_called_off(voice, cue))) {
        fall_silent(voice);
        cue = voice->rt.first;
    }
    if (!cue || gain_has_faded_out(&voice->rt.gain) || cue->chain->tail->bus != canvas->bus)
        return NULL;
    return cue->rt.begun || begin_when_due(voice, cue, canvas, position) ? cue : NULL;
}

/* The voice's next frames, which belong at *position. Null if it has none for this canvas. */
static const SoundComponentData *pull(struct voice *voice, struct canvas *canvas,
                                      uint32_t *position)
{
    for (struct cue *cue; (cue = current_cue(voice, canvas, position));) {
        uint32_t frames = min_u32(canvas->frames - *position, BLOCK_FRAMES);
        frames = gain_audible_frames(&voice->rt.gain, frames, canvas->rate);
        const SoundComponentData *data;
        ComponentResult result = SoundComponentGetSourceData(cue->chain->tail->last, frames, &data);
        if (result == noErr && data->sampleCount > frames && encoding_is_pcm(data->format))
            result = paramErr;
        if (result != noErr) {
            finish_first_cue(voice, result);
        } else if (data->sampleCount > 0) {
            voice->rt.flowing = true;
            cue->pb->nextFrame = canvas_frame_at(canvas, *position + (uint32_t)data->sampleCount);
            return data;
        } else if (cue->pb->result == kSoundPlaying) {
            break; /* starved */
        } else {
            reach_end(voice, cue, canvas_frame_at(canvas, *position));
        }
    }
    if (voice->rt.flowing)
        fall_silent(voice);
    return NULL;
}

/* Moves the gain on by a block. Returns what is left to apply to *samples, which may have moved. */
static struct stereo apply_ramps(struct voice *voice, const struct canvas *canvas,
                                 const float **samples, const SoundComponentData *data)
{
    const struct cue *cue = voice->rt.first;
    struct stereo gain = {1, 1};
    if (cue->chain->actions & kPassThrough) {
        gain_settle(&voice->rt.gain);
        return gain;
    }
    if (gain_is_moving(&voice->rt.gain)) {
        gain_apply(&voice->rt.gain, canvas->scratch, *samples, (uint32_t)data->sampleCount,
                   data->numChannels, canvas->rate);
        *samples = canvas->scratch;
    } else {
        gain = gain_now(&voice->rt.gain);
    }
    return (struct stereo){gain.left * cue->pb->volume.left, gain.right * cue->pb->volume.right};
}

void voice_mix(struct voice *voice, struct canvas *canvas)
{
    uint32_t position = canvas->written;
    const SoundComponentData *data;
    while (position < canvas->frames && (data = pull(voice, canvas, &position))) {
        uint32_t frames = (uint32_t)data->sampleCount;
        const float *samples = data->buffer;
        struct stereo gain = apply_ramps(voice, canvas, &samples, data);
        canvas_add(canvas, position, samples, frames, gain);
        position += frames;
        if (canvas->metering) {
            struct stereo peak = mix_peak(samples, frames, canvas->channels);
            meter_raise(&voice->meter,
                        (struct stereo){peak.left * gain.left, peak.right * gain.right});
        }
    }
}

static bool is_at_unity(const struct voice *voice)
{
    const struct cue *cue = voice->rt.first;
    struct stereo gain = gain_now(&voice->rt.gain);
    return !gain_is_moving(&voice->rt.gain) && gain.left * cue->pb->volume.left == 1 &&
           gain.right * cue->pb->volume.right == 1;
}

const SoundComponentData *voice_pass(struct voice *voice, struct canvas *canvas, bool raw,
                                     SoundComponentData *block, void *room)
{
    uint32_t position = 0;
    const SoundComponentData *data = pull(voice, canvas, &position);
    if (!data)
        return NULL;
    const struct chain *chain = voice->rt.first->chain;
    *block = *data;
    if (!chain->tail->converter)
        block->sampleRate = chain->tail->input_rate;
    if (raw || chain->actions & kPassThrough || !encoding_is_pcm(data->format) ||
        is_at_unity(voice)) {
        gain_settle(&voice->rt.gain);
        return block;
    }
    size_t count = data->sampleCount * data->numChannels;
    const float *samples = canvas->scratch;
    pcm_decode(format_encoding(data), data->buffer, canvas->scratch, count);
    struct stereo gain = apply_ramps(voice, canvas, &samples, data);
    mix_scale(canvas->scratch, samples, data->sampleCount, data->numChannels, gain);
    pcm_encode(format_encoding(data), canvas->scratch, room, count);
    block->buffer = room;
    return block;
}
