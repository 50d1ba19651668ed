#include "daemon/formats/score.h"

#include "daemon/components/transcoder.h"
#include "daemon/formats/headers/snd.h"
#include "daemon/formats/synth.h"
#include "proto/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    NOTES_RATE = 48000, /* where no recording sets it */
    TICKS_A_SECOND = 2000,
    PIECE_FRAMES = 4096,
    PIECE_BYTES = 1024,
    FIXED_ONE = 0x10000,
    FULL_VOLUME = 0x100,
    /* These bound the work that one call can do. */
    MOST_RECORDINGS = 256,
    MOST_VOICE_SAMPLES = 1 << 22, /* of all voices together */
};

/* A sound of the resource on its way to floats. */
struct recording {
    struct transcoder *transcoder; /* null once all has been given */
    struct snd_sound sound;
    struct header header;
    size_t at, end;
};

struct score {
    struct header *header;
    struct snd snd;
    size_t next_command;
    struct synth synth;
    double rate;
    uint32_t channels;

    uint64_t ticks;       /* asked for so far, so that rounding does not add up */
    uint64_t frames_left; /* for the synth to render before the next command */
    bool is_released;
    bool plays_voices; /* there are notes or buffers; otherwise a soundCmd is itself the sound */
    struct recording recording;

    struct snd_command next_voice; /* decoded when a note first needs it */
    struct buffer voice;
    size_t earlier_voice_bytes;
    float amplitude, volumes[SYNTH_MAX_CHANNELS];
    double fixed_rate, multiplier;
};

static bool find_recording(const struct score *score, struct snd_command command,
                           struct recording *recording)
{
    struct header *header = &recording->header;
    *header = *score->header;
    if (snd_read_sound(header, &score->snd, command, &recording->sound) != PARSE_PACKETS)
        return false;
    if (header->repack.stored_bytes != header->repack.kept_bytes)
        return fault_set(header->fault, badFormat, "a sound among notes has at most 32 bits");
    recording->at = recording->sound.offset;
    recording->end = score->snd.size;
    if (header->data_size <= recording->end - recording->at)
        recording->end = recording->at + header->data_size;
    else
        fault_set(header->warning, badFormat, "the 'snd ' resource is truncated");
    return true;
}

static bool open_recording(struct score *score, double from_rate, double to_rate)
{
    struct recording *recording = &score->recording;
    SoundComponentData from = recording->header.info.format;
    SoundComponentData to = format_float(to_rate, score->channels);
    from.sampleRate = fmin(fmax(from_rate, LIMIT_MIN_RATE), LIMIT_MAX_RATE);
    recording->transcoder =
        transcoder_new(score->header->registry, &from, &to, kNormalQuality, score->header->fault);
    return recording->transcoder != NULL;
}

static bool decode_piece(struct score *score, struct buffer *output)
{
    struct recording *recording = &score->recording;
    size_t size = recording->end - recording->at;
    size = size < PIECE_BYTES ? size : PIECE_BYTES;
    bool done = size > 0 ? transcoder_write(recording->transcoder, score->snd.bytes + recording->at,
                                            size, output)
                         : transcoder_finish(recording->transcoder, output);
    recording->at += size;
    if (size == 0) {
        transcoder_free(recording->transcoder);
        recording->transcoder = NULL;
    }
    return done || fault_no_memory(score->header->fault);
}

static bool play_buffer(struct score *score, struct snd_command command)
{
    if (!find_recording(score, command, &score->recording))
        return false;
    double rate =
        score->fixed_rate > 0 ? score->fixed_rate : score->recording.header.info.format.sampleRate;
    score->frames_left = synth_release(&score->synth);
    return open_recording(score, rate * score->multiplier, score->rate);
}

