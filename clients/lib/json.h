/* Building a request's params, for the library and the command. Any thread. */
#ifndef SNDMGR_LIB_JSON_H
#define SNDMGR_LIB_JSON_H

#include "proto/json.h"

/* These leave out a value that is null, zero or false. They give false when out of memory. */
bool json_add_text(cJSON *object, const char *name, const char *text);
bool json_add_number(cJSON *object, const char *name, double number);
bool json_add_flag(cJSON *object, const char *name, bool flag);
bool json_add_pair(cJSON *object, const char *name, const double *pair);

#endif
