/* The mixer's routines, and what each of its flags does. */
#include "daemon/components/mixr/open.h"
#include "mixer_rig.h"

enum {
    FRAMES = 100
};

/* A mixer with one source, as a device would have it. */
struct desk {
    ComponentInstance mixer;
    SoundSource id;
};

static struct desk open_desk(void **state, SoundComponentData output, uint32_t flags)
{
    struct desk desk = {0};
    assert_int_equal(mixer_open(*state, &output, flags, &desk.mixer), noErr);
    assert_int_equal(SoundComponentAddSource(desk.mixer, &desk.id), noErr);
    return desk;
}

static void close_desk(struct desk desk)
{
    assert_int_equal(SoundComponentRemoveSource(desk.mixer, desk.id), noErr);
    CloseMixerSoundComponent(desk.mixer);
}

static void play(struct desk desk, SoundParamBlock *pb, uint32_t actions)
{
    assert_int_equal(SoundComponentPlaySourceBuffer(desk.mixer, desk.id, pb, actions), noErr);
}

static const SoundComponentData *pull(struct desk desk)
{
    const SoundComponentData *data;
    assert_int_equal(SoundComponentGetSourceData(desk.mixer, 512, &data), noErr);
    return data;
}

static void set_half_volume(struct desk desk)
{
    SoundVolume half = {0.5F, 0.5F};
    assert_int_equal(SoundComponentSetInfo(desk.mixer, desk.id, siVolume, &half), noErr);
}

struct supply {
    int buffers, completions;
    int16_t sample;
};

static bool count_on(SoundParamBlock *pb, uint32_t frames)
{
    struct supply *supply = pb->refCon;
    supply->sample++;
    pb->desc.buffer = &supply->sample;
    pb->desc.sampleCount = 1;
    return supply->buffers-- > 0;
}

static void count_completion(SoundParamBlock *pb)
{
    ((struct supply *)pb->refCon)->completions++;
}

static void a_sound_is_fetched_to_its_end_and_completed_once(void **state)
{
    SoundComponentData format = named_format("s16le", 8000, 1);
    struct desk desk = open_desk(state, format, 0);
    struct supply supply = {.buffers = 3};
    SoundParamBlock pb = whole_sound(format, (int16_t[]){7, 8}, 2);
    pb.moreRtn = count_on;
    pb.completionRtn = count_completion;
    pb.refCon = &supply;
    play(desk, &pb, 0);
    const SoundComponentData *data = pull(desk);
    assert_int_equal(data->sampleCount, 5);
    assert_memory_equal(data->buffer, ((int16_t[]){7, 8, 1, 2, 3}), 10);
    assert_int_equal(pull(desk)->sampleCount, 0);
    registry_run_tasks(*state);
    assert_int_equal(pb.result, noErr);
    close_desk(desk);
    assert_int_equal(supply.completions, 1);
}

static void paused_sources_start_together_and_stop_flushes(void **state)
{
    SoundComponentData format = named_format("s16le", 8000, 1);
    struct desk desk = open_desk(state, format, 0);
    struct desk other = {desk.mixer, 0};
    SoundComponentAddSource(desk.mixer, &other.id);
    SoundSource both[] = {desk.id, other.id};
    SoundParamBlock one = whole_sound(format, (int16_t[]){100}, 1);
    SoundParamBlock two = whole_sound(format, (int16_t[]){23}, 1);
    play(desk, &one, kSourcePaused);
    play(other, &two, kSourcePaused);
    assert_int_equal(pull(desk)->sampleCount, 0);
    assert_int_equal(SoundComponentStartSource(desk.mixer, 2, both), noErr);
    assert_int_equal(*(const int16_t *)pull(desk)->buffer, 123);

    registry_run_tasks(*state);
    one = whole_sound(format, (int16_t[]){100}, 1);
    play(desk, &one, kSourcePaused);
    assert_int_equal(SoundComponentStopSource(desk.mixer, 2, both), noErr);
    assert_int_equal(SoundComponentStartSource(desk.mixer, 2, both), noErr);
    assert_int_equal(pull(desk)->sampleCount, 0);
    assert_int_equal(one.result, kSoundStopped);
    assert_int_equal(SoundComponentPauseSource(desk.mixer, 1, (SoundSource[]){999}), badChannel);
    SoundComponentRemoveSource(desk.mixer, other.id);
    close_desk(desk);
}

static void a_new_output_is_announced_by_an_empty_block(void **state)
{
    static const int16_t samples[600] = {[512] = 0x4000};
    struct desk desk = open_desk(state, named_format("s16le", 8000, 1), 0);
    SoundParamBlock pb = whole_sound(named_format("s16le", 8000, 1), samples, 600);
    play(desk, &pb, 0);
    pull(desk);
    SoundComponentData chip = named_format("u8", 8000, 2);
    SoundComponentData actual;
    assert_int_equal(SoundComponentSetOutput(desk.mixer, &chip, &actual), noErr);
    const SoundComponentData *data = pull(desk);
    assert_true(data->sampleCount == 0 && format_equal(data, &chip));
    assert_memory_equal(pull(desk)->buffer, ((uint8_t[]){0xC0, 0xC0, kSilenceByte}), 3);
    close_desk(desk);
}

