#include "daemon/net/http/message.h"

#include <string.h>

bool message_is(const struct message *message, const char *method)
{
    return strcmp(json_text(message->json, "method"), method) == 0;
}

cJSON *json_with(cJSON *object, const char *key, cJSON *value)
{
    if (cJSON_AddItemToObjectCS(object, key, value))
        return object;
    cJSON_Delete(value);
    cJSON_Delete(object);
    return NULL;
}
