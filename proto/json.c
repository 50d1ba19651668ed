#include "proto/json.h"

cJSON *json_field(const cJSON *object, const char *name)
{
    return cJSON_GetObjectItemCaseSensitive(object, name);
}

const cJSON *json_first(const cJSON *array)
{
    return cJSON_IsArray(array) ? array->child : NULL;
}

const char *json_text(const cJSON *object, const char *name)
{
    const char *text = cJSON_GetStringValue(json_field(object, name));
    return text ? text : "";
}

double json_number(const cJSON *object, const char *name)
{
    const cJSON *field = json_field(object, name);
    return cJSON_IsNumber(field) ? field->valuedouble : 0;
}

uint64_t json_count(const cJSON *object, const char *name)
{
    double number = json_number(object, name);
    return number > 0 && number < 0x1p63 ? (uint64_t)number : 0;
}

bool json_flag(const cJSON *object, const char *name)
{
    return cJSON_IsTrue(json_field(object, name));
}
