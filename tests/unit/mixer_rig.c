#include "mixer_rig.h"

#include <stdio.h>
#include <string.h>

int open_registry(void **state)
{
    *state = builtin_registry_new(NULL);
    return *state ? 0 : -1;
}

int close_registry(void **state)
{
    registry_free(*state);
    return 0;
}

SoundComponentData named_format(const char *encoding, double rate, uint32_t channels)
{
    struct encoding parsed;
    assert_true(encoding_parse(encoding, &parsed));
    return format_make(parsed, rate, channels);
}

SoundParamBlock whole_sound(SoundComponentData format, const void *bytes, uint64_t frames)
{
    format.buffer = bytes;
    format.sampleCount = frames;
    return (SoundParamBlock){.recordSize = sizeof(SoundParamBlock),
                             .desc = format,
                             .rateMultiplier = 1,
                             .volume = {kFullVolume, kFullVolume}};
}

ComponentResource bare_resource(OSType type, OSType subtype, uint32_t flags)
{
    return (ComponentResource){.recordSize = sizeof(ComponentResource),
                               .cd = {type, subtype, FOUR_CC('T', 'e', 's', 't'), flags, 0},
                               .version = 0x10000,
                               .name = "test"};
}

ComponentInstance register_and_open(struct registry *registry, const ComponentResource *resource)
{
    ComponentInstance instance;
    assert_int_equal(RegisterComponent(registry, resource), noErr);
    assert_int_equal(OpenAComponent(registry_find(registry, NULL, &resource->cd), &instance),
                     noErr);
    return instance;
}

struct chain_text chain_of(ComponentInstance mixer, SoundSource id)
{
    struct chain_text chain = {""};
    SourceStatus status = {.recordSize = sizeof status};
    assert_int_equal(SoundComponentGetInfo(mixer, id, siSourceStatus, &status), noErr);
    for (uint32_t i = 0; i < status.chainLength; i++) {
        size_t length = strlen(chain.text);
        snprintf(chain.text + length, sizeof chain.text - length, "%s ",
                 four_cc_name(GetComponentInfo(status.chain[i])->cd.componentSubType).text);
    }
    return chain;
}
