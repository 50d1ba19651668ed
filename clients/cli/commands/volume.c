/* The commands volume, mute and unmute. */
#include "clients/cli/commands/commands.h"
#include "clients/cli/level.h"
#include "clients/cli/remote.h"

#include <ctype.h>
#include <string.h>

static bool is_direction(const char *word)
{
    return word && (strcmp(word, "up") == 0 || strcmp(word, "down") == 0);
}

/* The first operand if it is a port's name, else null. */
static const char *named_port(const struct arguments *arguments)
{
    const char *word = arguments->operands[0];
    return word && isalpha((unsigned char)word[0]) && !is_direction(word) ? word : NULL;
}

static const char *chosen_port(const struct arguments *arguments)
{
    return named_port(arguments) ? named_port(arguments) : "hardware";
}

/* The operands that say what to do to the port. */
static char **change_words(const struct arguments *arguments)
{
    return arguments->operands + (named_port(arguments) != NULL);
}

static const cJSON *find_port(const cJSON *result, const char *name)
{
    const cJSON *port = json_first(json_field(result, "ports"));
    while (port && strcmp(json_text(port, "port"), name) != 0)
        port = port->next;
    return port;
}

static void print_chosen_port(const cJSON *result, const struct arguments *arguments)
{
    level_print_port(find_port(result, chosen_port(arguments)));
}

static cJSON *port_params(const struct arguments *arguments)
{
    cJSON *params = params_with("port", chosen_port(arguments));
    json_add_text(params, "side", flag_text(arguments, "side"));
    return params;
}

/* The caller deletes `*ports`, which has the chosen one if all went well. */
static int list_ports(const struct arguments *arguments, struct sndmgr *sndmgr, cJSON **ports)
{
    int code = remote_call(sndmgr, "port.list", NULL, ports);
    if (code != EXIT_OK || find_port(*ports, chosen_port(arguments)))
        return code;
    return fail(EXIT_FAILED, "there is no port \"%s\": `sndmgr status` lists them",
                chosen_port(arguments));
}

static int show_volume(const struct arguments *arguments, struct sndmgr *sndmgr)
{
    cJSON *ports;
    int code = list_ports(arguments, sndmgr, &ports);
    if (code == EXIT_OK && flag_given(arguments, "json"))
        print_json(ports);
    else if (code == EXIT_OK)
        print_chosen_port(ports, arguments);
    cJSON_Delete(ports);
    return code;
}

static bool read_step(char **words, struct level *step)
{
    *step = (struct level){5, LEVEL_PERCENT};
    if (words[1] && (!level_parse(words[1], step) || step->amount < 0 || step->amount > 1000))
        return false;
    /* Whoever writes "up 5" means 5%, and would get the full volume. */
    if (step->unit == LEVEL_GAIN && step->amount >= 1)
        return false;
    if (words[0] && strcmp(words[0], "down") == 0)
        step->amount = -step->amount;
    return true;
}

static int step_volume(const struct arguments *arguments, struct sndmgr *sndmgr)
{
    struct level step;
    read_step(change_words(arguments), &step);
    cJSON *ports;
    int code = list_ports(arguments, sndmgr, &ports);
    const cJSON *volume = json_field(find_port(ports, chosen_port(arguments)), "volume");
    double sides[2];
    for (int i = 0; i < 2; i++)
        sides[i] = level_step(cJSON_GetNumberValue(cJSON_GetArrayItem(volume, i)), step);
    cJSON_Delete(ports);
    if (code != EXIT_OK)
        return code;
    cJSON *params = port_params(arguments);
    json_add_pair(params, "volume", sides);
    return remote_show(arguments, sndmgr, "port.set", params, print_chosen_port);
}

/* Other mixers take +5% as a step. Here it would set the volume to 5%. */
static bool is_signed_percentage(const char *word)
{
    struct level level;
    return (word[0] == '+' || word[0] == '-') && level_parse(word, &level) &&
           level.unit == LEVEL_PERCENT;
}

static int run_volume(const struct arguments *arguments)
{
    char **words = change_words(arguments);
    if (!words[0])
        return remote_session(arguments, show_volume);
    bool relative = is_direction(words[0]);
    if (words[1] && words[1 + relative])
        return usage_error(arguments, "volume does not expect \"%s\"", words[1 + relative]);
    if (relative && !read_step(words, &(struct level){0}))
        return usage_error(arguments, "\"%s\" is not a step: write 5%%, 3dB or 0.1", words[1]);
    if (relative)
        return remote_session(arguments, step_volume);
    if (is_signed_percentage(words[0]))
        return usage_error(arguments, "\"%s\" is not a level: for a step, write %s %s", words[0],
                           words[0][0] == '+' ? "up" : "down", words[0] + 1);

    double gain;
    if (!level_read_gain(arguments, words[0], &gain))
        return EXIT_USAGE;
    cJSON *params = port_params(arguments);
    cJSON_AddNumberToObject(params, "volume", gain);
    return remote_query(arguments, "port.set", params, print_chosen_port);
}

static const struct flag side_flags[] = {
    {"side", "SIDE", "left, right or all"},
    {0},
};

const struct command volume_command = {
    .name = "volume",
    .operands = "[PORT] [LEVEL | up [STEP] | down [STEP]]",
    .most = 3,
    .summary = "show or change a port's volume",
    .details =
        "PORT is hardware, which is over all the others, unless speaker, headphone or another\n"
        "is named. A level is a gain (0.5), decibels (-6dB) or a slider's position (80%).\n"
        "A step is 5% unless given, and does not cross 100% on the way up.\n",
    .examples = "  sndmgr volume 80%\n"
                "  sndmgr volume speaker -6dB\n"
                "  sndmgr volume headphone down 3dB --side left\n",
    .flags = side_flags,
    .run = run_volume,
};

static int run_mute(const struct arguments *arguments)
{
    if (arguments->count > 0 && !named_port(arguments))
        return usage_error(arguments, "\"%s\" is not a port", arguments->operands[0]);
    cJSON *params = port_params(arguments);
    cJSON_AddBoolToObject(params, "mute", arguments->command == &mute_command);
    return remote_query(arguments, "port.set", params, print_chosen_port);
}

const struct command mute_command = {
    .name = "mute",
    .operands = "[PORT]",
    .most = 1,
    .summary = "silence a port, or all of them",
    .examples = "  sndmgr mute\n"
                "  sndmgr mute speaker --side right\n",
    .flags = side_flags,
    .run = run_mute,
};

const struct command unmute_command = {
    .name = "unmute",
    .operands = "[PORT]",
    .most = 1,
    .summary = "undo mute, at the volume that the port had",
    .examples = "  sndmgr unmute speaker\n",
    .flags = side_flags,
    .run = run_mute,
};
