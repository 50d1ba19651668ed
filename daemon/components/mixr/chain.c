#include "daemon/components/mixr/chain.h"

#include "daemon/components/mixr/bus.h"
#include "proto/limits.h"

#include <stdlib.h>

enum {
    UNPROCESSED = kPassThrough | kNoSoundComponentChain
};

/* The goal's flags that are in force: a device that does not mix can do none of the rest. */
static uint32_t waivers(const struct chain_goal *goal)
{
    return goal->output_flags & kNoMixing ? goal->output_flags : 0;
}

static Component find_stage(const struct chain_goal *goal, OSType type, OSType subtype,
                            uint32_t needed, uint32_t unwanted)
{
    if (!(goal->output_flags & kNoRealtimeProcessing))
        needed |= kRealTime;
    ComponentDescription looking = {.componentType = type,
                                    .componentSubType = subtype,
                                    .componentFlags = needed,
                                    .componentFlagsMask = needed | unwanted};
    return registry_find(goal->registry, NULL, &looking);
}

static ComponentResult open_stage(Component component, ComponentInstance source,
                                  ComponentInstance *stage)
{
    ComponentResult result = component ? OpenAComponent(component, stage) : badFormat;
    return result == noErr && source ? SoundComponentSetSource(*stage, 0, source) : result;
}

/* Asks a stage for a format, and notes in *format what it will really give. */
static ComponentResult negotiate(ComponentInstance stage, SoundComponentData wanted,
                                 SoundComponentData *format)
{
    wanted.sampleCount = BLOCK_FRAMES;
    SoundComponentData actual = wanted;
    ComponentResult result = SoundComponentSetOutput(stage, &wanted, &actual);
    *format = result == paramErr ? actual : wanted;
    format->buffer = NULL;
    return result == paramErr ? noErr : result;
}

static SoundComponentData with_encoding(SoundComponentData format, OSType code, uint32_t bits)
{
    format.format = code;
    format.sampleSize = bits;
    return format;
}

static ComponentResult build_head(struct chain *chain, const struct chain_goal *goal)
{
    const SoundComponentData *input = &chain->input;
    uint32_t reverse = input->flags & kReverse;
    Component source = find_stage(goal, kSoundComponentType, 0, kCreateSoundSource | reverse, 0);
    ComponentResult result = open_stage(source, NULL, &chain->source);
    if (result == noErr)
        result = negotiate(chain->source, *input, &chain->decoded);
    if (result != noErr || encoding_is_pcm(input->format) || chain->actions & UNPROCESSED ||
        waivers(goal) & kNoDecompression)
        return result;

    Component decoder = find_stage(goal, kSoundDecompressor, input->format, reverse, 0);
    result = open_stage(decoder, chain->source, &chain->decoder);
    if (result == noErr)
        result = negotiate(chain->decoder, with_encoding(*input, kFloatLittleEndian, 32),
                           &chain->decoded);
    chain->decoded.flags = input->flags;
    return result;
}

ComponentResult chain_new(const struct chain_goal *goal, const SoundParamBlock *pb,
                          uint32_t actions, struct chain **chain)
{
    struct chain *made = calloc(1, sizeof *made);
    if (!made)
        return memFullErr;
    made->users = 1;
    made->input = pb->desc;
    made->input.buffer = NULL;
    made->multiplier = pb->rateMultiplier;
    made->actions = actions;
    ComponentResult result = build_head(made, goal);
    if (result == noErr)
        result = tail_new(made, goal, &made->tail);
    if (result != noErr) {
        chain_release(made);
        return result;
    }
    made->planned = made->tail;
    *chain = made;
    return noErr;
}

void chain_release(struct chain *chain)
{
    if (!chain || --chain->users > 0)
        return;
    tail_free(chain->tail);
    CloseComponent(chain->decoder);
    CloseComponent(chain->source);
    free(chain);
}

bool chain_fits(const struct chain *chain, const SoundParamBlock *pb, uint32_t actions)
{
    return format_equal(&chain->input, &pb->desc) && chain->input.flags == pb->desc.flags &&
           chain->multiplier == pb->rateMultiplier && !chain->planned->bus &&
           ((chain->actions ^ actions) & (kPassThrough | kSteeredRate)) == 0;
}

