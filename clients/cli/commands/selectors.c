/* The commands get and set. */
#include "clients/cli/commands/commands.h"
#include "clients/cli/level.h"
#include "clients/cli/remote.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static void print_value(const cJSON *result, const struct arguments *arguments)
{
    const cJSON *value = json_field(result, "value");
    if (cJSON_IsString(value))
        print_line("%s", value->valuestring);
    else
        print_json(value);
}

/* Two levels around a comma. */
static bool parse_pair(const char *text, double pair[2])
{
    char left[32];
    int used = 0;
    sscanf(text, "%31[^,],%n", left, &used);
    return used > 0 && level_parse_gain(left, &pair[0]) && level_parse_gain(text + used, &pair[1]);
}

/* The daemon knows which type each selector has, and says so if this is another. */
static cJSON *parse_value(const char *text)
{
    static const char *const truths[] = {"off", "on", "no", "yes", "false", "true"};
    for (size_t i = 0; i < sizeof truths / sizeof truths[0]; i++) {
        if (strcasecmp(text, truths[i]) == 0)
            return cJSON_CreateBool(i % 2 == 1);
    }
    double pair[2];
    if (parse_number(text, &pair[0]) || level_parse_gain(text, &pair[0]))
        return cJSON_CreateNumber(pair[0]);
    if (parse_pair(text, pair))
        return cJSON_CreateDoubleArray(pair, 2);
    cJSON *json = cJSON_ParseWithOpts(text, NULL, true);
    return json ? json : cJSON_CreateString(text);
}

static int run_selector(const struct arguments *arguments)
{
    int channel = 0;
    if (!flag_integer(arguments, "channel", 1, INT_MAX, &channel))
        return EXIT_USAGE;
    cJSON *params = params_with("selector", arguments->operands[0]);
    json_add_number(params, "channel", channel);
    const char *value = arguments->operands[1];
    if (value)
        cJSON_AddItemToObject(params, "value", parse_value(value));
    return remote_query(arguments, value ? "info.set" : "info.get", params, print_value);
}

static const struct flag channel_flags[] = {
    {"channel", "N", "ask that channel's chain, not the device"},
    {0},
};

const struct command get_command = {
    .name = "get",
    .operands = "SELECTOR",
    .least = 1,
    .most = 1,
    .summary = "print the value of a Sound Manager selector",
    .details =
        "A selector is four characters or a name, as srat or siSampleRate.\n"
        "The device's: hvol hmut svol smut pvol pmut hstp hdst srat srav ssiz ssav chan chav\n"
        "A channel's:  volu rmul qual comp cmav cmfa\n",
    .examples = "  sndmgr get srav\n"
                "  sndmgr get volu --channel 3\n",
    .flags = channel_flags,
    .run = run_selector,
};

const struct command set_command = {
    .name = "set",
    .operands = "SELECTOR VALUE",
    .least = 2,
    .most = 2,
    .summary = "change the value of a Sound Manager selector",
    .details = "A value is a number, a level, LEFT,RIGHT levels, on or off, a word, or JSON.\n"
               "`sndmgr get --help` lists the selectors.\n",
    .examples = "  sndmgr set srat 44100\n"
                "  sndmgr set volu -6dB,0dB --channel 3\n"
                "  sndmgr set qual best --channel 3\n",
    .flags = channel_flags,
    .run = run_selector,
};
