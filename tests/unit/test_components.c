/* The Component Manager, and how feature flags choose the links of a chain. */
#include "mixer_rig.h"

#include <string.h>

enum {
    kTest = FOUR_CC('T', 'E', 'S', 'T'),
    kOther = FOUR_CC('O', 'T', 'H', 'R')
};

/* A component's `variant`: what it is to answer, and a letter for each routine that has run. */
struct journal {
    ComponentResult open, registering;
    char calls[16];
};

static struct journal *note(ComponentInstance self, char letter)
{
    struct journal *journal =
        (struct journal *)GetComponentInfo(GetInstanceComponent(self))->variant;
    journal->calls[strlen(journal->calls)] = letter;
    return journal;
}

static ComponentResult noted_open(ComponentInstance self)
{
    return note(self, 'o')->open;
}

static void noted_close(ComponentInstance self)
{
    note(self, 'c');
}

static ComponentResult noted_register(ComponentInstance self)
{
    return note(self, 'r')->registering;
}

static void noted_unregister(ComponentInstance self)
{
    note(self, 'u');
}

static ComponentResult noted_target(ComponentInstance self, ComponentInstance target)
{
    note(self, target == self ? 't' : '?');
    return noErr;
}

static ComponentResource witness(struct journal *journal, uint32_t flags)
{
    ComponentResource resource = bare_resource(kSoundHardwareType, kTest, flags);
    resource.variant = journal;
    resource.routines = (ComponentRoutines){.open = noted_open,
                                            .close = noted_close,
                                            .registerSelf = noted_register,
                                            .unregister = noted_unregister,
                                            .target = noted_target};
    return resource;
}

static void a_life_runs_from_register_to_unregister(void **state)
{
    struct journal journal = {0};
    ComponentResource resource = witness(&journal, cmpWantsRegisterMessage);
    ComponentInstance instance = register_and_open(*state, &resource);
    Component component = GetInstanceComponent(instance);
    assert_int_equal(GetComponentVersion(instance), 0x10000);
    assert_int_equal(ComponentSetTarget(instance, instance), noErr);
    assert_int_equal(UnregisterComponent(component), validInstancesExist);
    CloseComponent(instance);
    assert_int_equal(UnregisterComponent(component), noErr);
    assert_string_equal(journal.calls, "orcotcouc");
    assert_null(registry_find_type(*state, kSoundHardwareType, kTest));
}

static void register_may_decline_but_only_if_it_asks_to(void **state)
{
    struct journal journal = {.registering = 1};
    ComponentResource resource = witness(&journal, cmpWantsRegisterMessage);
    assert_int_equal(RegisterComponent(*state, &resource), componentDontRegister);
    assert_null(registry_find_type(*state, kSoundHardwareType, kTest));
    resource.cd.componentFlags = 0;
    assert_int_equal(RegisterComponent(*state, &resource), noErr);
    assert_string_equal(journal.calls, "orc");
    UnregisterComponent(registry_find_type(*state, kSoundHardwareType, kTest));
}

static void close_follows_an_open_that_failed(void **state)
{
    struct journal journal = {.open = memFullErr};
    ComponentResource resource = witness(&journal, 0);
    assert_int_equal(RegisterComponent(*state, &resource), noErr);
    Component component = registry_find_type(*state, kSoundHardwareType, kTest);
    ComponentInstance instance;
    assert_int_equal(OpenAComponent(component, &instance), memFullErr);
    assert_null(instance);
    assert_string_equal(journal.calls, "oc");
    assert_int_equal(UnregisterComponent(component), noErr);
}

static void only_a_newer_version_replaces(void **state)
{
    ComponentResource resource = bare_resource(kSoundHardwareType, kTest, 0);
    assert_int_equal(RegisterComponent(*state, &resource), noErr);
    assert_int_equal(RegisterComponent(*state, &resource), componentDontRegister);
    resource.version = 0x10001;
    assert_int_equal(RegisterComponent(*state, &resource), noErr);
    resource.version = 0x8000;
    assert_int_equal(RegisterComponent(*state, &resource), componentDontRegister);
    Component found = registry_find(*state, NULL, &resource.cd);
    assert_int_equal(GetComponentInfo(found)->version, 0x10001);
    assert_null(registry_find(*state, found, &resource.cd));
}

static void a_resource_from_an_older_header_lacks_the_later_routines(void **state)
{
    struct journal journal = {0};
    ComponentResource resource = witness(&journal, 0);
    resource.recordSize = offsetof(ComponentResource, routines.registerSelf);
    ComponentInstance instance = register_and_open(*state, &resource);
    assert_false(ComponentCanDo(instance, kComponentTargetSelect));
    CloseComponent(instance);
    assert_string_equal(journal.calls, "oc");
}

