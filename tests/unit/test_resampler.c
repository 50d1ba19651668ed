/* The rate converter's lengths, timing and hand-overs. test_response.c measures its filters. */
#include "daemon/components/dsp/filter_cache.h"
#include "daemon/components/dsp/phase.h"
#include "tests/unit/dsp_rig.h"

static const struct resampler_spec usual = {.in_rate = 44100, .out_rate = 48000, .channels = 2};

/* Exact and interpolated, up and down, and filters that are summed in sections. */
static const struct resampler_spec specs[] = {
    {44100, 48000, 2, RESAMPLER_NORMAL, false}, {44100, 48000, 1, RESAMPLER_BEST, true},
    {48000, 44100, 3, RESAMPLER_FAST, false},   {22254.5, 48000, 6, RESAMPLER_NORMAL, false},
    {96000, 8000, 2, RESAMPLER_NORMAL, false},  {96000, 11025, 1, RESAMPLER_BEST, true},
    {8000, 48000, 32, RESAMPLER_FAST, true},
};

static void assert_same_sound(struct sound got, struct sound expected)
{
    assert_int_equal(got.frames, expected.frames);
    assert_memory_equal(got.samples, expected.samples, got.frames * got.channels * sizeof(float));
}

static void a_sound_keeps_its_length(void **state)
{
    static const size_t lengths[] = {0, 1, 2, 12, 146, 147, 148, 160, 441, 1280};
    for (size_t i = 0; i < COUNT(specs) * COUNT(lengths); i++) {
        struct resampler_spec spec = specs[i / COUNT(lengths)];
        struct sound in = noise(lengths[i % COUNT(lengths)], spec.channels);
        struct sound out = convert(state, spec, in);
        assert_int_equal(out.frames,
                         (size_t)ceil((double)in.frames * spec.out_rate / spec.in_rate));
        free(in.samples);
        free(out.samples);
    }
}

static void the_first_and_last_frames_are_heard_on_time(void **state)
{
    struct sound in = silent_sound(148, 2);
    in.samples[0] = in.samples[2 * 147 + 1] = 1;
    struct sound out = convert(state, usual, in);
    assert_near(out.samples[0], 0.96, 1e-3);
    assert_near(out.samples[2 * 160 + 1], 0.96, 1e-3);
    assert_near(out.samples[1], 0, 0);
    free(in.samples);
    free(out.samples);
}

/* It also shows that a reset leaves nothing behind. */
static void pieces_of_any_size_give_the_same_output(void **state)
{
    static const uint32_t pieces[][2] = {{1, 0}, {0, 1}, {3, 7}, {97, 65}};
    for (size_t i = 0; i < COUNT(specs); i++) {
        struct sound in = noise(2500, specs[i].channels), whole = convert(state, specs[i], in);
        struct resampler *resampler = new_resampler(state, specs[i]);
        for (size_t j = 0; j < COUNT(pieces); j++) {
            struct flow flow = {.in = in, .most_in = pieces[j][0], .most_out = pieces[j][1]};
            flow.out = silent_sound(whole.frames, in.channels);
            run_flow(&flow, resampler, whole.frames);
            assert_same_sound(flow.out, whole);
            free(flow.out.samples);
            resampler_reset(resampler);
        }
        resampler_free(resampler);
        free(in.samples);
        free(whole.samples);
    }
}

static void it_wants_exactly_what_it_needs(void **state)
{
    struct sound in = noise(500, 2), out = silent_sound(500, 2);
    struct resampler_spec spec = usual;
    for (int flexible = 0; flexible < 2; flexible++) {
        spec.flexible = flexible;
        struct resampler *resampler = new_resampler(state, spec);
        assert_int_equal(resampler_wanted(resampler, 1), 49); /* itself, and 1.1 ms */
        for (uint32_t frames = 2; frames < 400; frames += 7) {
            uint32_t wanted = resampler_wanted(resampler, frames);
            resampler_write(resampler, in.samples, wanted - 1);
            uint32_t made = resampler_read(resampler, out.samples, frames);
            assert_true(made < frames);
            assert_int_equal(resampler_wanted(resampler, frames - made), 1);
            resampler_write(resampler, in.samples, 1);
            assert_int_equal(resampler_read(resampler, out.samples, frames - made), frames - made);
        }
        assert_in_range(resampler_wanted(resampler, UINT32_MAX), 1, in.frames);
        resampler_end(resampler);
        assert_int_equal(resampler_wanted(resampler, 100), 0);
        resampler_free(resampler);
    }
    free(in.samples);
    free(out.samples);
}

