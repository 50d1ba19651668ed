#include "daemon/settings/table.h"

#include "daemon/base/minmax.h"
#include "daemon/settings/values.h"
#include "proto/limits.h"

#include <stdio.h>
#include <string.h>

#define FIELD(member) .field = offsetof(struct options, member), .kept = KEPT_IN_FIELD
#define LIST(member)                                                                               \
    .field = offsetof(struct options, member), .kept = KEPT_IN_LIST, .repeatable = true

enum {
    LONGEST_NAME = 32,
    MOST_TYPOS = 2,
    HELP_COLUMN = 28
};

/* clang-format off */
const struct setting settings[] = {
    {.heading = "Network",
     .name = "listen", .argument = "ADDR", .preset = "127.0.0.1:7380",
     .help = "HOST:PORT, [V6]:PORT or unix:PATH; port 0 picks one",
     .read = value_address, LIST(listen)},
    {.name = "http", .argument = "ADDR|off", .preset = "127.0.0.1:7381",
     .help = "the control panel and the HTTP API",
     .read = value_http, FIELD(http)},
    {.name = "http-host", .argument = "NAME",
     .help = "a further host name by which the panel is reached",
     .read = value_host, LIST(http_host)},

    {.heading = "Access",
     .name = "token-file", .argument = "FILE",
     .help = "ask everyone for this token; made if it is missing",
     .read = value_path, FIELD(token_file)},
    {.name = "play-token-file", .argument = "FILE",
     .help = "a token that can only play; made if it is missing",
     .read = value_path, FIELD(play_token_file)},
    {.name = "no-auth",
     .help = "let anyone who can connect do anything",
     .read = value_switch, FIELD(no_auth)},
    {.name = "tls-cert", .argument = "FILE",
     .help = "serve TLS with this PEM certificate",
     .read = value_path, FIELD(tls_cert)},
    {.name = "tls-key", .argument = "FILE",
     .help = "the certificate's PEM key",
     .read = value_path, FIELD(tls_key)},

    {.heading = "Device",
     .name = "device", .argument = "DEVICE",
     .help = "auto, portaudio[:NAME], null, asc, pipe:PATH or\n"
             "snapcast:HOST:PORT (the saved choice, else auto)",
     .read = value_device, FIELD(device)},
    {.name = "offer-device", .argument = "DEVICE",
     .help = "a pipe or Snapcast server that clients may select",
     .read = value_device, LIST(offer_device)},
    {.name = "rate", .argument = "HZ", .least = LIMIT_MIN_RATE, .most = LIMIT_MAX_RATE,
     .help = "the device's sample rate",
     .read = value_number, FIELD(rate)},
    {.name = "channels", .argument = "N", .least = 1, .most = LIMIT_AUDIO_CHANNELS,
     .help = "the device's channel count",
     .read = value_count, FIELD(channels)},
    {.name = "encoding", .argument = "NAME",
     .help = "the device's samples: s16le, s24le, f32le ...",
     .read = value_encoding, FIELD(encoding)},
    {.name = "fifo", .argument = "FRAMES", .preset = "1024", .least = 64, .most = 16384,
     .help = "less is quicker, more is safer",
     .read = value_count, FIELD(fifo)},
    {.name = "clock", .argument = "CLOCK", .preset = "real",
     .help = "real; for null and asc also manual or free",
     .read = value_clock, FIELD(clock)},
    {.name = "record", .argument = "FILE.wav",
     .help = "keep all that the speaker port plays",
     .read = value_path, FIELD(record)},
    {.name = "idle-timeout", .argument = "SECONDS", .preset = "5", .most = 86400,
     .help = "turn the device off after this much silence",
     .read = value_number, FIELD(idle_seconds)},
    {.name = "keep-running",
     .help = "never turn the device off",
     .read = value_switch, FIELD(keep_running)},
    {.name = "lead-in", .argument = "MS", .preset = "0", .most = 10000,
     .help = "silence after turning on, for slow amplifiers",
     .read = value_number, FIELD(lead_in_ms)},
    {.name = "delay", .argument = "MS", .preset = "0", .most = 60000,
     .help = "the time from the device to the loudspeaker",
     .read = value_number, FIELD(delay_ms)},

    {.heading = "Ports",
     .name = "port", .argument = "NAME[:CHANNEL]", .repeatable = true,
     .help = "route headphone, or a new port, to the pair of\n"
             "channels that begins at CHANNEL, 3 or more",
     .read = value_port},
    {.name = "mixer-card", .argument = "CARD",
     .help = "the ALSA mixer with the controls below, as hw:0"},
    {.name = "hardware-control", .argument = "NAME",
     .help = "the control for the volume over all ports"},
    {.name = "speaker-control", .argument = "NAME",
     .help = "the control for the speaker"},
    {.name = "headphone-control", .argument = "NAME",
     .help = "the control for the headphones"},

    {.heading = "Mixing",
     .name = "max-channels", .argument = "N", .preset = "1024", .least = 1, .most = 65536,
     .help = "the most channels open at once",
     .read = value_count, FIELD(max_channels)},
    {.name = "duck-db", .argument = "DB", .preset = "15", .most = 120,
     .help = "how far alerts and announcements lower music",
     .read = value_number, FIELD(duck_db)},
    {.name = "stall-timeout", .argument = "SECONDS", .preset = "5", .least = 0.01, .most = 86400,
     .help = "end an announcement whose data stops for this long",
     .read = value_number, FIELD(stall_seconds)},

    {.heading = "Files and plug-ins",
     .name = "state-dir", .argument = "DIR",
     .help = "preferences, stored sounds and tokens\n"
             "($STATE_DIRECTORY, else ~/.local/state/sndmgr)",
     .read = value_path, FIELD(state_dir)},
    {.name = "ready-file", .argument = "FILE",
     .help = "write the addresses here as JSON, once serving",
     .read = value_path, FIELD(ready_file)},
    {.name = "plugin-dir", .argument = "DIR",
     .help = "load the components of each *.so here",
     .read = value_path, FIELD(plugin_dir)},
    {.name = "set", .argument = "NAME=VALUE", .repeatable = true,
     .help = "a setting for a plug-in",
     .read = value_assignment},
};
/* clang-format on */