static void finding_compares_only_the_masked_flags(void **state)
{
    ComponentDescription looking = {.componentFlags = kRateConvert,
                                    .componentFlagsMask = kRateConvert};
    Component found = registry_find(*state, NULL, &looking);
    assert_int_equal(GetComponentInfo(found)->cd.componentSubType, kRateSubType);
    assert_null(registry_find(*state, found, &looking));
}

static void absent_routines_are_delegated_only_if_delegable(void **state)
{
    ComponentResource resource = bare_resource(kSoundHardwareType, kTest, 0);
    ComponentInstance device = register_and_open(*state, &resource);
    SoundSource id = 0;
    double rate = 0;
    assert_int_equal(SoundComponentAddSource(device, &id), badComponentSelector);
    assert_int_equal(SoundComponentGetInfo(device, 0, siSampleRate, &rate), siUnknownInfoType);

    SoundComponentData format = format_float(32000, 2);
    const SoundComponentData *data;
    ComponentInstance mixer;
    assert_int_equal(OpenMixerSoundComponent(device, &format, 0, &mixer), noErr);
    SetComponentSource(device, 0, mixer);
    assert_int_equal(SoundComponentAddSource(device, &id), noErr);
    assert_int_equal(SoundComponentGetInfo(device, id, siSampleRate, &rate), noErr);
    assert_true(rate == 32000);
    assert_int_equal(SoundComponentGetSourceData(device, 1, &data), badComponentSelector);
    assert_int_equal(AudioSetMute(device, audioAllChannels, audioMuted), unimpErr);

    assert_true(ComponentCanDo(device, kComponentVersionSelect));
    assert_false(ComponentCanDo(device, kSoundComponentAddSourceSelect));
    assert_true(ComponentCanDo(mixer, kSoundComponentAddSourceSelect));
    assert_false(ComponentCanDo(mixer, kSoundComponentSetSourceSelect));
    assert_int_equal(CloseMixerSoundComponent(device), invalidComponentID);
    assert_int_equal(SoundComponentRemoveSource(device, id), noErr);
    assert_int_equal(CloseMixerSoundComponent(mixer), noErr);
    CloseComponent(device);
}

static void can_do_answers_for_each_routine(void **state)
{
    ComponentInstance rate;
    ComponentInstance source = NULL;
    OpenAComponent(registry_find_type(*state, kSoundComponentType, kRateSubType), &rate);
    static const int32_t has[] = {
        kComponentUnregisterSelect,         kSoundComponentGetSourceSelect,
        kSoundComponentGetSourceDataSelect, kSoundComponentSetOutputSelect,
        kSoundComponentGetInfoSelect,       kSoundComponentSetInfoSelect};
    static const int32_t lacks[] = {kComponentRegisterSelect, kSoundComponentInitOutputDeviceSelect,
                                    -99, 99};
    for (size_t i = 0; i < sizeof has / sizeof has[0]; i++)
        assert_true(ComponentCanDo(rate, has[i]));
    for (size_t i = 0; i < sizeof lacks / sizeof lacks[0]; i++)
        assert_false(ComponentCanDo(rate, lacks[i]));
    assert_int_equal(SoundComponentSetSource(rate, 0, rate), noErr);
    assert_int_equal(SoundComponentGetSource(rate, 0, &source), noErr);
    assert_ptr_equal(source, rate);
    CloseComponent(rate);
}

static void an_audio_component_has_selectors_of_its_own(void **state)
{
    ComponentInstance audio;
    OpenAComponent(registry_find_type(*state, kAudioComponentType, 0), &audio);
    for (int32_t selector = kAudioGetVolumeSelect; selector <= kAudioGetInfoSelect; selector++)
        assert_true(ComponentCanDo(audio, selector));
    float volume = 0;
    assert_int_equal(AudioSetVolume(audio, audioLeftChannel, 0.25F), noErr);
    assert_int_equal(AudioGetVolume(audio, audioRightChannel, &volume), noErr);
    assert_true(volume == kFullVolume);
    assert_int_equal(AudioSetVolume(audio, 3, 1), paramErr);
    CloseComponent(audio);
}

/* A built-in component under another subtype, with flags taken away. Being latest, it is found
 * first whenever its flags allow. */
static void add_lesser(struct registry *registry, const ComponentResource *original, uint32_t lacks)
{
    ComponentResource lesser = *original;
    lesser.cd.componentSubType = kOther;
    lesser.cd.componentFlags &= ~lacks;
    UnregisterComponent(registry_find_type(registry, kSoundComponentType, kOther));
    assert_int_equal(RegisterComponent(registry, &lesser), noErr);
}