/* A tail under construction. */
struct builder {
    const struct chain_goal *goal;
    struct tail *tail;
    SoundComponentData format; /* what it gives so far */
};

static ComponentResult append_stage(struct builder *builder, Component component)
{
    struct tail *tail = builder->tail;
    ComponentInstance *stage = &tail->stages[tail->length++];
    ComponentResult result = open_stage(component, tail->last, stage);
    tail->last = *stage;
    return result;
}

/* A source silences NaN and infinity only in native floats. */
static bool may_not_be_finite(const SoundComponentData *format)
{
    return (format->format == kFloatBigEndian || format->format == kFloatLittleEndian) &&
           !format_is_float(format);
}

/* Adds a format converter, unless the data is already as wanted in all but rate. */
static ComponentResult convert_to(struct builder *builder, SoundComponentData wanted)
{
    const SoundComponentData *format = &builder->format;
    uint32_t reverse = format->flags & kReverse;
    wanted.sampleRate = format->sampleRate;
    wanted.flags = 0;
    if (format_equal(format, &wanted) && format_same_layout(format, &wanted) && !reverse &&
        !may_not_be_finite(format))
        return noErr;
    if (!waivers(builder->goal) && builder->tail->length == 0)
        wanted.buffer = builder->goal->room;
    uint32_t needed = format_input_flags(format) | format_output_flags(&wanted) | reverse;
    Component converter = find_stage(builder->goal, kSoundComponentType, 0, needed,
                                     kRateConvert | kCreateSoundSource);
    ComponentResult result = append_stage(builder, converter);
    if (result == noErr)
        result = negotiate(builder->tail->last, wanted, &builder->format);
    return result == noErr && !format_equal(&builder->format, &wanted) ? badFormat : result;
}

static Component find_rate_converter(const struct chain_goal *goal,
                                     const SoundComponentData *floats)
{
    uint32_t needed = kRateConvert | format_input_flags(floats);
    if (goal->quality == kBestQuality)
        needed |= kHighQuality;
    return find_stage(goal, kSoundComponentType, 0, needed, 0);
}

static ComponentResult convert_rate(struct builder *builder, SoundComponentData floats,
                                    double multiplier, bool flexible)
{
    const struct chain_goal *goal = builder->goal;
    struct tail *tail = builder->tail;
    Component component = find_rate_converter(goal, &floats);
    if (goal->bus && bus_stands_in_for(goal->bus, component)) {
        tail->bus = bus_retain(goal->bus);
        builder->format = floats;
        return noErr;
    }
    ComponentResult result = append_stage(builder, component);
    if (result != noErr)
        return result;
    tail->converter = tail->last;
    SoundComponentSetInfo(tail->converter, 0, siQuality, &goal->quality);
    SoundComponentSetInfo(tail->converter, 0, siRateMultiplier, &multiplier);
    if (flexible)
        SoundComponentSetInfo(tail->converter, 0, siRateTrim, &(double){1});
    return negotiate(tail->converter, floats, &builder->format);
}

static ComponentResult compress(struct builder *builder, SoundComponentData wanted)
{
    ComponentResult result = convert_to(builder, with_encoding(wanted, kTwosLittleEndian, 16));
    if (result != noErr)
        return result;
    result = append_stage(builder, find_stage(builder->goal, kSoundCompressor, wanted.format,
                                              format_input_flags(&builder->format), 0));
    return result == noErr ? negotiate(builder->tail->last, wanted, &builder->format) : result;
}

/* Of two encodings that differ, the size and the format can be kept separately only at 8 bits. */
static struct encoding target_encoding(const SoundComponentData *sound,
                                       const SoundComponentData *output, uint32_t waived)
{
    bool keep_size = waived & kNoSampleSizeConversion;
    bool keep_format = waived & kNoSampleFormatConversion;
    if (sound->sampleSize == output->sampleSize)
        return format_encoding(keep_format ? sound : output);
    if (keep_size && sound->sampleSize == 8 && !keep_format)
        return (struct encoding){kTwosComplement, 8};
    if (keep_format && output->sampleSize == 8 && !keep_size)
        return (struct encoding){kTwosComplement, 8};
    return format_encoding(keep_size ? sound : output);
}

