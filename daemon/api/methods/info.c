/* info.get and info.set: the information selectors, asked of the device and delegated from there.
 */
#include "daemon/api/methods/methods.h"

#include <string.h>

enum shape {
    VOLUME,
    SWITCH,
    INTEGER,
    REAL,
    QUALITY,
    TYPE,
    NUMBERS,
    TYPES,
    PACKING
};

enum scope {
    OF_DEVICE,
    OF_CHANNEL, /* the session's own if none is named */
    OF_EITHER,
};

static const struct selector {
    const char *name;
    OSType code;
    enum shape shape;
    enum scope scope;
    bool settable;
    OSType choices; /* the selector that lists its values */
} selectors[] = {
    {"siChannelAvailable", siChannelAvailable, NUMBERS, OF_DEVICE, false, 0},
    {"siCompressionAvailable", siCompressionAvailable, TYPES, OF_EITHER, false, 0},
    {"siCompressionFactor", siCompressionFactor, PACKING, OF_EITHER, false, 0},
    {"siCompressionType", siCompressionType, TYPE, OF_EITHER, true, 0},
    {"siHardwareMute", siHardwareMute, SWITCH, OF_DEVICE, true, 0},
    {"siHardwareVolume", siHardwareVolume, VOLUME, OF_DEVICE, true, 0},
    {"siHardwareVolumeSteps", siHardwareVolumeSteps, INTEGER, OF_DEVICE, false, 0},
    {"siHeadphoneMute", siHeadphoneMute, SWITCH, OF_DEVICE, true, 0},
    {"siHeadphoneVolume", siHeadphoneVolume, VOLUME, OF_DEVICE, true, 0},
    {"siHeadphoneVolumeSteps", siHeadphoneVolumeSteps, INTEGER, OF_DEVICE, false, 0},
    {"siNumberChannels", siNumberChannels, INTEGER, OF_DEVICE, true, siChannelAvailable},
    {"siQuality", siQuality, QUALITY, OF_CHANNEL, true, 0},
    {"siRateMultiplier", siRateMultiplier, REAL, OF_CHANNEL, true, 0},
    {"siSampleRate", siSampleRate, REAL, OF_DEVICE, true, siSampleRateAvailable},
    {"siSampleRateAvailable", siSampleRateAvailable, NUMBERS, OF_DEVICE, false, 0},
    {"siSampleSize", siSampleSize, INTEGER, OF_DEVICE, true, siSampleSizeAvailable},
    {"siSampleSizeAvailable", siSampleSizeAvailable, NUMBERS, OF_DEVICE, false, 0},
    {"siSpeakerMute", siSpeakerMute, SWITCH, OF_DEVICE, true, 0},
    {"siSpeakerVolume", siSpeakerVolume, VOLUME, OF_DEVICE, true, 0},
    {"siVolume", siVolume, VOLUME, OF_CHANNEL, true, 0},
};

union value {
    SoundInfoList list;
    CompressionInfo packing;
    SoundVolume volume;
    int32_t integer;
    double real;
    OSType type;
};

struct question {
    const struct selector *selector;
    struct channel *channel; /* may be null */
};

static bool read_question(struct call *call, struct question *question)
{
    const char *name = param_text(call, "selector");
    *question = (struct question){0};
    for (size_t i = 0; i < sizeof selectors / sizeof selectors[0]; i++) {
        if (strcmp(name, selectors[i].name) == 0 ||
            strcmp(name, four_cc_name(selectors[i].code).text) == 0)
            question->selector = &selectors[i];
    }
    if (!question->selector) {
        fault_set(&call->fault, siUnknownInfoType, "there is no selector \"%.40s\"", name);
        return false;
    }
    const cJSON *channel = param(call, "channel");
    if (!channel && question->selector->scope != OF_CHANNEL)
        return true;
    question->channel = param_channel(call, channel);
    return question->channel;
}

static cJSON *describe_type(OSType type)
{
    if (encoding_is_pcm(type))
        return cJSON_CreateString("none");
    return cJSON_CreateString(encoding_name((struct encoding){type, 16}).text);
}

static cJSON *describe_list(const SoundInfoList *list, enum shape shape)
{
    uint32_t count = list->count < kSoundInfoListSize ? list->count : kSoundInfoListSize;
    if (shape == NUMBERS && count > 0)
        return cJSON_CreateDoubleArray(list->numbers, (int)count);
    if (shape == NUMBERS) {
        cJSON *range = object_with("min", cJSON_CreateNumber(list->numbers[0]));
        cJSON_AddNumberToObject(range, "max", list->numbers[1]);
        return range;
    }
    cJSON *types = cJSON_CreateArray();
    for (uint32_t i = 0; i < count; i++)
        append_item(types, describe_type(list->types[i]));
    return types;
}

