/* The command convert: the daemon's chain of components, from one file to another. */
#include "clients/cli/commands/commands.h"
#include "clients/cli/offline/sound_input.h"
#include "clients/cli/offline/sound_output.h"
#include "clients/cli/signals.h"
#include "proto/limits.h"

#include <string.h>
#include <unistd.h>

enum {
    REVERSED_PIECE_BYTES = 16 << 10
};

/* What the command line asks for. A format, rate or count of zero keeps the input's. */
struct request {
    const char *path;
    enum writer_container container;
    struct encoding encoding;
    double rate;
    int channels;
    int32_t quality;
    bool reverse;
};

static bool read_quality(const struct arguments *arguments, int32_t *quality)
{
    static const char *const names[] = {
        [kNormalQuality] = "normal", [kBestQuality] = "best", [kFastQuality] = "fast"};
    const char *name = flag_text(arguments, "quality");
    for (*quality = 0; *quality <= kFastQuality; ++*quality) {
        if (strcmp(name ? name : "normal", names[*quality]) == 0)
            return true;
    }
    usage_error(arguments, "--quality is fast, normal or best, not \"%s\"", name);
    return false;
}

static int read_request(const struct arguments *arguments, struct request *request)
{
    *request = (struct request){.path = arguments->operands[1],
                                .container = WRITER_WAV,
                                .reverse = flag_given(arguments, "reverse")};
    struct fault fault;
    bool to_stdout = strcmp(request->path, "-") == 0;
    if (operand_is_terminal(arguments, request->path, STDOUT_FILENO))
        return EXIT_USAGE;
    if (!to_stdout && !writer_container_of(request->path, &request->container, &fault))
        return usage_error(arguments, "%s", fault.message);
    const char *encoding = flag_text(arguments, "encoding");
    if (encoding && !encoding_parse(encoding, &request->encoding))
        return usage_error(arguments, "there is no encoding \"%s\"", encoding);
    bool understood =
        flag_number(arguments, "rate", LIMIT_MIN_RATE, LIMIT_MAX_RATE, &request->rate) &&
        flag_integer(arguments, "channels", 1, LIMIT_AUDIO_CHANNELS, &request->channels) &&
        read_quality(arguments, &request->quality);
    return understood ? EXIT_OK : EXIT_USAGE;
}

/* Decides what the chain is to give, and how the file will describe that. */
static bool plan(const struct request *request, const struct sound_input *input,
                 SoundComponentData *format, struct writer *writer, struct fault *fault)
{
    const SoundComponentData *from = &input->info.format;
    struct encoding kept = writer_nearest_encoding(request->container, format_encoding(from));
    *format = format_make(request->encoding.format ? request->encoding : kept,
                          request->rate > 0 ? request->rate : from->sampleRate,
                          request->channels ? (uint32_t)request->channels : from->numChannels);
    if (format->numChannels == from->numChannels)
        format->channelMask = from->channelMask;
    CompressionInfo packing;
    if (!format_describe(input->registry, format, &packing, fault) ||
        !writer_init(writer, request->container, format, &packing, fault))
        return false;
    if (writer->format.sampleRate != format->sampleRate)
        note("warning: this kind of file has whole rates only, so %.10g Hz becomes %.10g Hz",
             format->sampleRate, writer->format.sampleRate);
    /* Less than a cent of pitch is no reason to touch samples that would otherwise be kept. */
    if (format->sampleRate != from->sampleRate)
        format->sampleRate = writer->format.sampleRate;
    return true;
}

static bool collect(void *context, const uint8_t *bytes, size_t size, struct fault *fault)
{
    return buffer_append(context, bytes, size) ||
           fault_set(fault, memFullErr, "there is not enough memory to reverse this sound");
}

