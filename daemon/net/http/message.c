#include "daemon/net/http/message.h"

#include <string.h>

bool message_is(const struct message *message, const char *method)
{
    return strcmp(json_text(message->json, "method"), method) == 0;
}

const cJSON *json_member(const cJSON *object, const char *key)
{
    return cJSON_GetObjectItemCaseSensitive(object, key);
}

const char *json_text(const cJSON *object, const char *key)
{
    const char *text = cJSON_GetStringValue(json_member(object, key));
    return text ? text : "";
}

cJSON *json_with(cJSON *object, const char *key, cJSON *value)
{
    if (cJSON_AddItemToObjectCS(object, key, value))
        return object;
    cJSON_Delete(value);
    cJSON_Delete(object);
    return NULL;
}
