/* Replies and notifications on their way to a client. Loop. */
#ifndef SNDMGR_API_MESSAGE_H
#define SNDMGR_API_MESSAGE_H

#include "daemon/api/internal.h"
#include "daemon/api/json.h"

/* Beyond this much unsent, a client gets only what cannot be made up for later. */
enum {
    SLOW_READER_BYTES = 128 << 10
};

size_t client_backlog(const struct client *client);

void client_hang_up(struct client *client);

/* Hangs up if no more input will come, and nothing more is owed. */
void client_hang_up_if_finished(struct client *client);

/* For messages that cannot be made up for later: hangs up if the backlog is over its limit. */
void client_drop_if_behind(struct client *client);

/* Each takes over the JSON that it is given. A null result stands for {}. */
void send_result(struct client *client, const char *id, cJSON *result);
void send_notification(struct client *client, const char *method, cJSON *params);

/* With a null `id` it goes as the notification `error`. */
void send_error(struct client *client, const char *id, const char *method,
                const struct fault *fault);

/* For what is sent too often to be built as a tree. The params must be short. */
void send_formatted(struct client *client, const char *method, const void *payload,
                    size_t payload_size, const char *params_format, ...)
    __attribute__((format(printf, 5, 6)));

/* Leaves a call to be answered later; with `holds`, the client's later requests wait for that.
 * Null, with the call's fault set, on failure. */
struct reply *call_defer(struct call *call, bool holds);

/* Each answers, if the client is still there, and frees the reply. */
void reply_send(struct reply *reply, cJSON *result);
void reply_fail(struct reply *reply, const struct fault *fault);

/* reply_send in two steps, for a result so large that a worker must take the first. The reply must
 * have an id. Each takes over what it is given. The text is null when out of memory. */
char *reply_print(const struct reply *reply, cJSON *result);
void reply_send_printed(struct reply *reply, char *text);

#endif
