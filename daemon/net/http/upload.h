/* A request's body, or the file inside a multipart one, on its way to exchange->body.
 * Whatever is wrong with it is answered here. */
#ifndef SNDMGR_NET_HTTP_UPLOAD_H
#define SNDMGR_NET_HTTP_UPLOAD_H

#include "daemon/net/http/exchange.h"

void upload_begin(struct exchange *exchange);
void upload_take(struct exchange *exchange, const char *piece, size_t size);
void upload_end(struct exchange *exchange);

/* Whether no more is to be read until the client has taken what is in hand. */
bool upload_is_backed_up(const struct exchange *exchange);

#endif
