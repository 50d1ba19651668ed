/* Building JSON without a check at each step. A null object or item is passed over. Any thread. */
#ifndef SNDMGR_API_JSON_H
#define SNDMGR_API_JSON_H

#include "proto/fault.h"
#include "proto/json.h"

/* Each takes over the item, even if it cannot be added. `object_with` makes the object. */
void add_item(cJSON *object, const char *name, cJSON *item);
void append_item(cJSON *array, cJSON *item);
cJSON *object_with(const char *name, cJSON *item);

/* cJSON prints it exactly if it is below 10^15. */
void add_count(cJSON *object, const char *name, uint64_t count);

/* JSON-RPC's error object. */
cJSON *fault_to_json(const struct fault *fault);

#endif