/* Floats for a mixer that mixes; otherwise the device's format, less what it does for itself. */
static SoundComponentData target_format(const struct chain *chain, const struct chain_goal *goal)
{
    const SoundComponentData *output = &goal->output;
    uint32_t waived = waivers(goal);
    if (!waived)
        return format_float(output->sampleRate, output->numChannels);
    const SoundComponentData *layout = waived & kNoChannelConversion ? &chain->input : output;
    const SoundComponentData *rate = waived & kNoSampleRateConversion ? &chain->input : output;
    SoundComponentData target = format_make(target_encoding(&chain->decoded, output, waived),
                                            rate->sampleRate, layout->numChannels);
    target.channelMask = layout->channelMask;
    return target;
}

static ComponentResult build_tail(struct builder *builder, const struct chain *chain)
{
    const struct chain_goal *goal = builder->goal;
    SoundComponentData target = target_format(chain, goal);
    if (chain->actions & UNPROCESSED || !encoding_is_pcm(builder->format.format))
        return waivers(goal) || format_equal(&builder->format, &target) ? noErr : badFormat;

    /* A sound under way keeps its converter, which holds frames that have yet to be played. */
    const struct tail *old = chain->planned;
    bool had_converter = old && goal->under_way && (old->converter || old->bus);
    bool steered = chain->actions & kSteeredRate;
    if (!(waivers(goal) & kNoSampleRateConversion) &&
        (builder->tail->input_rate != target.sampleRate || steered || had_converter)) {
        SoundComponentData floats = with_encoding(target, kFloatLittleEndian, 32);
        ComponentResult result = convert_to(builder, floats);
        if (result == noErr)
            result = convert_rate(builder, floats, chain->multiplier * goal->multiplier,
                                  steered || had_converter);
        if (result != noErr)
            return result;
    }
    return encoding_is_pcm(target.format) ? convert_to(builder, target) : compress(builder, target);
}

ComponentResult tail_new(const struct chain *chain, const struct chain_goal *goal,
                         struct tail **tail)
{
    double rate = chain->input.sampleRate * chain->multiplier * goal->multiplier;
    if (!(rate >= (double)LIMIT_MIN_RATE / LIMIT_RATE_MULTIPLIER && rate <= 2.0 * LIMIT_MAX_RATE))
        return paramErr;
    struct builder builder = {goal, calloc(1, sizeof(struct tail)), chain->decoded};
    if (!builder.tail)
        return memFullErr;
    builder.tail->last = chain->decoder ? chain->decoder : chain->source;
    builder.tail->input_rate = rate;
    ComponentResult result = build_tail(&builder, chain);
    if (result == noErr)
        *tail = builder.tail;
    else
        tail_free(builder.tail);
    return result;
}

void tail_free(struct tail *tail)
{
    if (!tail)
        return;
    while (tail->length > 0)
        CloseComponent(tail->stages[--tail->length]);
    if (tail->bus)
        bus_release(tail->bus);
    free(tail);
}

void chain_describe(const struct chain *chain, SourceStatus *status)
{
    const struct tail *tail = chain->planned;
    status->chain[status->chainLength++] = GetInstanceComponent(chain->source);
    if (chain->decoder)
        status->chain[status->chainLength++] = GetInstanceComponent(chain->decoder);
    for (uint32_t i = 0; i < tail->length; i++)
        status->chain[status->chainLength++] = GetInstanceComponent(tail->stages[i]);
    if (tail->bus)
        status->chain[status->chainLength++] = bus_component(tail->bus);
    status->sharesConverter = tail->bus;
}

void chain_drain(struct chain *chain)
{
    if (chain->decoder)
        SoundComponentSetInfo(chain->decoder, 0, siDrain, NULL);
    for (uint32_t i = 0; i < chain->tail->length; i++)
        SoundComponentSetInfo(chain->tail->stages[i], 0, siDrain, NULL);
}

bool tail_continue(struct tail *to, const struct tail *from)
{
    if (!to->converter || !from->converter ||
        GetInstanceComponent(to->converter) != GetInstanceComponent(from->converter))
        return false;
    ConverterState state;
    return to == from ||
           (SoundComponentGetInfo(from->converter, 0, siConverterState, &state) == noErr &&
            SoundComponentSetInfo(to->converter, 0, siConverterState, &state) == noErr);
}
