#include "clients/lib/json.h"

bool json_add_text(cJSON *object, const char *name, const char *text)
{
    return !text || cJSON_AddStringToObject(object, name, text);
}

bool json_add_number(cJSON *object, const char *name, double number)
{
    return number == 0 || cJSON_AddNumberToObject(object, name, number);
}

bool json_add_flag(cJSON *object, const char *name, bool flag)
{
    return !flag || cJSON_AddTrueToObject(object, name);
}

bool json_add_pair(cJSON *object, const char *name, const double *pair)
{
    if (!pair)
        return true;
    cJSON *array = cJSON_CreateDoubleArray(pair, 2);
    if (cJSON_AddItemToObject(object, name, array))
        return true;
    cJSON_Delete(array);
    return false;
}
