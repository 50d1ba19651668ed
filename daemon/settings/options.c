#include "daemon/settings/options.h"

#include "daemon/base/file.h"
#include "daemon/settings/config.h"
#include "daemon/settings/conflicts.h"
#include "daemon/settings/given.h"
#include "daemon/settings/values.h"
#include "proto/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    CONFIG_LIMIT = 1 << 20
};

static void clear_list(struct option_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        free((void *)list->values[i]);
    free(list->values);
    *list = (struct option_list){0};
}

static char *append_copy(struct option_list *list, const char *value)
{
    const char **values = reallocarray(list->values, list->count + 1, sizeof *values);
    if (!values)
        return NULL;
    list->values = values;
    char *copy = strdup(value);
    if (copy)
        values[list->count++] = copy;
    return copy;
}

/* Origins must come in rising order: each replaces what the one before gave. */
static bool give(struct options *options, const struct setting *setting, const char *value,
                 enum origin origin, struct fault *fault)
{
    struct given *given = &options->texts->given[setting - settings];
    if (!setting->repeatable || given->origin != origin)
        clear_list(&given->list);
    given->origin = origin;
    if (!value || !*value)
        return fault_set(fault, paramErr, "needs a value: %s",
                         setting->argument ? setting->argument : "yes or no");
    char *copy = append_copy(&given->list, value);
    if (!copy)
        return fault_no_memory(fault);
    void *field = (char *)options + setting->field;
    if (setting->kept == KEPT_IN_LIST)
        memcpy(field, &given->list, sizeof given->list);
    const char *unused;
    return !setting->read ||
           setting->read(setting, copy, setting->kept == KEPT_IN_FIELD ? field : &unused, fault);
}

static bool refuse_name(const char *dashes, const char *name, size_t length, struct fault *fault)
{
    const struct setting *nearest = setting_nearest(name, length);
    return fault_set(fault, paramErr, "there is no %s \"%s%.*s\": %s%s%s%s",
                     *dashes ? "flag" : "setting", dashes, (int)length, name,
                     nearest ? "did you mean " : "see sndmgrd --help", nearest ? dashes : "",
                     nearest ? nearest->name : "", nearest ? "?" : "");
}

static bool take_presets(struct options *options, struct fault *fault)
{
    for (size_t i = 0; i < setting_count; i++) {
        if (settings[i].preset &&
            !give(options, &settings[i], settings[i].preset, FROM_PRESET, fault))
            return false;
    }
    return true;
}

static bool take_line(void *context, unsigned line, const char *name, const char *value,
                      struct fault *fault)
{
    const struct setting *setting = setting_find(name, strlen(name));
    if (!setting)
        return refuse_name("", name, strlen(name), fault);
    given_for(context, name)->line = line;
    struct fault cause;
    return give(context, setting, value, FROM_FILE, &cause) ||
           fault_set(fault, cause.code, "%s %s", name, cause.message);
}

static bool take_file(struct options *options, struct fault *fault)
{
    const char *path = options->texts->config;
    if (!path)
        return true;
    struct fault cause;
    char *text = file_read_text(path, CONFIG_LIMIT, &cause);
    if (!text)
        return fault_set(fault, cause.code, "cannot read the configuration file %s: %s", path,
                         cause.message);
    unsigned wrong = config_parse(text, take_line, options, &cause);
    free(text);
    return !wrong || fault_set(fault, cause.code, "%s, line %u: %s", path, wrong, cause.message);
}

/* One flag from the command line. */
struct flag {
    const char *name; /* without its dashes, and not terminated */
    size_t length;
    const struct setting *setting; /* null for --config and the others that the file cannot hold */
    const char *value;
};

static bool flag_is(const struct flag *flag, const char *name)
{
    return strlen(name) == flag->length && memcmp(flag->name, name, flag->length) == 0;
}

/* Not getopt_long, whose abbreviations would stop working as flags are added. */
static bool next_flag(int argc, char **argv, int *at, struct flag *flag, struct fault *fault)
{
    const char *word = argv[(*at)++];
    if (strcmp(word, "-h") == 0 || strcmp(word, "-V") == 0)
        word = word[1] == 'h' ? "--help" : "--version";
    *flag = (struct flag){.name = ""};
    if (strncmp(word, "--", 2) != 0)
        return fault_set(fault, paramErr, "\"%s\" is not a flag: see sndmgrd --help", word);
    flag->name = word + 2;
    flag->length = strcspn(flag->name, "=");
    flag->setting = setting_find(flag->name, flag->length);
    bool takes_value = flag->setting ? flag->setting->argument != NULL : flag_is(flag, "config");
    if (flag->name[flag->length] == '=')
        flag->value = flag->name + flag->length + 1;
    else if (!takes_value)
        flag->value = "yes";
    else if (*at < argc && strncmp(argv[*at], "--", 2) != 0)
        flag->value = argv[(*at)++];
    return true;
}

