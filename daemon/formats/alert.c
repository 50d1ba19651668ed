/* The built-in alert: two soft bell strokes, a fourth apart. */
#include "daemon/formats/synth.h"
#include "daemon/formats/writer.h"

#include <math.h>
#include <string.h>

enum {
    RATE = 48000,
    FRAMES = RATE * 45 / 100
};

static const struct {
    double start_seconds, note;
} strokes[] = {{0, 76}, {0.09, 81}};

/* The higher a partial, the sooner it dies. */
static const struct {
    double ratio, level, decay_seconds;
} partials[] = {{1, 0.3, 0.11}, {2, 0.07, 0.06}, {4, 0.02, 0.025}};

static const double attack_seconds = 0.003;
static const double release_seconds = 0.1;

static double stroke_at(double seconds, double hertz)
{
    double sum = 0;
    for (size_t i = 0; i < sizeof partials / sizeof partials[0]; i++)
        sum += partials[i].level * exp(-seconds / partials[i].decay_seconds) *
               sin(2 * M_PI * hertz * partials[i].ratio * seconds);
    return sum * fmin(seconds / attack_seconds, 1);
}

static int16_t alert_at(size_t frame)
{
    double seconds = (double)frame / RATE;
    double sum = 0;
    for (size_t i = 0; i < sizeof strokes / sizeof strokes[0]; i++) {
        if (seconds > strokes[i].start_seconds)
            sum += stroke_at(seconds - strokes[i].start_seconds, synth_note_hertz(strokes[i].note));
    }
    double release = fmin((double)(FRAMES - 1 - frame) / RATE / release_seconds, 1);
    return (int16_t)lrint(sum * release * INT16_MAX);
}

bool synth_alert(struct buffer *wav_file)
{
    SoundComponentData format = format_make((struct encoding){kTwosLittleEndian, 16}, RATE, 1);
    struct writer writer;
    struct fault fault;
    if (!writer_init(&writer, WRITER_WAV, &format, NULL, &fault))
        return false;
    size_t data_size = FRAMES * sizeof(int16_t);
    struct writer_header header = writer_header(&writer, data_size);
    uint8_t *file = buffer_reserve(wav_file, header.size + data_size);
    if (!file)
        return false;
    memcpy(file, header.bytes, header.size);
    for (size_t frame = 0; frame < FRAMES; frame++) {
        int16_t sample = alert_at(frame);
        memcpy(file + header.size + frame * sizeof sample, &sample, sizeof sample);
    }
    wav_file->size += header.size + data_size;
    return true;
}