static struct chain_text chain_for(struct registry *registry, SoundParamBlock pb,
                                   SoundComponentData output, uint32_t flags)
{
    ComponentInstance any;
    ComponentInstance mixer;
    SoundSource id = 0;
    OpenAComponent(registry_find_type(registry, kAudioComponentType, 0), &any);
    assert_int_equal(OpenMixerSoundComponent(any, &output, flags, &mixer), noErr);
    SoundComponentAddSource(mixer, &id);
    assert_int_equal(SoundComponentPlaySourceBuffer(mixer, id, &pb, 0), noErr);
    struct chain_text chain = chain_of(mixer, id);
    SoundComponentRemoveSource(mixer, id);
    CloseComponent(mixer);
    CloseComponent(any);
    return chain;
}

static void each_data_flag_decides_which_converter_is_chosen(void **state)
{
    static const struct {
        uint32_t in_flag, out_flag;
        const char *encoding;
        uint32_t channels;
    } cases[] = {{k8BitRawIn, k8BitRawOut, "u8", 1},
                 {k8BitTwosIn, k8BitTwosOut, "s8", 1},
                 {k16BitIn, k16BitOut, "s16be", 1},
                 {kWideIn, kWideOut, "s24le", 1},
                 {kFloatIn, kFloatOut, "f64le", 1},
                 {kStereoIn, kStereoOut, "s32le", 2},
                 {kMultichannelIn, kMultichannelOut, "s32le", 6}};
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        SoundComponentData odd = named_format(cases[i].encoding, 8000, cases[i].channels);
        SoundComponentData plain =
            named_format(cases[i].in_flag == k16BitIn ? "u8" : "s16le", 8000, 1);
        SoundParamBlock from_odd = whole_sound(odd, NULL, 0);
        SoundParamBlock from_plain = whole_sound(plain, NULL, 0);
        add_lesser(*state, &converter_component, cases[i].in_flag);
        assert_string_equal(chain_for(*state, from_odd, plain, kNoMixing).text, "sour conv ");
        assert_string_equal(chain_for(*state, from_plain, odd, kNoMixing).text, "sour OTHR ");
        add_lesser(*state, &converter_component, cases[i].out_flag);
        assert_string_equal(chain_for(*state, from_odd, plain, kNoMixing).text, "sour OTHR ");
        assert_string_equal(chain_for(*state, from_plain, odd, kNoMixing).text, "sour conv ");
    }
}

static void action_and_performance_flags_decide_too(void **state)
{
    SoundComponentData output = format_float(48000, 2);
    SoundParamBlock pb = whole_sound(named_format("s16le", 8000, 2), NULL, 0);
    add_lesser(*state, &converter_component, kReverse);
    assert_string_equal(chain_for(*state, pb, output, 0).text, "sour OTHR rate ");
    pb.desc.flags = kReverse;
    assert_string_equal(chain_for(*state, pb, output, 0).text, "sour conv rate ");

    add_lesser(*state, &rate_component, kHighQuality);
    assert_string_equal(chain_for(*state, pb, output, 0).text, "sour conv OTHR ");
    pb.quality = kBestQuality;
    assert_string_equal(chain_for(*state, pb, output, 0).text, "sour conv rate ");

    add_lesser(*state, &source_component, kRealTime);
    assert_string_equal(chain_for(*state, pb, output, 0).text, "sour conv rate ");
    assert_string_equal(chain_for(*state, pb, output, kNoRealtimeProcessing).text,
                        "OTHR conv rate ");
    add_lesser(*state, &source_component, kCreateSoundSource);
    assert_string_equal(chain_for(*state, pb, output, 0).text, "sour conv rate ");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_life_runs_from_register_to_unregister, open_registry,
                                        close_registry),
        cmocka_unit_test_setup_teardown(register_may_decline_but_only_if_it_asks_to, open_registry,
                                        close_registry),
        cmocka_unit_test_setup_teardown(close_follows_an_open_that_failed, open_registry,
                                        close_registry),
        cmocka_unit_test_setup_teardown(only_a_newer_version_replaces, open_registry,
                                        close_registry),
        cmocka_unit_test_setup_teardown(a_resource_from_an_older_header_lacks_the_later_routines,
                                        open_registry, close_registry),
        cmocka_unit_test_setup_teardown(finding_compares_only_the_masked_flags, open_registry,
                                        close_registry),
        cmocka_unit_test_setup_teardown(absent_routines_are_delegated_only_if_delegable,
                                        open_registry, close_registry),
        cmocka_unit_test_setup_teardown(can_do_answers_for_each_routine, open_registry,
                                        close_registry),
        cmocka_unit_test_setup_teardown(an_audio_component_has_selectors_of_its_own, open_registry,
                                        close_registry),
        cmocka_unit_test_setup_teardown(each_data_flag_decides_which_converter_is_chosen,
                                        open_registry, close_registry),
        cmocka_unit_test_setup_teardown(action_and_performance_flags_decide_too, open_registry,
                                        close_registry),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
