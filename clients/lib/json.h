/* Forgiving access to the daemon's JSON, for the library and the command. Any thread. */
#ifndef SNDMGR_LIB_JSON_H
#define SNDMGR_LIB_JSON_H

#include <cJSON.h>
#include <stdbool.h>
#include <stdint.h>

/* Each takes a null object. What is missing, or of another type, is null, "", 0 or false. */
cJSON *json_field(const cJSON *object, const char *name);
const cJSON *json_first(const cJSON *array);
const char *json_text(const cJSON *object, const char *name);
double json_number(const cJSON *object, const char *name);
uint64_t json_count(const cJSON *object, const char *name);
bool json_flag(const cJSON *object, const char *name);

/* These leave out a value that is null, zero or false. They give false when out of memory. */
bool json_add_text(cJSON *object, const char *name, const char *text);
bool json_add_number(cJSON *object, const char *name, double number);
bool json_add_flag(cJSON *object, const char *name, bool flag);
bool json_add_pair(cJSON *object, const char *name, const double *pair);

#endif
