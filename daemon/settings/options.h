/* The daemon's settings, from its flags and its configuration file. For start-up. */
#ifndef SNDMGR_SETTINGS_OPTIONS_H
#define SNDMGR_SETTINGS_OPTIONS_H

#include "proto/encoding.h"
#include "proto/fault.h"

#include <stddef.h>

struct option_list {
    const char **values;
    size_t count;
};

/* Checked, with defaults filled in. Text is null, and a format's field zero, where none is given.
 */
struct options {
    struct option_list listen; /* the default one unless sockets are inherited */
    const char *http;          /* null for "off" */
    bool listen_given, http_given;
    const char *device;
    struct option_list offer_device; /* pipes and Snapcast servers that clients may select */
    double rate;
    uint32_t channels;
    struct encoding encoding;
    uint32_t fifo;
    int32_t clock; /* kRealClock, kManualClock or kFreeClock */
    const char *record;
    const char *state_dir; /* resolved, and null where nothing is to be kept */
    const char *ready_file;
    const char *token_file, *play_token_file;
    bool no_auth;
    const char *tls_cert, *tls_key;
    struct option_list http_host; /* names by which the panel is known */
    uint32_t max_channels;
    double duck_db;
    double stall_seconds; /* --stall-timeout */
    double idle_seconds;  /* --idle-timeout */
    bool keep_running;
    double lead_in_ms, delay_ms;
    const char *plugin_dir;

    struct option_texts *texts; /* owns all of the above */
};

enum options_outcome {
    OPTIONS_RUN,
    OPTIONS_DONE,
    OPTIONS_BAD
};

/* --help, --version and --check print their answer and give OPTIONS_DONE. Whatever the outcome,
 * the options are to be freed. */
enum options_outcome options_parse(struct options *options, int argc, char **argv,
                                   struct fault *fault);
void options_free(struct options *options);

/* For GetSoundSetting. Components read port, mixer-card, hardware-control, speaker-control and
 * headphone-control this way, and plug-ins whatever "--set NAME=VALUE" gave. */
const char *options_text(const struct options *options, const char *name, uint32_t index);

#endif
