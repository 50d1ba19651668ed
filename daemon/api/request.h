/* The payloads of requests, for the api's own files. Loop. */
#ifndef SNDMGR_API_REQUEST_H
#define SNDMGR_API_REQUEST_H

#include "daemon/api/internal.h"

/* For a method that takes "bytes" or "data". It then fills in the client's payload routines. */
bool call_expect_payload(struct call *call, size_t *size);

/* Offers what came as base64, and ends the payload if nothing of it is left or due. */
void request_offer_decoded(struct client *client);

void request_end_payload(struct client *client, bool whole);

#endif