/* Three days at 48 kHz, in leaps that are checked against single steps. */
static void position_stays_right_past_2_to_the_32_frames(void **state)
{
    for (uint64_t parts = 0; parts <= 160; parts += 160) {
        struct phase phase = {.parts = parts};
        phase_set_step(&phase, 44100, 48000);
        uint64_t in = 0, out = 0;
        for (int leap = 0; leap < 3; leap++) {
            in += phase_frames_in(&phase, UINT32_MAX);
            out += UINT32_MAX;
            phase.fraction += UINT32_MAX * phase.step_parts;
            phase.fraction = parts ? phase.fraction % parts : phase.fraction;
            for (int i = 0; i < 500; i++) {
                assert_int_equal(in, out * 147 / 160);
                assert_near(phase_position(&phase), (double)(out * 147 % 160) / 160, 1e-9);
                in += phase_step(&phase);
                out++;
            }
        }
    }
}

static void a_trim_changes_the_speed_smoothly(void **state)
{
    struct resampler *resampler =
        new_resampler(state, (struct resampler_spec){48000, 48000, 1, .flexible = true});
    struct flow flow = {.in = sine(3000, 1, 0.02), .out = silent_sound(2000, 1)};
    double position = 0;
    for (int i = 0; i < 20; i++) {
        double trim = 1 + 0.01 * cos(i);
        resampler_trim(resampler, trim);
        run_flow(&flow, resampler, flow.given + 100);
        for (size_t k = flow.given - 100; k < flow.given; k++) {
            if (i > 0)
                assert_near(flow.out.samples[k], sine_at(position, 0.02), 2e-6);
            position += trim;
        }
        assert_near(resampler_ahead(resampler), (double)flow.taken - position, 1e-9);
    }
    resampler_free(resampler);
    free(flow.in.samples);
    free(flow.out.samples);
}

static void an_amendment_is_as_if_it_had_been_written(void **state)
{
    struct sound late = noise(40, 2), sum = sine(1000, 2, 0.01);
    struct flow flow = {.in = sine(1000, 2, 0.01), .out = silent_sound(900, 2)};
    struct resampler *resampler = new_resampler(state, usual);
    run_flow(&flow, resampler, 500);
    assert_true(resampler_ahead(resampler) >= (double)late.frames);
    resampler_amend(resampler, late.samples, (uint32_t)late.frames);
    for (size_t i = 0; i < 2 * late.frames; i++)
        sum.samples[2 * (flow.taken - late.frames) + i] += late.samples[i];
    run_flow(&flow, resampler, 900);

    struct sound expected = convert(state, usual, sum);
    assert_memory_equal(flow.out.samples + 2 * 500, expected.samples + 2 * 500,
                        sizeof(float[2 * 400]));
    resampler_free(resampler);
    free(late.samples);
    free(sum.samples);
    free(flow.in.samples);
    free(flow.out.samples);
    free(expected.samples);
}

static void joining_midway_does_not_ring(void **state)
{
    struct flow flow = {.in = sine(500, 2, 100.0 / 44100), .out = silent_sound(200, 2)};
    struct resampler *resampler = new_resampler(state, usual);
    resampler_join_midway(resampler);
    run_flow(&flow, resampler, 200);
    for (size_t i = 0; i < 200; i++)
        assert_near(flow.out.samples[2 * i + 1], sine_at((double)i, 100.0 / 48000), 1e-4);
    resampler_free(resampler);
    free(flow.in.samples);
    free(flow.out.samples);
}

static void taking_over_from_an_equal_changes_nothing(void **state)
{
    for (size_t i = 0; i < COUNT(specs); i++) {
        struct sound in = noise(3000, specs[i].channels), whole = convert(state, specs[i], in);
        struct resampler *pair[] = {new_resampler(state, specs[i]), new_resampler(state, specs[i])};
        struct flow flow = {.in = in, .out = silent_sound(whole.frames, in.channels)};
        for (size_t turn = 0; flow.given < whole.frames; turn++) {
            size_t until = flow.given + turn;
            run_flow(&flow, pair[turn % 2], until < whole.frames ? until : whole.frames);
            resampler_take_over(pair[1 - turn % 2], pair[turn % 2]);
        }
        assert_same_sound(flow.out, whole);
        resampler_free(pair[0]);
        resampler_free(pair[1]);
        free(in.samples);
        free(whole.samples);
        free(flow.out.samples);
    }
}

/* Plays a low sine through `before` and then `after`. Returns the output after the change, and the
 * input position at which it should start. */
static struct sound change_over(void **state, struct resampler_spec before,
                                struct resampler_spec after, double *position)
{
    const double frequency = 100.0 / 44100;
    const size_t frames = 40000, lead_in = 333;
    struct resampler *old = new_resampler(state, before), *new = new_resampler(state, after);
    struct flow first = {.in = sine(frames, before.channels, frequency),
                         .out = silent_sound(lead_in, before.channels)};
    run_flow(&first, old, lead_in);
    resampler_take_over(new, old);
    *position = (double)first.taken - resampler_ahead(new);