static bool install_voice(struct score *score)
{
    struct recording *recording = &score->recording;
    const struct sound_info *info = &recording->header.info;
    if (!find_recording(score, score->next_voice, recording) ||
        !open_recording(score, info->format.sampleRate, info->format.sampleRate))
        return false;
    score->next_voice.number = 0;
    score->earlier_voice_bytes += score->voice.size;
    buffer_clear(&score->voice);
    while (recording->transcoder) {
        if (!decode_piece(score, &score->voice))
            return false;
        if (score->earlier_voice_bytes + score->voice.size > MOST_VOICE_SAMPLES * sizeof(float))
            return fault_set(score->header->fault, queueFull,
                             "the sounds on which notes are played have at most %d samples in all",
                             MOST_VOICE_SAMPLES);
    }
    /* Compressed sounds count their loop in packets, whatever Apple's header file says. */
    const struct snd_sound *sound = &recording->sound;
    size_t unit = recording->header.packing.samplesPerPacket;
    size_t frames = score->voice.size / sizeof(float) / score->channels;
    if (sound->loop_end * unit > frames)
        unit = 1;
    bool loops = sound->loop_end > (uint64_t)sound->loop_start + 2;
    synth_set_sample(&score->synth,
                     &(struct synth_sample){.samples = (const float *)buffer_bytes(&score->voice),
                                            .frames = frames,
                                            .channels = score->channels,
                                            .rate = info->format.sampleRate,
                                            .base_note = sound->base_note,
                                            .loop_start = loops ? sound->loop_start * unit : 0,
                                            .loop_end = loops ? sound->loop_end * unit : 0});
    return true;
}

static void wait_ticks(struct score *score, uint32_t ticks)
{
    double frames_a_tick = score->rate / TICKS_A_SECOND;
    long long before = llround((double)score->ticks * frames_a_tick);
    score->ticks += ticks;
    score->frames_left = (uint64_t)(llround((double)score->ticks * frames_a_tick) - before);
}

static bool play_note(struct score *score, struct snd_command command)
{
    if (score->next_voice.number == soundCmd && !install_voice(score))
        return false;
    if (command.number == freqDurationCmd)
        wait_ticks(score, command.param1);
    /* The oldest resources keep an amplitude in the high byte. */
    synth_play(&score->synth, synth_note_hertz(command.param2 & 0x7F) * score->multiplier,
               command.number == freqCmd ? SYNTH_HELD : score->frames_left);
    return true;
}

static bool install_wave_table(struct score *score, struct snd_command command)
{
    if (command.param1 == 0 || (uint64_t)command.param2 + command.param1 > score->snd.size) {
        header_damaged(score->header, "its wave table is missing");
        return false;
    }
    score->next_voice.number = 0;
    synth_set_wave_table(&score->synth, score->snd.bytes + command.param2, command.param1);
    return true;
}

static void change_setting(struct score *score, struct snd_command command)
{
    if (command.number == ampCmd) {
        synth_set_amplitude(&score->synth, (int16_t)command.param1);
        score->amplitude = fminf(fmaxf((int16_t)command.param1, 0) / SYNTH_FULL_AMPLITUDE, 1);
    } else if (command.number == timbreCmd) {
        synth_set_timbre(&score->synth, (int16_t)command.param1);
    } else if (command.number == volumeCmd) {
        score->volumes[0] = fminf((float)(command.param2 & UINT16_MAX) / FULL_VOLUME, LIMIT_VOLUME);
        score->volumes[1] = fminf((float)(command.param2 >> 16) / FULL_VOLUME, LIMIT_VOLUME);
    } else if (command.number == rateCmd) {
        score->fixed_rate = rate22khz * command.param2 / FIXED_ONE;
    } else if (command.number == rateMultiplierCmd && command.param2 > 0) {
        score->multiplier = fmin((double)command.param2 / FIXED_ONE, LIMIT_RATE_MULTIPLIER);
    }
}

