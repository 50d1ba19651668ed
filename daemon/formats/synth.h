/* Notes as samples: the Sound Manager's square-wave, wave-table and sampled synthesizers, one note
 * at a time. Set it up, then render for as long as that state should last. No change clicks, and
 * the square wave and wave tables do not alias.
 *
 * A synth belongs to one thread, and holds no memory of its own. */
#ifndef SNDMGR_FORMATS_SYNTH_H
#define SNDMGR_FORMATS_SYNTH_H

#include "proto/buffer.h"

enum {
    SYNTH_MAX_CHANNELS = 2,
    SYNTH_FULL_AMPLITUDE = 255,
    SYNTH_MAX_TIMBRE = 254,
    SYNTH_TABLE_POINTS = 512,
    SYNTH_HARMONICS = 128
};

/* The length of a note that sounds until it is released, or until the next. */
#define SYNTH_HELD UINT64_MAX

/* A recording to play notes on. */
struct synth_sample {
    const float *samples; /* interleaved */
    size_t frames;
    uint32_t channels; /* any number; those that the synth lacks are mixed in */
    double rate;
    double base_note;            /* at which it sounds as recorded */
    size_t loop_start, loop_end; /* frames; a span that is under 3, or outside it, is no loop */
};

enum synth_voice {
    SYNTH_SQUARE_WAVE,
    SYNTH_WAVE_TABLE,
    SYNTH_SAMPLE
};

/* Its fields are its own. */
struct synth {
    double rate;
    uint32_t channels;
    uint32_t fade_frames;

    enum synth_voice voice;
    int timbre;
    uint8_t table[SYNTH_TABLE_POINTS];
    size_t table_size;
    bool analysed; /* whether the harmonics are those of the voice */
    double cosines[SYNTH_HARMONICS], sines[SYNTH_HARMONICS];
    struct synth_sample sample;

    double hertz;
    double position;       /* in cycles, or in frames of the sample */
    uint64_t remaining;    /* frames of the note; 0 in silence */
    float amplitude, gain; /* as set, and on its way there */
    float onset;           /* from 0 to 1 as the note begins */
    float last[SYNTH_MAX_CHANNELS];
    float cut[SYNTH_MAX_CHANNELS]; /* where a sound was cut off, which fades away */
    uint32_t cut_frames;
};

/* Starts silent, with a square wave of full timbre and amplitude. `channels` is 1 or 2. */
void synth_init(struct synth *synth, double rate, uint32_t channels);

/* The frequency of a MIDI note, which may be fractional; 69 is 440 Hz. */
double synth_note_hertz(double note);

/* ampCmd: 0 to 255, clamped. At full amplitude a sample is as loud as it was recorded, and the
 * other voices peak at about half of full scale. */
void synth_set_amplitude(struct synth *synth, int amplitude);

/* timbreCmd: from 0, a sine, to 254, a square; clamped. Only the square wave heeds it. */
void synth_set_timbre(struct synth *synth, int timbre);

/* waveTableCmd: the voice becomes one cycle of offset-binary bytes, which are copied. */
void synth_set_wave_table(struct synth *synth, const uint8_t *table, size_t size);

/* soundCmd: ends any note, and the voice becomes a recording, whose samples the caller keeps. */
void synth_set_sample(struct synth *synth, const struct synth_sample *sample);

/* freqDurationCmd, or with SYNTH_HELD freqCmd. The note has faded out by the end of its `frames`.
 * A held note that follows another glides into it with no new attack, unless it is sampled. */
void synth_play(struct synth *synth, double hertz, uint64_t frames);

/* quietCmd and restCmd. Returns how many frames, a few milliseconds' worth at most, must still be
 * rendered for the sound to end without a click. */
size_t synth_release(struct synth *synth);

/* Gives the next frames, as interleaved floats; silence while there is no note. */
void synth_render(struct synth *synth, float *samples, size_t frames);

/* Appends the built-in alert, a whole WAV file. Any thread. False when out of memory. */
bool synth_alert(struct buffer *wav_file);

#endif