static void what_is_impossible_is_refused_and_changes_nothing(void **state)
{
    SoundComponentData format = named_format("s16le", 8000, 1);
    SoundComponentData odd = format_make((struct encoding){kTwosComplement, 12}, 8000, 1);
    SoundComponentData actual;
    ComponentInstance none;
    assert_int_equal(mixer_open(*state, &odd, 0, &none), badFormat);
    assert_null(none);

    struct desk desk = open_desk(state, format, 0);
    SoundParamBlock bad = whole_sound(odd, NULL, 0);
    SoundParamBlock good = whole_sound(format, (int16_t[]){1000}, 1);
    assert_int_equal(SoundComponentSetOutput(desk.mixer, &odd, &actual), badFormat);
    assert_int_equal(SoundComponentPlaySourceBuffer(desk.mixer, desk.id, &bad, 0), badFormat);
    assert_int_equal(SoundComponentAddSource(desk.mixer, &(SoundSource){999}), badChannel);
    assert_int_equal(SoundComponentSetInfo(desk.mixer, desk.id, siVolume, &(SoundVolume){-1, 1}),
                     paramErr);
    int32_t bits;
    int32_t channels;
    SoundComponentGetInfo(desk.mixer, desk.id, siSampleSize, &bits);
    SoundComponentGetInfo(desk.mixer, desk.id, siNumberChannels, &channels);
    assert_true(bits == 16 && channels == 1);
    play(desk, &good, 0);
    assert_int_equal(*(const int16_t *)pull(desk)->buffer, 1000);
    close_desk(desk);
}

static void a_source_that_no_device_takes_up_is_completed_at_the_end(void **state)
{
    SoundComponentData format = named_format("s16le", 8000, 1);
    struct desk desk = open_desk(state, format, 0);
    struct supply supply = {0};
    SoundParamBlock pb = whole_sound(format, (int16_t[]){7}, 1);
    pb.completionRtn = count_completion;
    pb.refCon = &supply;
    play(desk, &pb, kSourcePaused);
    CloseMixerSoundComponent(desk.mixer);
    assert_int_equal(supply.completions, 0);
    assert_int_equal(UnregisterComponent(registry_find_type(*state, kMixerType, 0)), noErr);
    assert_true(supply.completions == 1 && pb.result == kSoundStopped);
}

static void pass_through_leaves_the_data_alone(void **state)
{
    static const uint8_t bytes[FRAMES] = {1, 2, 3};
    struct desk desk = open_desk(state, format_float(48000, 2), kNoMixing);
    SoundParamBlock pb = whole_sound(named_format("ulaw", 8000, 1), bytes, FRAMES);
    set_half_volume(desk);
    play(desk, &pb, kPassThrough);
    const SoundComponentData *data = pull(desk);
    assert_ptr_equal(data->buffer, bytes);
    assert_true(format_equal(data, &pb.desc));
    close_desk(desk);

    desk = open_desk(state, format_float(48000, 2), 0);
    assert_int_equal(SoundComponentPlaySourceBuffer(desk.mixer, desk.id, &pb, kPassThrough),
                     badFormat);
    SoundParamBlock native = whole_sound(format_float(48000, 2), (float[]){0.5F, 0.25F}, 1);
    set_half_volume(desk);
    play(desk, &native, kPassThrough);
    assert_memory_equal(pull(desk)->buffer, ((float[]){0.5F, 0.25F}), 8);
    close_desk(desk);
}

static void without_a_chain_a_sound_takes_the_last_one_or_none(void **state)
{
    SoundComponentData format = named_format("s16le", 48000, 1);
    struct desk desk = open_desk(state, format_float(48000, 1), 0);
    SoundParamBlock bare = whole_sound(format_float(48000, 1), (float[]){0.5F}, 1);
    SoundParamBlock first = whole_sound(format, (int16_t[]){0x2000}, 1);
    SoundParamBlock second = whole_sound(format, (int16_t[]){0x1000}, 1);
    set_half_volume(desk);
    assert_int_equal(
        SoundComponentPlaySourceBuffer(desk.mixer, desk.id, &second, kNoSoundComponentChain),
        badFormat);
    play(desk, &bare, kNoSoundComponentChain);
    play(desk, &first, 0);
    play(desk, &second, kNoSoundComponentChain);
    assert_memory_equal(pull(desk)->buffer, ((float[]){0.25F, 0.125F, 0.0625F}), 12);
    close_desk(desk);
}