static bool perform(struct score *score, struct snd_command command)
{
    switch (command.number) {
    case quietCmd:
        synth_release(&score->synth);
        return true;
    case restCmd:
        synth_release(&score->synth);
        wait_ticks(score, command.param1);
        return true;
    case waitCmd:
        wait_ticks(score, command.param1);
        return true;
    case freqCmd:
    case freqDurationCmd:
        return play_note(score, command);
    case waveTableCmd:
        return install_wave_table(score, command);
    case soundCmd:
        score->next_voice = command;
        return score->plays_voices || play_buffer(score, command);
    case bufferCmd:
        return play_buffer(score, command);
    default:
        change_setting(score, command);
        return true;
    }
}

static void scale(const struct score *score, struct buffer *output, float gain)
{
    float *samples = (float *)buffer_bytes(output);
    for (size_t i = 0; i < output->size / sizeof(float); i++)
        samples[i] *= gain * score->volumes[i % score->channels];
}

static bool render_notes(struct score *score, struct buffer *output)
{
    size_t frames = score->frames_left < PIECE_FRAMES ? score->frames_left : PIECE_FRAMES;
    size_t size = frames * score->channels * sizeof(float);
    float *samples = (float *)buffer_reserve(output, size);
    if (!samples)
        return fault_no_memory(score->header->fault);
    synth_render(&score->synth, samples, frames);
    score->frames_left -= frames;
    output->size += size;
    scale(score, output, 1);
    return true;
}

bool score_render(struct score *score, struct buffer *output)
{
    bool is_well = true;
    while (is_well && output->size == 0) {
        if (score->frames_left > 0) {
            is_well = render_notes(score, output);
        } else if (score->recording.transcoder) {
            is_well = decode_piece(score, output);
            scale(score, output, score->amplitude);
        } else if (score->next_command < score->snd.command_count) {
            is_well = perform(score, snd_command(&score->snd, score->next_command++));
        } else if (!score->is_released) {
            score->is_released = true;
            score->frames_left = synth_release(&score->synth);
        } else {
            break;
        }
    }
    return is_well;
}

/* The output has the rate of the first buffer, and is stereo if anything in the score is. */
static bool survey(struct score *score)
{
    size_t recordings = 0;
    for (size_t i = score->snd.command_count; i-- > 0;) {
        struct snd_command command = snd_command(&score->snd, i);
        score->plays_voices |= command.number == freqCmd || command.number == freqDurationCmd ||
                               command.number == bufferCmd;
        if (command.number == volumeCmd && command.param2 >> 16 != (command.param2 & UINT16_MAX))
            score->channels = 2;
        if (command.number != soundCmd && command.number != bufferCmd)
            continue;
        if (++recordings > MOST_RECORDINGS)
            return fault_set(score->header->fault, queueFull,
                             "a 'snd ' resource may name at most %d sounds", MOST_RECORDINGS);
        if (!find_recording(score, command, &score->recording))
            return false;
        const SoundComponentData *format = &score->recording.header.info.format;
        if (format->numChannels > 1)
            score->channels = 2;
        if (command.number == bufferCmd)
            score->rate = format->sampleRate;
    }
    return true;
}

struct score *score_new(struct header *header)
{
    struct score *score = malloc(sizeof *score);
    if (!score) {
        fault_no_memory(header->fault);
        return NULL;
    }
    *score = (struct score){.header = header,
                            .snd = snd_of(header),
                            .rate = NOTES_RATE,
                            .channels = 1,
                            .amplitude = 1,
                            .volumes = {1, 1},
                            .multiplier = 1};
    if (!survey(score)) {
        score_free(score);
        return NULL;
    }
    synth_init(&score->synth, score->rate, score->channels);
    header->info.format = format_float(score->rate, score->channels);
    header->info.frames = -1;
    text_copy(header->info.encoding, sizeof header->info.encoding, "notes");
    return score;
}

void score_free(struct score *score)
{
    if (!score)
        return;
    transcoder_free(score->recording.transcoder);
    buffer_clear(&score->voice);
    free(score);
}
