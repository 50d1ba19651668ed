/* The command tone. The notes are turned into samples here, and played like any other sound. */
#include "clients/cli/commands/commands.h"
#include "clients/cli/player.h"
#include "daemon/formats/synth.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    RATE = 48000,
    LOWEST_HERTZ = 8,
    HIGHEST_HERTZ = 22000,
    MOST_SECONDS = 600,
    LARGEST_TABLE = 32767
};

struct tone {
    double hertz; /* 0 for a rest */
    double seconds;
};

/* Such as A4, C#5 or Bb3; C4 is middle C. */
static bool parse_note_name(const char *text, double *hertz)
{
    static const int semitones[] = {9, 11, 0, 2, 4, 5, 7};
    int letter = toupper((unsigned char)text[0]) - 'A';
    if (letter < 0 || letter > 'G' - 'A')
        return false;
    int accidental = (text[1] == '#') - (text[1] == 'b');
    const char *octave = text + (accidental ? 2 : 1);
    if (!isdigit((unsigned char)octave[0]) || octave[1] != '\0')
        return false;
    *hertz = synth_note_hertz(12 * (octave[0] - '0' + 1) + semitones[letter] + accidental);
    return true;
}

static bool parse_tone(const char *text, struct tone *tone)
{
    char pitch[32];
    size_t length = strcspn(text, ":");
    if (length >= sizeof pitch ||
        (text[length] && !parse_number(text + length + 1, &tone->seconds)))
        return false;
    snprintf(pitch, length + 1, "%s", text);
    tone->hertz = 0;
    bool has_pitch = (parse_note_name(pitch, &tone->hertz) || parse_number(pitch, &tone->hertz)) &&
                     tone->hertz >= LOWEST_HERTZ && tone->hertz <= HIGHEST_HERTZ;
    return tone->seconds > 0 && (has_pitch || strcmp(pitch, "rest") == 0);
}

static int load_table(struct synth *synth, const char *path)
{
    FILE *file = fopen(path, "rbe");
    if (!file)
        return fail(EXIT_FAILED, "%s: %s", path, strerror(errno));
    uint8_t table[LARGEST_TABLE + 1];
    size_t size = fread(table, 1, sizeof table, file);
    int error = ferror(file) ? errno : 0;
    fclose(file);
    if (error)
        return fail(EXIT_FAILED, "%s: %s", path, strerror(error));
    if (size < 2 || size > LARGEST_TABLE)
        return fail(EXIT_FAILED, "%s: a wave table is one cycle of 2 to %d unsigned bytes", path,
                    LARGEST_TABLE);
    synth_set_wave_table(synth, table, size);
    return EXIT_OK;
}

static void make_ramps(struct synth *synth, bool triangle)
{
    uint8_t table[256];
    for (int i = 0; i < 256; i++)
        table[i] = (uint8_t)(triangle ? abs(255 - 2 * i) : i);
    synth_set_wave_table(synth, table, sizeof table);
}

static int choose_voice(struct synth *synth, const struct arguments *arguments)
{
    const char *wave = flag_given(arguments, "wave") ? flag_text(arguments, "wave") : "square";
    const char *table = flag_text(arguments, "table");
    int timbre = SYNTH_MAX_TIMBRE;
    if (!flag_integer(arguments, "timbre", 0, SYNTH_MAX_TIMBRE, &timbre))
        return EXIT_USAGE;
    if (table && flag_given(arguments, "wave"))
        return usage_error(arguments, "give --wave or --table, not both");
    if (flag_given(arguments, "timbre") && (table || strcmp(wave, "square") != 0))
        return usage_error(arguments, "only the square wave has a --timbre");
    if (table)
        return load_table(synth, table);
    if (strcmp(wave, "square") == 0)
        synth_set_timbre(synth, timbre);
    else if (strcmp(wave, "sine") == 0)
        synth_set_timbre(synth, 0);
    else if (strcmp(wave, "triangle") == 0 || strcmp(wave, "sawtooth") == 0)
        make_ramps(synth, strcmp(wave, "triangle") == 0);
    else
        return usage_error(arguments, "--wave is square, sine, triangle or sawtooth, not \"%s\"",
                           wave);
    return EXIT_OK;
}

static int add_tone(struct synth *synth, const struct arguments *arguments, const char *text,
                    double seconds, struct buffer *samples)
{
    struct tone tone = {.seconds = seconds};
    if (!parse_tone(text, &tone))
        return usage_error(arguments,
                           "\"%s\" is not a note: write A4, C#5, %d to %d (Hz) or rest, and "
                           "then :SECONDS if you like",
                           text, LOWEST_HERTZ, HIGHEST_HERTZ);
    if ((double)samples->size / sizeof(float) / RATE + tone.seconds > MOST_SECONDS)
        return usage_error(arguments, "the notes may last %d seconds in all; --loop repeats them",
                           MOST_SECONDS);
    size_t frames = (size_t)lround(tone.seconds * RATE);
    void *room = buffer_reserve(samples, frames * sizeof(float));
    if (!room)
        return fail(EXIT_FAILED, "out of memory");
    synth_play(synth, tone.hertz, frames);
    synth_render(synth, room, frames);
    samples->size += frames * sizeof(float);
    return EXIT_OK;
}

static int run_tone(const struct arguments *arguments)
{
    double seconds = 0.5;
    if (!flag_number(arguments, "seconds", 0.001, MOST_SECONDS, &seconds))
        return EXIT_USAGE;
    struct synth synth;
    synth_init(&synth, RATE, 1);
    struct buffer samples = {0};
    int code = choose_voice(&synth, arguments);
    if (code == EXIT_OK && arguments->count == 0)
        code = add_tone(&synth, arguments, "A4", seconds, &samples);
    for (int i = 0; code == EXIT_OK && i < arguments->count; i++)
        code = add_tone(&synth, arguments, arguments->operands[i], seconds, &samples);
    struct sndmgr_sound format = {.encoding = "f32le", .rate = RATE, .channels = 1};
    if (code == EXIT_OK)
        code =
            play_bytes(arguments, "tone", "effect", format, buffer_bytes(&samples), samples.size);
    buffer_clear(&samples);
    return code;
}

static const struct flag tone_flags[] = {
    {"seconds", "S", "the length of a note that does not give its own (0.5)"},
    {"wave", "SHAPE", "square, sine, triangle or sawtooth (square)"},
    {"timbre", "N", "of the square wave: from 0, pure, to 254, buzzing (254)"},
    {"table", "FILE", "a wave table: one cycle, as bare unsigned bytes"},
    {0},
};

const struct command tone_command = {
    .name = "tone",
    .operands = "[NOTE[:SECONDS]...]",
    .most = ANY_NUMBER,
    .summary = "play square-wave or wave-table notes",
    .details =
        "A NOTE is a name (A4, C#5, Bb3), a frequency in Hz, or rest. With none, A4 is played.\n",
    .examples = "  sndmgr tone C5:0.1 E5:0.1 rest:0.05 G5\n"
                "  sndmgr tone 1000 --wave sine --seconds 5 --pan -1\n",
    .flags = tone_flags,
    .shared_flags = player_flags,
    .run = run_tone,
};
