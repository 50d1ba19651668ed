#include "daemon/api/json.h"

void add_item(cJSON *object, const char *name, cJSON *item)
{
    if (!cJSON_AddItemToObject(object, name, item))
        cJSON_Delete(item);
}

void append_item(cJSON *array, cJSON *item)
{
    if (!cJSON_AddItemToArray(array, item))
        cJSON_Delete(item);
}

cJSON *object_with(const char *name, cJSON *item)
{
    cJSON *object = cJSON_CreateObject();
    add_item(object, name, item);
    return object;
}

void add_count(cJSON *object, const char *name, uint64_t count)
{
    cJSON_AddNumberToObject(object, name, (double)count);
}

cJSON *fault_to_json(const struct fault *fault)
{
    cJSON *error = cJSON_CreateObject();
    cJSON_AddNumberToObject(error, "code", fault->code);
    cJSON_AddStringToObject(error, "message", fault->message);
    cJSON_AddStringToObject(cJSON_AddObjectToObject(error, "data"), "name",
                            fault_name(fault->code));
    return error;
}