    struct flow second = {.in = sine(frames, after.channels, frequency),
                          .out = silent_sound(300, after.channels),
                          .taken = first.taken};
    run_flow(&second, new, second.out.frames);
    resampler_free(old);
    resampler_free(new);
    free(first.in.samples);
    free(first.out.samples);
    free(second.in.samples);
    return second.out;
}

static void any_change_goes_on_from_the_same_place_without_a_click(void **state)
{
    static const struct resampler_spec choices[] = {
        {44100, 48000, 2, RESAMPLER_FAST, true},
        {44100, 48000, 1, RESAMPLER_BEST, true},
        {44100 * 16, 48000, 2, RESAMPLER_BEST, true},
        {44100.0 / 16, 48000, 2, RESAMPLER_FAST, true},
        {44100 * 1.5, 8000, 1, RESAMPLER_NORMAL, true},
        {44100, 48000, 2, RESAMPLER_NORMAL, false},
    };
    for (size_t i = 0; i < COUNT(choices) * COUNT(choices); i++) {
        struct resampler_spec before = choices[i / COUNT(choices)],
                              after = choices[i % COUNT(choices)];
        after.flexible |= before.in_rate != after.in_rate;
        double position, step = after.in_rate / after.out_rate;
        struct sound out = change_over(state, before, after, &position);
        assert_near(position, 333 * before.in_rate / before.out_rate, 1e-9);
        for (size_t k = 0; k < out.frames; k++) {
            double expected = sine_at(position + (double)k * step, 100.0 / 44100);
            assert_near(out.samples[(k + 1) * out.channels - 1], expected, 0.004);
        }
        free(out.samples);
    }
}

static void input_that_does_not_fit_is_spliced_without_a_click(void **state)
{
    struct resampler_spec before = {44100 * 16, 16000, 1, RESAMPLER_BEST, true};
    struct resampler_spec after = {44100, 48000, 1, RESAMPLER_NORMAL, true};
    struct resampler *old = new_resampler(state, before), *new = new_resampler(state, after);
    struct flow flow = {.in = sine(20000, 1, 100.0 / 44100), .out = silent_sound(4000, 1)};
    run_flow(&flow, old, 200);
    resampler_take_over(new, old);
    assert_true(resampler_ahead(new) < resampler_ahead(old));
    run_flow(&flow, new, 4000);
    assert_near(flow.out.samples[200], sine_at(200 * 44.1, 100.0 / 44100), 1e-3);
    for (size_t i = 201; i < 4000; i++)
        assert_near(flow.out.samples[i], flow.out.samples[i - 1], 0.013);
    resampler_free(old);
    resampler_free(new);
    free(flow.in.samples);
    free(flow.out.samples);
}

static void tables_are_shared_and_idle_ones_are_bounded(void **state)
{
    void *cache = filter_cache_new();
    struct resampler *streams[64];
    struct resampler_spec spec = usual;
    for (size_t i = 0; i < COUNT(streams); i++) {
        spec.in_rate = 8001 + 600 * (double)i;
        streams[i] = new_resampler(&cache, spec);
    }
    size_t one_table = filter_cache_bytes(cache);
    assert_in_range(one_table, 1, 32 << 10);
    for (size_t i = 0; i < COUNT(streams); i++)
        resampler_free(streams[i]);
    assert_int_equal(filter_cache_bytes(cache), one_table);

    for (size_t i = 0; i < COUNT(streams); i++) {
        spec.in_rate = 48100 + 700 * (double)i;
        streams[i] = new_resampler(&cache, spec);
    }
    assert_in_range(filter_cache_bytes(cache), 1 << 20, 5 << 20);
    for (size_t i = 0; i < COUNT(streams); i++)
        resampler_free(streams[i]);
    assert_in_range(filter_cache_bytes(cache), 256 << 10, 512 << 10);
    filter_cache_free(cache);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sound_keeps_its_length),
        cmocka_unit_test(the_first_and_last_frames_are_heard_on_time),
        cmocka_unit_test(pieces_of_any_size_give_the_same_output),
        cmocka_unit_test(it_wants_exactly_what_it_needs),
        cmocka_unit_test(position_stays_right_past_2_to_the_32_frames),
        cmocka_unit_test(a_trim_changes_the_speed_smoothly),
        cmocka_unit_test(an_amendment_is_as_if_it_had_been_written),
        cmocka_unit_test(joining_midway_does_not_ring),
        cmocka_unit_test(taking_over_from_an_equal_changes_nothing),
        cmocka_unit_test(any_change_goes_on_from_the_same_place_without_a_click),
        cmocka_unit_test(input_that_does_not_fit_is_spliced_without_a_click),
        cmocka_unit_test(tables_are_shared_and_idle_ones_are_bounded),
    };
    return cmocka_run_group_tests(tests, open_cache, close_cache);
}