const size_t setting_count = sizeof settings / sizeof settings[0];

const struct setting *setting_find(const char *name, size_t length)
{
    for (size_t i = 0; i < setting_count; i++) {
        if (strlen(settings[i].name) == length && memcmp(settings[i].name, name, length) == 0)
            return &settings[i];
    }
    return NULL;
}

/* Levenshtein's distance, a row at a time. */
static size_t count_typos(const char *typed, size_t length, const char *name)
{
    size_t row[LONGEST_NAME + 1];
    for (size_t i = 0; i <= length; i++)
        row[i] = i;
    for (; *name; name++) {
        size_t diagonal = row[0]++;
        for (size_t i = 1; i <= length; i++) {
            size_t replaced = diagonal + (typed[i - 1] != *name);
            diagonal = row[i];
            row[i] = min_u64(replaced, min_u64(row[i], row[i - 1]) + 1);
        }
    }
    return row[length];
}

const struct setting *setting_nearest(const char *name, size_t length)
{
    const struct setting *nearest = NULL;
    size_t fewest = MOST_TYPOS + 1;
    for (size_t i = 0; i < setting_count && length <= LONGEST_NAME; i++) {
        size_t typos = count_typos(name, length, settings[i].name);
        if (typos < fewest) {
            fewest = typos;
            nearest = &settings[i];
        }
    }
    return nearest;
}

static void print_setting(const struct setting *setting)
{
    if (setting->heading)
        printf("\n%s:\n", setting->heading);
    int width = printf("  --%s %s%s", setting->name, setting->argument ? setting->argument : "",
                       setting->repeatable ? "..." : "");
    printf("%*s", HELP_COLUMN - width, "");
    for (const char *letter = setting->help; *letter; letter++) {
        putchar(*letter);
        if (*letter == '\n')
            printf("%*s", HELP_COLUMN, "");
    }
    if (setting->preset)
        printf(" (%s)", setting->preset);
    putchar('\n');
}

void settings_print_help(void)
{
    puts("Usage: sndmgrd [FLAG]...\n"
         "Mixes sounds from local and remote clients, and plays them.\n"
         "Defaults are in brackets. A flag marked ... can be given more than once.");
    for (size_t i = 0; i < setting_count; i++)
        print_setting(&settings[i]);
    puts("\nGeneral:\n"
         "  --config FILE             read these settings as NAME = VALUE; flags win\n"
         "  --check                   test and print the settings, and exit\n"
         "  -h, --help                print this, and exit\n"
         "  -V, --version             print the version, and exit\n"
         "\nExamples:\n"
         "  sndmgrd\n"
         "      Serve this machine, with the panel at http://127.0.0.1:7381/.\n"
         "  sndmgrd --listen 0.0.0.0:7380 --http 0.0.0.0:7381\n"
         "      Serve the network. The log says where the token is.\n"
         "  sndmgrd --device null --clock free --record out.wav\n"
         "      Record exactly what clients play, with no sound card.\n"
         "  sndmgrd --config /etc/sndmgr/sndmgrd.conf --check\n"
         "      Test a configuration file.\n"
         "\nExit codes:\n"
         "  0 stopped by a signal, or done    1 failed    2 bad flags or configuration");
}