static bool pass_backwards(struct sound_input *input, const struct buffer *whole,
                           size_t frame_bytes, struct sink sink, struct fault *fault)
{
    const uint8_t *frames = buffer_bytes(whole);
    size_t total = whole->size / frame_bytes;
    for (size_t left = total; left > 0;) {
        uint8_t piece[REVERSED_PIECE_BYTES];
        size_t size = 0;
        for (; left > 0 && size + frame_bytes <= sizeof piece; size += frame_bytes)
            memcpy(piece + size, frames + --left * frame_bytes, frame_bytes);
        if (!sink.take(sink.context, piece, size, fault))
            return false;
        sound_input_show_progress(input, total - left, total);
    }
    return true;
}

/* Compressed sound can be decoded only forwards, so the whole of it is held as PCM. */
static bool pump_reversed(struct sound_input *input, const SoundComponentData *format,
                          int32_t quality, struct sink sink, struct fault *fault)
{
    SoundComponentData pcm = input->info.format;
    if (!encoding_is_pcm(pcm.format)) {
        pcm.format = kTwosLittleEndian;
        pcm.sampleSize = 16;
    }
    struct buffer whole = {0};
    struct recoder recoder;
    bool done =
        recoder_open(&recoder, input->registry, &pcm, format, quality, sink, fault) &&
        sound_input_pump_as(input, &pcm, quality, (struct sink){collect, &whole}, fault) &&
        pass_backwards(input, &whole, format_frame_bytes(&pcm), recoder_sink(&recoder), fault) &&
        recoder_finish(&recoder, fault);
    recoder_close(&recoder);
    buffer_clear(&whole);
    return done;
}

/* `signal` becomes the one that interrupted it, if any did. */
static bool convert(const struct request *request, struct sound_input *input, int *signal,
                    struct fault *fault)
{
    SoundComponentData format;
    struct writer writer;
    if (!plan(request, input, &format, &writer, fault))
        return false;
    struct sound_output output;
    bool done = sound_output_open(&output, request->path, &writer, fault);
    struct sink sink = sound_output_sink(&output);
    input->cancel_fd = output.signals;
    if (done && request->reverse)
        done = pump_reversed(input, &format, request->quality, sink, fault);
    else if (done)
        done = sound_input_pump_as(input, &format, request->quality, sink, fault);
    done = done && sound_output_commit(&output, input->fd, fault);
    *signal = sound_output_close(&output);
    return done;
}

static int run_convert(const struct arguments *arguments)
{
    struct request request;
    struct sound_input input;
    int code = read_request(arguments, &request);
    if (code == EXIT_OK)
        code = sound_input_open(&input, arguments);
    if (code != EXIT_OK)
        return code;
    struct fault fault;
    int signal = 0;
    bool done = convert(&request, &input, &signal, &fault);
    sound_input_close(&input);
    if (signal)
        signals_die(signal);
    return done ? EXIT_OK : fail(EXIT_FAILED, "%s", fault.message);
}

static const struct flag convert_flags[] = {
    {"encoding", "ENCODING", "of the output; see above"},
    {"rate", "HZ", "from 1000 to 768000"},
    {"channels", "N", "from 1 to 32, mixed by the usual layouts"},
    {"quality", "QUALITY", "of rate conversion: fast, normal or best"},
    {"reverse", NULL, "last frame first; holds the whole sound in memory"},
    {"raw", "FORMAT", "the input is bare frames: ENCODING:RATE:CHANNELS"},
    {0},
};

const struct command convert_command = {
    .name = "convert",
    .operands = "IN OUT",
    .least = 2,
    .most = 2,
    .summary = "convert a sound file, with no daemon",
    .details =
        "OUT ends in .wav, .aiff, .aifc, .au, .snd or .raw, and appears only when it is whole.\n"
        "- is standard input, or WAV on standard output. What is not named is kept.\n"
        "Encodings: u8 s8 s16le s16be s24le s24be s32le s32be f32le f32be f64le f64be\n"
        "           ulaw alaw ima4 mace3 mace6 cdxa4 cdxa2\n",
    .examples =
        "  sndmgr convert song.flac song.wav --rate 48000\n"
        "  sndmgr convert Sosumi.rsrc sosumi.aiff\n"
        "  espeak-ng --stdout Hello | sndmgr convert - hello.au --encoding ulaw --rate 8000\n",
    .flags = convert_flags,
    .run = run_convert,
};
