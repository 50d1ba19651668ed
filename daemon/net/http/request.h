/* A request's course through libmicrohttpd: headers, body, reply. */
#ifndef SNDMGR_NET_HTTP_REQUEST_H
#define SNDMGR_NET_HTTP_REQUEST_H

#include "daemon/net/http/exchange.h"

/* libmicrohttpd's callbacks. The first is called for the headers, for each piece of the body, and
 * then until it queues a response. */
enum MHD_Result request_handle(void *context, struct MHD_Connection *mhd, const char *path,
                               const char *method, const char *version, const char *piece,
                               size_t *piece_size, void **state);
void request_completed(void *context, struct MHD_Connection *mhd, void **state,
                       enum MHD_RequestTerminationCode why);

/* Steps an exchange that is due, and resumes its connection if there is something for it to do. */
void request_continue(struct exchange *exchange);

#endif
