/* The entry point of `type sndmgr`, and its configuration. */
#include "clients/alsa/pcm.h"

#include <alsa/pcm_external.h>

struct settings {
    struct sndmgr_server server;
    struct sndmgr_channel channel;
};

static const char **setting_named(struct settings *settings, const char *key)
{
    const struct {
        const char *key;
        const char **value;
    } keys[] = {
        {"server", &settings->server.address},
        {"token", &settings->server.token},
        {"token_file", &settings->server.token_file},
        {"ca_file", &settings->server.ca_file},
        {"fingerprint", &settings->server.fingerprint},
        {"role", &settings->channel.role},
        {"name", &settings->channel.name},
    };
    for (size_t i = 0; i < sizeof keys / sizeof keys[0]; i++) {
        if (strcmp(keys[i].key, key) == 0)
            return keys[i].value;
    }
    return NULL;
}

/* An empty value is none, as is an argument that was left out. */
static int read_setting(struct settings *settings, const snd_config_t *node)
{
    const char *key = "";
    const char *text;
    snd_config_get_id(node, &key);
    if (strcmp(key, "type") == 0 || strcmp(key, "comment") == 0 || strcmp(key, "hint") == 0)
        return 0;
    const char **value = setting_named(settings, key);
    if (!value) {
        SNDERR("sndmgr: unknown key %s; there are server, token, token_file, ca_file, "
               "fingerprint, role and name",
               key);
        return -EINVAL;
    }
    if (snd_config_get_string(node, &text) < 0) {
        SNDERR("sndmgr: the value of %s must be text in quotes", key);
        return -EINVAL;
    }
    if (text && *text)
        *value = text;
    return 0;
}

static const char *variable_or(const char *name, const char *otherwise)
{
    const char *value = secure_getenv(name);
    return value && *value ? value : otherwise;
}

/* The library looks up the variables for the server itself. */
static int read_settings(struct settings *settings, snd_config_t *config)
{
    *settings = (struct settings){
        .server = {.size = sizeof settings->server},
        .channel = {.size = sizeof settings->channel,
                    .name = variable_or("SNDMGR_NAME", program_invocation_short_name),
                    .role = variable_or("SNDMGR_ROLE", NULL)},
    };
    snd_config_iterator_t at;
    snd_config_iterator_t next;
    snd_config_for_each(at, next, config)
    {
        int error = read_setting(settings, snd_config_iterator_entry(at));
        if (error < 0)
            return error;
    }
    return 0;
}

#pragma GCC visibility push(default)

SND_PCM_PLUGIN_DEFINE_FUNC(sndmgr);
SND_PCM_PLUGIN_SYMBOL(sndmgr)

#pragma GCC visibility pop

SND_PCM_PLUGIN_DEFINE_FUNC(sndmgr)
{
    if (getenv("SNDMGR_OUTPUT_CHILD")) {
        SNDERR("sndmgr: the daemon cannot play into its own ALSA plug-in");
        return -ELOOP;
    }
    if (stream != SND_PCM_STREAM_PLAYBACK) {
        SNDERR("sndmgr: the plug-in only plays; `sndmgr record` captures what the daemon plays");
        return -ENOTSUP;
    }
    struct settings settings;
    struct stream *opened;
    int error = read_settings(&settings, conf);
    if (error == 0)
        error = stream_open(&opened, &settings.server, &settings.channel);
    return error ? error : pcm_create(pcmp, name, mode, opened);
}
