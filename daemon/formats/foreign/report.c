#include "daemon/formats/foreign/report.h"

#include "daemon/components/dsp/pcm.h"
#include "daemon/formats/decoder/protocol.h"
#include "proto/text.h"

#include <stdio.h>
#include <string.h>

enum {
    LINE_BYTES = 256,
    MOST_WAV_HEADER_BYTES = 1 << 16,
};

static void copy_printable(char *to, size_t capacity, const char *from)
{
    text_copy(to, capacity, from);
    text_make_printable(to);
}

static void read_note(struct report *report, struct decoder_note *note)
{
    note->text[sizeof note->text - 1] = '\0';
    if (note->kind == NOTE_STARVED) {
        report->starved_at = (uint64_t)note->count;
    } else if (note->kind == NOTE_PROBLEM && !report->problem[0]) {
        copy_printable(report->problem, sizeof report->problem, note->text);
    } else if (note->kind == NOTE_FORMAT && !report->has_format) {
        report->has_format = true;
        report->format = format_make(note->encoding, note->rate, note->channels);
        report->format.channelMask = note->channel_mask;
        report->frames = note->count < 0 ? -1 : note->count;
        copy_printable(report->codec, sizeof report->codec, note->text);
    }
}

/* "flac, 44100 Hz, stereo, s32 (20 bit)" */
static void read_stream_line(struct report *report, const char *line)
{
    static const struct {
        const char *words;
        struct encoding encoding;
    } widths[] = {
        {", u8", {kOffsetBinary, 8}},          {", s16", {kTwosLittleEndian, 16}},
        {"(20 bit)", {kTwosLittleEndian, 24}}, {"(24 bit)", {kTwosLittleEndian, 24}},
        {", s32", {kTwosLittleEndian, 32}},    {", dbl", {kFloatLittleEndian, 64}},
    };
    snprintf(report->codec, sizeof report->codec, "%.*s", (int)strcspn(line, " ,"), line);
    for (size_t i = 0; i < sizeof widths / sizeof widths[0] && !report->native.bits; i++) {
        if (strstr(line, widths[i].words))
            report->native = widths[i].encoding;
    }
}

static void read_log_line(struct report *report, const char *line)
{
    static const char audio[] = ": Audio: ";
    const char *stream = strstr(line, "[info]   Stream #0:");
    if (stream == line && strstr(line, audio) && !report->codec[0])
        read_stream_line(report, strstr(line, audio) + strlen(audio));
    const char *error = strstr(line, "[error] ");
    error = error ? error : strstr(line, "[fatal] ");
    if (!error || report->problem[0] || strstr(line, "[info] "))
        return;
    if (strstr(error, "matches no streams"))
        text_copy(report->problem, sizeof report->problem, "has no sound in it");
    else
        snprintf(report->problem, sizeof report->problem,
                 "is truncated or damaged, or beyond ffmpeg: %.140s", strchr(error, ' ') + 1);
}

static void read_log(struct report *report)
{
    struct buffer *log = &report->notes;
    while (log->size > 0) {
        size_t most = log->size < LINE_BYTES ? log->size : LINE_BYTES;
        const uint8_t *end = memchr(buffer_bytes(log), '\n', most);
        if (!end && most < LINE_BYTES)
            return;
        size_t length = end ? (size_t)(end - buffer_bytes(log)) : most;
        char line[LINE_BYTES + 1] = "";
        memcpy(line, buffer_bytes(log), length);
        buffer_consume(log, end ? length + 1 : length);
        text_make_printable(line);
        read_log_line(report, line);
    }
}

void report_read_notes(struct report *report)
{
    if (report->is_ffmpeg) {
        read_log(report);
        return;
    }
    struct decoder_note note;
    while (report->notes.size >= sizeof note) {
        memcpy(&note, buffer_bytes(&report->notes), sizeof note);
        buffer_consume(&report->notes, sizeof note);
        read_note(report, &note);
    }
}

static bool read_wav_header(struct report *report, struct registry *registry, struct fault *fault)
{
    if (report->sound.size < 12)
        return true;
    struct header wav = {.bytes = buffer_bytes(&report->sound),
                         .size = report->sound.size,
                         .ended = report->sound.size > MOST_WAV_HEADER_BYTES,
                         .registry = registry,
                         .fault = fault};
    enum parse_result result = wav_parse(&wav);
    if (result == PARSE_MORE || result == PARSE_FAILED)
        return result == PARSE_MORE;
    if (result != PARSE_PACKETS || wav.info.format.sampleSize != 64)
        return fault_set(fault, ioErr, "ffmpeg did not give the samples that were asked of it");
    buffer_consume(&report->sound, wav.data_offset);
    if (!report->native.bits)
        report->native = (struct encoding){kFloatLittleEndian, 32};
    report->has_format = true;
    report->format =
        format_make(report->native, wav.info.format.sampleRate, wav.info.format.numChannels);
    report->format.channelMask = wav.info.format.channelMask;
    report->frames = -1;
    return true;
}

static bool narrow_doubles(struct report *report, struct buffer *output)
{
    size_t count = report->sound.size / sizeof(double);
    size_t size = count * report->native.bits / 8;
    uint8_t *room = buffer_reserve(output, size);
    if (!room)
        return false;
    pcm_recode((struct encoding){kFloatLittleEndian, 64}, buffer_bytes(&report->sound),
               report->native, room, count);
    output->size += size;
    buffer_consume(&report->sound, count * sizeof(double));
    return true;
}

bool report_read_sound(struct report *report, struct registry *registry, struct buffer *output,
                       struct fault *fault)
{
    if (report->is_ffmpeg && !report->has_format && !read_wav_header(report, registry, fault))
        return false;
    if (report->sound.size == 0)
        return true;
    if (report->is_ffmpeg)
        return !report->has_format || narrow_doubles(report, output) || fault_no_memory(fault);
    if (!report->has_format)
        return fault_set(fault, ioErr, "the decoder gave sound without saying its format");
    if (!buffer_append(output, buffer_bytes(&report->sound), report->sound.size))
        return fault_no_memory(fault);
    buffer_consume(&report->sound, report->sound.size);
    return true;
}

void report_clear(struct report *report)
{
    buffer_clear(&report->notes);
    buffer_clear(&report->sound);
    *report = (struct report){0};
}
