/* The command info. It reads the whole file, since a header may lie about its length. */
#include "clients/cli/commands/commands.h"
#include "clients/cli/level.h"
#include "clients/cli/offline/loudness.h"
#include "clients/cli/offline/sound_input.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

static double seconds_of(const struct sound_input *input, uint64_t frames)
{
    return (double)frames / input->info.format.sampleRate;
}

static double decibels(double level)
{
    return 20 * log10(level);
}

static void print_format(const struct sound_input *input)
{
    print_line("container: %s", input->info.container);
    print_line("encoding: %s", input->info.encoding);
    print_line("rate: %.10g", input->info.format.sampleRate);
    print_line("channels: %u", input->info.format.numChannels);
    print_line("frames: %" PRIu64, input->frames);
    print_line("seconds: %.3f", seconds_of(input, input->frames));
}

static void print_loudness(const struct sound_input *input, const struct loudness *loudness)
{
    struct levels all = loudness_levels(loudness, 0, loudness->channels);
    print_line("peak: %.6f (%.1f dB)", all.peak, decibels(all.peak));
    print_line("rms: %.6f (%.1f dB)", all.rms, decibels(all.rms));
    for (uint32_t i = 0; loudness->channels > 1 && i < loudness->channels; i++) {
        struct levels one = loudness_levels(loudness, i, 1);
        print_line("channel %u: peak %.6f (%.1f dB), rms %.6f (%.1f dB)", i + 1, one.peak,
                   decibels(one.peak), one.rms, decibels(one.rms));
    }
    print_line("spans: %zu", loudness->span_count);
    for (size_t i = 0; i < loudness->span_count; i++) {
        const struct span *span = &loudness->spans[i];
        print_line("span %zu: %.3f to %.3f s (frames %" PRIu64 " to %" PRIu64 "), peak %.6f", i + 1,
                   seconds_of(input, span->start), seconds_of(input, span->end), span->start,
                   span->end, span->peak);
    }
}

/* cJSON writes the minus infinity of silence as null. */
static bool add_levels(cJSON *object, struct levels levels)
{
    return cJSON_AddNumberToObject(object, "peak", levels.peak) &&
           cJSON_AddNumberToObject(object, "peak_db", decibels(levels.peak)) &&
           cJSON_AddNumberToObject(object, "rms", levels.rms) &&
           cJSON_AddNumberToObject(object, "rms_db", decibels(levels.rms));
}

static bool add_span(cJSON *object, const struct sound_input *input, const struct span *span)
{
    return cJSON_AddNumberToObject(object, "start", (double)span->start) &&
           cJSON_AddNumberToObject(object, "end", (double)span->end) &&
           cJSON_AddNumberToObject(object, "start_seconds", seconds_of(input, span->start)) &&
           cJSON_AddNumberToObject(object, "end_seconds", seconds_of(input, span->end)) &&
           cJSON_AddNumberToObject(object, "peak", span->peak);
}

static cJSON *append_object(cJSON *array)
{
    cJSON *object = cJSON_CreateObject();
    cJSON_AddItemToArray(array, object);
    return object;
}

static bool add_loudness(cJSON *object, const struct sound_input *input,
                         const struct loudness *loudness)
{
    bool added = add_levels(object, loudness_levels(loudness, 0, loudness->channels));
    cJSON *channels = cJSON_AddArrayToObject(object, "channel_levels");
    cJSON *spans = cJSON_AddArrayToObject(object, "spans");
    added = added && channels && spans;
    for (uint32_t i = 0; added && i < loudness->channels; i++)
        added = add_levels(append_object(channels), loudness_levels(loudness, i, 1));
    for (size_t i = 0; added && i < loudness->span_count; i++)
        added = add_span(append_object(spans), input, &loudness->spans[i]);
    return added;
}

static bool add_format(cJSON *object, const struct sound_input *input)
{
    const struct sound_info *info = &input->info;
    return cJSON_AddStringToObject(object, "container", info->container) &&
           cJSON_AddStringToObject(object, "encoding", info->encoding) &&
           cJSON_AddNumberToObject(object, "rate", info->format.sampleRate) &&
           cJSON_AddNumberToObject(object, "channels", info->format.numChannels) &&
           cJSON_AddNumberToObject(object, "frames", (double)input->frames) &&
           cJSON_AddNumberToObject(object, "seconds", seconds_of(input, input->frames)) &&
           (input->warning.code == noErr ||
            cJSON_AddStringToObject(object, "warning", input->warning.message));
}

/* `loudness` is null without --levels. */
static int report(const struct arguments *arguments, const struct sound_input *input,
                  const struct loudness *loudness)
{
    if (!flag_given(arguments, "json")) {
        print_format(input);
        if (loudness)
            print_loudness(input, loudness);
        return EXIT_OK;
    }
    cJSON *object = cJSON_CreateObject();
    bool whole = add_format(object, input) && (!loudness || add_loudness(object, input, loudness));
    if (whole)
        print_json(object);
    cJSON_Delete(object);
    return whole ? EXIT_OK : fail(EXIT_FAILED, "out of memory");
}

static bool discard(void *context, const uint8_t *bytes, size_t size, struct fault *fault)
{
    return true;
}

static bool measure(struct sound_input *input, double gap_ms, struct loudness *loudness,
                    struct fault *fault)
{
    const SoundComponentData *from = &input->info.format;
    SoundComponentData floats = format_float(from->sampleRate, from->numChannels);
    floats.channelMask = from->channelMask;
    loudness->channels = from->numChannels;
    loudness->gap = (uint64_t)llround(gap_ms * from->sampleRate / 1000);
    return sound_input_pump_as(input, &floats, kNormalQuality, loudness_sink(loudness), fault);
}

static int run_info(const struct arguments *arguments)
{
    const char *threshold_text = flag_text(arguments, "threshold");
    bool wants_levels =
        flag_given(arguments, "levels") || threshold_text || flag_given(arguments, "gap");
    double threshold = 0.001;
    double gap_ms = 100;
    if (!level_read_gain(arguments, threshold_text, &threshold) ||
        !flag_number(arguments, "gap", 0, 3600000, &gap_ms))
        return EXIT_USAGE;
    struct sound_input input;
    int code = sound_input_open(&input, arguments);
    if (code != EXIT_OK)
        return code;

    struct loudness loudness = {.threshold = (float)threshold};
    struct fault fault;
    bool done = wants_levels ? measure(&input, gap_ms, &loudness, &fault)
                             : sound_input_pump(&input, (struct sink){.take = discard}, &fault);
    sound_input_close(&input);
    code = done ? report(arguments, &input, wants_levels ? &loudness : NULL)
                : fail(EXIT_FAILED, "%s", fault.message);
    free(loudness.spans);
    return code;
}

static const struct flag info_flags[] = {
    {"levels", NULL, "also give the peak, the RMS and the spans that sound"},
    {"threshold", "LEVEL", "above which a frame sounds (-60dB)"},
    {"gap", "MS", "the shortest silence that ends a span (100)"},
    {"raw", "FORMAT", "the input is bare frames: ENCODING:RATE:CHANNELS"},
    {0},
};

const struct command info_command = {
    .name = "info",
    .operands = "FILE | -",
    .least = 1,
    .most = 1,
    .summary = "describe a sound file, with no daemon",
    .details = "The frames are those really in the file, whatever its header says.\n",
    .examples = "  sndmgr info song.mp3\n"
                "  sndmgr info --levels out.wav | grep -qx 'spans: 2'\n"
                "  sndmgr info --levels --json out.wav | jq -e '.peak > 0.1'\n",
    .flags = info_flags,
    .run = run_info,
};
