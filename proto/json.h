/* Forgiving access to JSON. Names keep their letter case, which cJSON_GetObjectItem ignores. Any
 * thread. */
#ifndef SNDMGR_PROTO_JSON_H
#define SNDMGR_PROTO_JSON_H

#include <cjson/cJSON.h>
#include <stdbool.h>
#include <stdint.h>

/* Each takes a null object. What is missing, or of another type, is null, "", 0 or false. */
cJSON *json_field(const cJSON *object, const char *name);
const cJSON *json_first(const cJSON *array);
const char *json_text(const cJSON *object, const char *name);
double json_number(const cJSON *object, const char *name);
uint64_t json_count(const cJSON *object, const char *name);
bool json_flag(const cJSON *object, const char *name);

#endif
