/* That settings reach their fields. tests/e2e/test_config.py has the syntax and the mistakes. */
#include "daemon/components/sound_extensions.h"
#include "daemon/settings/options.h"
#include "tests/unit/scratch.h"

static struct options parse(char **argv)
{
    int argc = 0;
    while (argv[argc])
        argc++;
    struct options options;
    struct fault fault;
    assert_int_equal(options_parse(&options, argc, argv, &fault), OPTIONS_RUN);
    return options;
}

static void defaults_are_filled_in(void **state)
{
    struct options options = parse((char *[]){"sndmgrd", NULL});
    assert_int_equal(options.listen.count, 1);
    assert_string_equal(options.listen.values[0], "127.0.0.1:7380");
    assert_string_equal(options.http, "127.0.0.1:7381");
    assert_false(options.listen_given || options.http_given || options.keep_running);
    assert_null(options.device);
    assert_true(options.rate == 0 && options.channels == 0 && options.encoding.format == 0);
    assert_true(options.fifo == 1024 && options.max_channels == 1024);
    assert_true(options.duck_db == 15 && options.stall_seconds == 5 && options.idle_seconds == 5);
    options_free(&options);
}

static void the_file_and_the_flags_reach_their_fields(void **state)
{
    struct scratch_path path = scratch_write(
        state, "conf",
        "listen=unix:a\nlisten=unix:b\nrate=22254.5\nencoding=s24be\nkeep-running=yes\n"
        "lead-in=1.5\ndelay=900\nport=headphone:3\nport=patio\nset=a=1\nset=ab=2\nset=a=3\n");
    struct options options =
        parse((char *[]){"sndmgrd", "--http=off", "--device", "asc", "--clock", "free", "--config",
                         path.text, "--keep-running=no", "--mixer-card", "hw:1", NULL});
    assert_int_equal(options.listen.count, 2);
    assert_string_equal(options.listen.values[1], "unix:b");
    assert_true(options.listen_given && options.http_given && !options.http);
    assert_true(options.rate == 22254.5 && options.lead_in_ms == 1.5 && options.delay_ms == 900);
    assert_true(options.encoding.format == kTwosComplement && options.encoding.bits == 24);
    assert_int_equal(options.clock, kFreeClock);
    assert_false(options.keep_running);
    assert_string_equal(options_text(&options, "port", 1), "patio");
    assert_null(options_text(&options, "port", 2));
    assert_string_equal(options_text(&options, "mixer-card", 0), "hw:1");
    assert_null(options_text(&options, "speaker-control", 0));
    assert_string_equal(options_text(&options, "a", 1), "3");
    assert_string_equal(options_text(&options, "ab", 0), "2");
    assert_null(options_text(&options, "b", 0));
    options_free(&options);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(defaults_are_filled_in),
        SCRATCH_TEST(the_file_and_the_flags_reach_their_fields),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