/* The first pass over the flags, as the file has to be read before those that override it. */
static enum options_outcome take_commands(struct option_texts *texts, int argc, char **argv,
                                          struct fault *fault)
{
    struct flag flag;
    for (int at = 1; at < argc;) {
        if (!next_flag(argc, argv, &at, &flag, fault))
            return OPTIONS_BAD;
        if (flag_is(&flag, "help")) {
            settings_print_help();
            return OPTIONS_DONE;
        }
        if (flag_is(&flag, "version")) {
            puts("sndmgrd " SNDMGR_VERSION);
            return OPTIONS_DONE;
        }
        if (flag_is(&flag, "check")) {
            texts->check = true;
        } else if (flag_is(&flag, "config")) {
            texts->config = flag.value;
            if (!flag.value) {
                fault_set(fault, paramErr, "--config needs a value: FILE");
                return OPTIONS_BAD;
            }
        } else if (!flag.setting) {
            refuse_name("--", flag.name, flag.length, fault);
            return OPTIONS_BAD;
        }
    }
    return OPTIONS_RUN;
}

static bool take_flags(struct options *options, int argc, char **argv, struct fault *fault)
{
    struct flag flag;
    for (int at = 1; at < argc && next_flag(argc, argv, &at, &flag, fault);) {
        if (flag.setting && !give(options, flag.setting, flag.value, FROM_FLAG, fault))
            return given_blame(options, flag.setting->name, fault);
    }
    return true;
}

/* XDG says to ignore a relative path. */
static const char *absolute_variable(const char *name)
{
    const char *value = getenv(name);
    return value && value[0] == '/' ? value : NULL;
}

static bool find_state_dir(struct options *options, struct fault *fault)
{
    if (options->state_dir || text_is_kind(options->device, "null"))
        return true;
    const char *systemd = absolute_variable("STATE_DIRECTORY");
    const char *xdg = absolute_variable("XDG_STATE_HOME");
    const char *home = absolute_variable("HOME");
    char path[PATH_MAX];
    if (systemd)
        snprintf(path, sizeof path, "%.*s", (int)strcspn(systemd, ":"), systemd);
    else if (!xdg && !home)
        return true;
    else if (!file_join(path, xdg ? xdg : home, xdg ? "sndmgr" : ".local/state/sndmgr", fault))
        return false;
    return give(options, setting_find("state-dir", strlen("state-dir")), path, FROM_PRESET, fault);
}

/* In the file's own syntax. */
static void print_settings(const struct options *options)
{
    puts("# The settings are valid.");
    for (size_t i = 0; i < setting_count; i++) {
        const struct option_list *list = &options->texts->given[i].list;
        for (size_t at = 0; at < list->count; at++) {
            const char *value = list->values[at];
            const char *quote = strchr(value, '"') ? "'" : "\"";
            if (!strpbrk(value, " \t\"'"))
                quote = "";
            printf("%s = %s%s%s\n", settings[i].name, quote, value, quote);
        }
    }
}

enum options_outcome options_parse(struct options *options, int argc, char **argv,
                                   struct fault *fault)
{
    *options = (struct options){0};
    options->texts = calloc(1, sizeof *options->texts + setting_count * sizeof(struct given));
    if (!options->texts) {
        fault_no_memory(fault);
        return OPTIONS_BAD;
    }
    enum options_outcome outcome = take_commands(options->texts, argc, argv, fault);
    if (outcome != OPTIONS_RUN)
        return outcome;
    if (!take_presets(options, fault) || !take_file(options, fault) ||
        !take_flags(options, argc, argv, fault) || !conflicts_check(options, fault) ||
        !find_state_dir(options, fault))
        return OPTIONS_BAD;
    options->listen_given = given_for(options, "listen")->origin != FROM_PRESET;
    options->http_given = given_for(options, "http")->origin != FROM_PRESET;
    if (!options->texts->check)
        return OPTIONS_RUN;
    print_settings(options);
    return OPTIONS_DONE;
}

void options_free(struct options *options)
{
    for (size_t i = 0; options->texts && i < setting_count; i++)
        clear_list(&options->texts->given[i].list);
    free(options->texts);
    *options = (struct options){0};
}

const char *options_text(const struct options *options, const char *name, uint32_t index)
{
    size_t length = strlen(name);
    if (setting_find(name, length)) {
        const struct option_list *list = &given_for(options, name)->list;
        return index < list->count ? list->values[index] : NULL;
    }
    const struct option_list *set = &given_for(options, "set")->list;
    for (size_t i = 0; i < set->count; i++) {
        const char *pair = set->values[i];
        if (strncmp(pair, name, length) == 0 && pair[length] == '=' && index-- == 0)
            return pair + length + 1;
    }
    return NULL;
}
