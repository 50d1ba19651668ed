/* The command sounds. */
#include "clients/cli/commands/commands.h"
#include "clients/cli/player.h"
#include "clients/cli/remote.h"
#include "proto/buffer.h"
#include "proto/limits.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static void print_sounds(const cJSON *result, const struct arguments *arguments)
{
    for (const cJSON *each = json_first(json_field(result, "sounds")); each; each = each->next) {
        char length[32] = "";
        if (cJSON_IsNumber(json_field(each, "seconds")))
            snprintf(length, sizeof length, "%.2f s", json_number(each, "seconds"));
        print_line("%-24s %-6s %9s %9.0f bytes%s%s", json_text(each, "name"),
                   json_text(each, "container"), length, json_number(each, "bytes"),
                   json_flag(each, "builtin") ? ", built in" : "",
                   json_flag(each, "beep") ? ", the beep" : "");
    }
}

static int read_stream(FILE *file, const char *path, struct buffer *bytes)
{
    while (!feof(file) && bytes->size <= LIMIT_STORED_SOUND_BYTES) {
        uint8_t *room = buffer_reserve(bytes, BUFSIZ);
        if (!room)
            return remote_check(NULL, SNDMGR_ERROR_MEMORY);
        bytes->size += fread(room, 1, BUFSIZ, file);
        if (ferror(file))
            return fail(EXIT_FAILED, "%s: %s", path, strerror(errno));
    }
    if (bytes->size > LIMIT_STORED_SOUND_BYTES)
        return fail(EXIT_FAILED, "%s: a stored sound may have at most %d MiB", path,
                    LIMIT_STORED_SOUND_BYTES >> 20);
    return EXIT_OK;
}

static int read_file(const char *path, struct buffer *bytes)
{
    if (strcmp(path, "-") == 0)
        return read_stream(stdin, "standard input", bytes);
    FILE *file = fopen(path, "re");
    if (!file)
        return fail(EXIT_FAILED, "%s: %s", path, strerror(errno));
    int code = read_stream(file, path, bytes);
    fclose(file);
    return code;
}

static int store(const struct arguments *arguments, const char *name, const struct buffer *bytes)
{
    struct sndmgr *sndmgr;
    int code = remote_connect(arguments, &sndmgr);
    cJSON *params = params_with("name", name);
    char *text = cJSON_PrintUnformatted(params);
    const char *reply = NULL;
    /* A daemon that does not let us in would hang up in the middle of the upload. */
    if (code == EXIT_OK)
        code = remote_check(sndmgr, sndmgr_sync(sndmgr));
    if (code == EXIT_OK)
        code = remote_check(sndmgr, sndmgr_call(sndmgr, "sound.store", text, buffer_bytes(bytes),
                                                bytes->size, &reply));
    cJSON *result = cJSON_Parse(reply);
    if (result && flag_given(arguments, "json"))
        print_json(result);
    cJSON_Delete(result);
    cJSON_free(text);
    cJSON_Delete(params);
    sndmgr_free(sndmgr);
    return code;
}

static int add_sound(const struct arguments *arguments)
{
    const char *path = arguments->operands[arguments->count - 1];
    bool named = arguments->count == 3;
    if (!named && strcmp(path, "-") == 0)
        return usage_error(arguments, "a sound from standard input needs a name: add NAME -");
    if (operand_is_terminal(arguments, path, STDIN_FILENO))
        return EXIT_USAGE;
    char stem[LIMIT_NAME_BYTES + 1];
    snprintf(stem, sizeof stem, "%s", basename(path));
    char *extension = strrchr(stem, '.');
    if (extension && extension != stem)
        *extension = '\0';

    struct buffer bytes = {0};
    int code = read_file(path, &bytes);
    if (code == EXIT_OK)
        code = store(arguments, named ? arguments->operands[1] : stem, &bytes);
    buffer_clear(&bytes);
    return code;
}

static int run_sounds(const struct arguments *arguments)
{
    const char *action = arguments->count > 0 ? arguments->operands[0] : "list";
    const char *name = arguments->count == 2 ? arguments->operands[1] : NULL;
    if (strcmp(action, "list") == 0 && arguments->count <= 1)
        return remote_query(arguments, "sound.list", NULL, print_sounds);
    if (strcmp(action, "add") == 0 && arguments->count > 1)
        return add_sound(arguments);
    if (strcmp(action, "rm") == 0 && name)
        return remote_query(arguments, "sound.remove", params_with("name", name), NULL);
    if (strcmp(action, "beep") == 0 && name)
        return remote_query(arguments, "sound.set_beep", params_with("name", name), NULL);
    if (strcmp(action, "play") == 0 && name)
        return play_stored(arguments, name, NULL);
    return usage_error(arguments, "sounds takes %s", arguments->command->operands);
}

const struct command sounds_command = {
    .name = "sounds",
    .operands = "[add [NAME] FILE | rm NAME | play NAME | beep NAME]",
    .most = 3,
    .summary = "list, store, remove or play the daemon's stored sounds",
    .details =
        "add names the sound after its file unless a name is given. beep makes it the alert\n"
        "sound. The flags are for play.\n",
    .examples = "  sndmgr sounds add doorbell ding-dong.mp3\n"
                "  sndmgr sounds play doorbell --role alert\n",
    .shared_flags = player_flags,
    .run = run_sounds,
};
