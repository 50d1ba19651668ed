/* The commands pause, resume and stop. */
#include "clients/cli/commands/commands.h"
#include "clients/cli/remote.h"
#include "proto/codes.h"

#include <stdlib.h>
#include <string.h>

enum {
    ATTEMPTS = 10
};

static const char *method_of(const struct command *command)
{
    if (command == &pause_command)
        return "channel.pause";
    return command == &resume_command ? "channel.start" : "channel.stop";
}

/* Gives an sndmgr_error. */
static int control_listed(struct sndmgr *sndmgr, const char *method, const char *status_text)
{
    cJSON *status = cJSON_Parse(status_text);
    cJSON *params = cJSON_CreateObject();
    cJSON *numbers = cJSON_AddArrayToObject(params, "channels");
    for (const cJSON *each = json_first(json_field(status, "channels")); each; each = each->next)
        cJSON_AddItemToArray(numbers, cJSON_CreateNumber(json_number(each, "channel")));
    char *text = cJSON_PrintUnformatted(params);
    int error = json_first(numbers) ? sndmgr_call(sndmgr, method, text, NULL, 0, NULL) : 0;
    cJSON_free(text);
    cJSON_Delete(params);
    cJSON_Delete(status);
    return error;
}

/* A channel may close between the listing and the request, which then has to be made again. */
static int control_all(const struct arguments *arguments, struct sndmgr *sndmgr)
{
    for (int attempt = 1;; attempt++) {
        const char *status;
        int error = sndmgr_call(sndmgr, "status", NULL, NULL, 0, &status);
        if (error == 0)
            error = control_listed(sndmgr, method_of(arguments->command), status);
        if (error == 0 || sndmgr_code(sndmgr) != badChannel || attempt == ATTEMPTS)
            return remote_check(sndmgr, error);
    }
}

static int run_control(const struct arguments *arguments)
{
    if (arguments->count == 0)
        return remote_session(arguments, control_all);
    for (char **word = arguments->operands; *word; word++) {
        if (!**word || strspn(*word, "0123456789") != strlen(*word))
            return usage_error(arguments, "\"%s\" is not a channel's number from `sndmgr status`",
                               *word);
    }
    cJSON *params = cJSON_CreateObject();
    cJSON *numbers = cJSON_AddArrayToObject(params, "channels");
    for (char **word = arguments->operands; *word; word++)
        cJSON_AddItemToArray(numbers, cJSON_CreateNumber(strtod(*word, NULL)));
    return remote_query(arguments, method_of(arguments->command), params, NULL);
}

const struct command pause_command = {
    .name = "pause",
    .operands = "[CHANNEL...]",
    .most = ANY_NUMBER,
    .summary = "pause channels, or all of them",
    .examples = "  sndmgr pause\n"
                "  sndmgr pause 3 4\n",
    .run = run_control,
};

const struct command resume_command = {
    .name = "resume",
    .operands = "[CHANNEL...]",
    .most = ANY_NUMBER,
    .summary = "resume channels, or all of them, on the same frame",
    .examples = "  sndmgr resume 3 4\n",
    .run = run_control,
};

const struct command stop_command = {
    .name = "stop",
    .operands = "[CHANNEL...]",
    .most = ANY_NUMBER,
    .summary = "stop channels, or all of them, and discard what they have queued",
    .examples = "  sndmgr stop\n",
    .run = run_control,
};
