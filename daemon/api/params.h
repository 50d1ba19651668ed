/* Reading a call's params. Each reader leaves its result alone if the param is absent, and returns
 * false with the call's fault set if it is bad. Loop. */
#ifndef SNDMGR_API_PARAMS_H
#define SNDMGR_API_PARAMS_H

#include "daemon/api/internal.h"

/* Each list ends in null, and is indexed by the value that it names. */
extern const char *const role_names[];
extern const char *const quality_names[];

/* Checks an object's members against a list that ends at a null name. */
bool params_check(const cJSON *object, const struct param *allowed, const char *owner,
                  struct fault *fault);

/* Null if it is absent, or JSON's null. */
const cJSON *param(const struct call *call, const char *name);

const char *param_text(const struct call *call, const char *name);
bool param_flag(const struct call *call, const char *name);

bool param_number(struct call *call, const char *name, double least, double most, double *value);
bool param_count(struct call *call, const char *name, uint64_t least, uint64_t most,
                 uint64_t *value);
bool param_choice(struct call *call, const char *name, const char *const choices[], int *value);
bool param_volume(struct call *call, const char *name, SoundVolume *volume);

/* Takes 0 and 1 too. */
bool param_switch(struct call *call, const char *name, int32_t *value);

/* Text of at most LIMIT_NAME_BYTES. */
bool param_name(struct call *call, const char *name, const char **value);

/* With `partial`, fields may be left out. Whether it can be played is not checked. */
bool param_format(struct call *call, bool partial, SoundComponentData *format);

/* The channel that an item names, or with null the client's default. Null on failure. */
struct channel *param_channel(struct call *call, const cJSON *item);

/* The number of the port named by "port". */
bool param_port(struct call *call, uint32_t *index);

#endif
