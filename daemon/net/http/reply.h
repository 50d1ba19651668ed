/* Responses. An exchange keeps the first that it is given, and ignores any other. One that cannot
 * be made for want of memory drops the connection. */
#ifndef SNDMGR_NET_HTTP_REPLY_H
#define SNDMGR_NET_HTTP_REPLY_H

#include "daemon/net/http/exchange.h"

/* Takes over the response, which may be null, and adds the headers that every one has. */
void reply_with(struct exchange *exchange, unsigned status, const char *type,
                struct MHD_Response *response);

/* These copy what they are given. */
void reply_bytes(struct exchange *exchange, const char *type, const void *bytes, size_t size);
void reply_json_text(struct exchange *exchange, unsigned status, const char *text, size_t size);
void reply_result(struct exchange *exchange, const cJSON *result);
void reply_empty(struct exchange *exchange);

/* These send {"error": {"code", "message", "data"}}. The first takes over `error`. */
void reply_error(struct exchange *exchange, unsigned status, cJSON *error);
void reply_error_object(struct exchange *exchange, const cJSON *error);
void reply_fault(struct exchange *exchange, const struct fault *fault);
void reply_no_memory(struct exchange *exchange);
void reply_refusal(struct exchange *exchange, unsigned status, int code, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

/* The status that stands for a JSON-RPC error object. */
unsigned reply_status_of(const cJSON *error);

#endif
