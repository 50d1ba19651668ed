/* Strict reading of what cJSON would let through. Any thread. */
#ifndef SNDMGR_API_PARSE_H
#define SNDMGR_API_PARSE_H

#include "proto/buffer.h"
#include "proto/fault.h"

#include <cjson/cJSON.h>

/* One JSON value in UTF-8, for the caller to delete. An "id" that is too long for a double is kept
 * as raw JSON. Null with parseError or memFullErr. */
cJSON *parse_line(const char *text, size_t size, struct fault *fault);

/* Appends the decoded bytes. False with invalidParams. */
bool parse_base64(const char *text, struct buffer *bytes, struct fault *fault);

/* A JSON string of the bytes, or null when out of memory. */
cJSON *print_base64(const void *bytes, size_t size);

#endif