static void each_output_flag_leaves_its_work_to_the_device(void **state)
{
    static const uint8_t bytes[4 * FRAMES];
    static const struct {
        uint32_t flags;
        const char *sound, *device, *gets;
        double rate;
        uint32_t channels;
        const char *chain;
    } cases[] = {
        {0, "ulaw", "u8", "u8", 16000, 2, "sour ulaw conv rate conv "},
        {kNoSampleRateConversion, "ulaw", "u8", "u8", 8000, 2, "sour ulaw conv "},
        {kNoSampleSizeConversion, "s16be", "u8", "s16be", 16000, 2, "sour conv rate conv "},
        {kNoSampleSizeConversion, "s8", "u8", "u8", 16000, 2, "sour conv rate conv "},
        {kNoSampleFormatConversion, "s8", "u8", "s8", 16000, 2, "sour conv rate conv "},
        {kNoSampleSizeConversion, "u8", "s16le", "s8", 16000, 2, "sour conv rate conv "},
        {kNoSampleFormatConversion, "s16be", "u8", "s8", 16000, 2, "sour conv rate conv "},
        {kNoChannelConversion, "s8", "u8", "u8", 16000, 1, "sour conv rate conv "},
        {kNoDecompression, "ulaw", "u8", "ulaw", 8000, 1, "sour "},
        {kNoSampleRateConversion | kNoSampleSizeConversion | kNoSampleFormatConversion |
             kNoChannelConversion,
         "s24le", "u8", "s24le", 8000, 1, "sour "},
    };
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        SoundComponentData device = named_format(cases[i].device, 16000, 2);
        SoundComponentData expected = named_format(cases[i].gets, cases[i].rate, cases[i].channels);
        SoundParamBlock pb = whole_sound(named_format(cases[i].sound, 8000, 1), bytes, FRAMES);
        struct desk desk = open_desk(state, device, kNoMixing | cases[i].flags);
        play(desk, &pb, 0);
        assert_string_equal(chain_of(desk.mixer, desk.id).text, cases[i].chain);
        const SoundComponentData *data = pull(desk);
        assert_true(data->sampleCount > 0 && format_equal(data, &expected));
        close_desk(desk);

        /* A device that does not mix cannot do any of it. */
        desk = open_desk(state, device, cases[i].flags);
        pb = whole_sound(pb.desc, bytes, FRAMES);
        play(desk, &pb, 0);
        data = pull(desk);
        assert_true(data->sampleCount == 2 * (uint64_t)FRAMES && format_equal(data, &device));
        close_desk(desk);
    }
}

static void volume_is_applied_unless_the_device_does_that(void **state)
{
    SoundComponentData format = named_format("s16le", 8000, 1);
    for (int own = 0; own < 2; own++) {
        struct desk desk = open_desk(state, format, kNoMixing | (own ? kNoVolumeConversion : 0));
        SoundParamBlock pb = whole_sound(format, (int16_t[]){1000}, 1);
        set_half_volume(desk);
        play(desk, &pb, 0);
        assert_int_equal(*(const int16_t *)pull(desk)->buffer, own ? 1000 : 500);
        close_desk(desk);
    }
}

static void without_real_time_nothing_waits_for_an_interrupt(void **state)
{
    SoundComponentData format = named_format("s16le", 8000, 1);
    for (int offline = 0; offline < 2; offline++) {
        struct desk desk = open_desk(state, format, offline ? kNoRealtimeProcessing : 0);
        SoundParamBlock pb = whole_sound(format, (int16_t[]){1000}, 1);
        play(desk, &pb, 0);
        SoundComponentStopSource(desk.mixer, 1, &desk.id);
        assert_int_equal(pb.result, offline ? kSoundStopped : kSoundPlaying);
        close_desk(desk);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_sound_is_fetched_to_its_end_and_completed_once,
                                        open_registry, close_registry),
        cmocka_unit_test_setup_teardown(paused_sources_start_together_and_stop_flushes,
                                        open_registry, close_registry),
        cmocka_unit_test_setup_teardown(a_new_output_is_announced_by_an_empty_block, open_registry,
                                        close_registry),
        cmocka_unit_test_setup_teardown(what_is_impossible_is_refused_and_changes_nothing,
                                        open_registry, close_registry),
        cmocka_unit_test_setup_teardown(a_source_that_no_device_takes_up_is_completed_at_the_end,
                                        open_registry, close_registry),
        cmocka_unit_test_setup_teardown(pass_through_leaves_the_data_alone, open_registry,
                                        close_registry),
        cmocka_unit_test_setup_teardown(without_a_chain_a_sound_takes_the_last_one_or_none,
                                        open_registry, close_registry),
        cmocka_unit_test_setup_teardown(each_output_flag_leaves_its_work_to_the_device,
                                        open_registry, close_registry),
        cmocka_unit_test_setup_teardown(volume_is_applied_unless_the_device_does_that,
                                        open_registry, close_registry),
        cmocka_unit_test_setup_teardown(without_real_time_nothing_waits_for_an_interrupt,
                                        open_registry, close_registry),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