static cJSON *describe_packing(const CompressionInfo *packing)
{
    cJSON *object = object_with("format", describe_type(packing->format));
    cJSON_AddNumberToObject(object, "compressionID", packing->compressionID);
    cJSON_AddNumberToObject(object, "samplesPerPacket", packing->samplesPerPacket);
    cJSON_AddNumberToObject(object, "bytesPerPacket", packing->bytesPerPacket);
    cJSON_AddNumberToObject(object, "bytesPerFrame", packing->bytesPerFrame);
    cJSON_AddNumberToObject(object, "bytesPerSample", packing->bytesPerSample);
    return object;
}

static cJSON *describe_value(const union value *value, enum shape shape)
{
    switch (shape) {
    case VOLUME:
        return describe_volume(value->volume);
    case SWITCH:
        return cJSON_CreateBool(value->integer != 0);
    case INTEGER:
        return cJSON_CreateNumber(value->integer);
    case REAL:
        return cJSON_CreateNumber(value->real);
    case QUALITY:
        return cJSON_CreateString(quality_names[value->integer]);
    case TYPE:
        return describe_type(value->type);
    case PACKING:
        return describe_packing(&value->packing);
    default:
        return describe_list(&value->list, shape);
    }
}

static bool answer(struct call *call, const struct question *question)
{
    const struct selector *selector = question->selector;
    const struct sound *sound = question->channel ? TAILQ_FIRST(&question->channel->sounds) : NULL;
    union value value = {0};
    if (selector->shape == PACKING)
        value.packing = (CompressionInfo){.recordSize = sizeof value.packing,
                                          .numChannels = sound ? sound->format.numChannels : 0};
    ComponentResult result = SoundComponentGetInfo(call->manager->output.device,
                                                   question->channel ? question->channel->id : 0,
                                                   selector->code, &value);
    if (result != noErr)
        return fault_set(&call->fault, result, "no component of this device answers %s",
                         selector->name);
    call->result = object_with("selector", cJSON_CreateString(four_cc_name(selector->code).text));
    add_item(call->result, "value", describe_value(&value, selector->shape));
    return true;
}

bool handle_info_get(struct call *call)
{
    struct question question;
    return read_question(call, &question) && answer(call, &question);
}

static bool read_type(struct call *call, OSType *type)
{
    const char *name = param_text(call, "value");
    struct encoding encoding;
    if (!name || !encoding_parse(name, &encoding))
        return fault_set(&call->fault, paramErr, "\"value\" must name an encoding");
    *type = encoding.format;
    return true;
}

static bool read_value(struct call *call, const struct selector *selector, union value *value)
{
    uint64_t count = 0;
    int quality = 0;
    bool valid;
    switch (selector->shape) {
    case VOLUME:
        return param_volume(call, "value", &value->volume);
    case SWITCH:
        return param_switch(call, "value", &value->integer);
    case INTEGER:
        valid = param_count(call, "value", 1, INT16_MAX, &count);
        value->integer = (int32_t)count;
        return valid;
    case QUALITY:
        valid = param_choice(call, "value", quality_names, &quality);
        value->integer = quality;
        return valid;
    case TYPE:
        return read_type(call, &value->type);
    default:
        if (selector->code == siSampleRate)
            return param_number(call, "value", LIMIT_MIN_RATE, LIMIT_MAX_RATE, &value->real);
        return param_number(call, "value", 1.0 / LIMIT_RATE_MULTIPLIER, LIMIT_RATE_MULTIPLIER,
                            &value->real);
    }
}

static bool explain_refusal(struct call *call, const struct selector *selector,
                            ComponentResult result)
{
    if (selector->code == siCompressionType)
        return fault_set(&call->fault, paramErr,
                         "a sound's compression is that of its data: give it in channel.play");
    if (selector->choices && result != siUnknownInfoType)
        return fault_set(&call->fault, result,
                         "the device cannot take that %s: %s lists its values", selector->name,
                         four_cc_name(selector->choices).text);
    return fault_set(&call->fault, result, "this device cannot set %s to that", selector->name);
}

bool handle_info_set(struct call *call)
{
    struct question question;
    union value value;
    if (!read_question(call, &question))
        return false;
    const struct selector *selector = question.selector;
    if (!selector->settable)
        return fault_set(&call->fault, paramErr, "%s (%s) is read-only", selector->name,
                         four_cc_name(selector->code).text);
    if (call->client->access != ACCESS_FULL && selector->scope != OF_CHANNEL)
        return fault_set(&call->fault, permErr, "the play-only token cannot change the device");
    if (!read_value(call, selector, &value))
        return false;
    ComponentResult result =
        manager_set_info(call->manager, question.channel, selector->code, &value);
    return result == noErr ? answer(call, &question) : explain_refusal(call, selector, result);
}
