#include "clients/cli/remote.h"

int remote_exit_code(int error)
{
    switch (error) {
    case SNDMGR_OK:
        return EXIT_OK;
    case SNDMGR_ERROR_INVALID:
        return EXIT_USAGE;
    case SNDMGR_ERROR_UNREACHABLE:
        return EXIT_NO_DAEMON;
    case SNDMGR_ERROR_NO_TOKEN:
        return EXIT_NO_TOKEN;
    case SNDMGR_ERROR_WRONG_TOKEN:
        return EXIT_WRONG_TOKEN;
    case SNDMGR_ERROR_TLS:
        return EXIT_UNTRUSTED;
    case SNDMGR_ERROR_LOST:
        return EXIT_LOST;
    case SNDMGR_ERROR_STOPPED:
        return EXIT_STOPPED;
    case SNDMGR_ERROR_UNHEARD:
        return EXIT_UNHEARD;
    default:
        return EXIT_FAILED;
    }
}

int remote_check(const struct sndmgr *sndmgr, int error)
{
    return error ? fail(remote_exit_code(error), "%s", sndmgr_message(sndmgr)) : EXIT_OK;
}

int remote_connect(const struct arguments *arguments, struct sndmgr **sndmgr)
{
    struct sndmgr_server server = {
        .size = sizeof server,
        .address = flag_text(arguments, "server"),
        .token_file = flag_text(arguments, "token-file"),
        .ca_file = flag_text(arguments, "ca-file"),
        .fingerprint = flag_text(arguments, "fingerprint"),
    };
    *sndmgr = sndmgr_new();
    if (!flag_number(arguments, "timeout", 0.1, 86400, &server.timeout))
        return EXIT_USAGE;
    return remote_check(*sndmgr, sndmgr_connect(*sndmgr, &server));
}

int remote_session(const struct arguments *arguments,
                   int (*work)(const struct arguments *arguments, struct sndmgr *sndmgr))
{
    struct sndmgr *sndmgr;
    int code = remote_connect(arguments, &sndmgr);
    if (code == EXIT_OK)
        code = work(arguments, sndmgr);
    sndmgr_free(sndmgr);
    return code;
}

int remote_call(struct sndmgr *sndmgr, const char *method, cJSON *params, cJSON **result)
{
    char *request = cJSON_PrintUnformatted(params);
    const char *reply = NULL;
    int error = params && !request ? SNDMGR_ERROR_MEMORY
                                   : sndmgr_call(sndmgr, method, request, NULL, 0, &reply);
    cJSON_free(request);
    cJSON_Delete(params);
    if (result)
        *result = cJSON_Parse(reply);
    return remote_check(error == SNDMGR_ERROR_MEMORY ? NULL : sndmgr, error);
}

int remote_show(const struct arguments *arguments, struct sndmgr *sndmgr, const char *method,
                cJSON *params, result_printer *print)
{
    cJSON *result;
    int code = remote_call(sndmgr, method, params, &result);
    if (code == EXIT_OK && flag_given(arguments, "json"))
        print_json(result);
    else if (code == EXIT_OK && print)
        print(result, arguments);
    cJSON_Delete(result);
    return code;
}

int remote_query(const struct arguments *arguments, const char *method, cJSON *params,
                 result_printer *print)
{
    struct sndmgr *sndmgr;
    int code = remote_connect(arguments, &sndmgr);
    if (code == EXIT_OK)
        code = remote_show(arguments, sndmgr, method, params, print);
    else
        cJSON_Delete(params);
    sndmgr_free(sndmgr);
    return code;
}

cJSON *params_with(const char *name, const char *text)
{
    cJSON *params = cJSON_CreateObject();
    json_add_text(params, name, text);
    return params;
}
