/* The bytes of a file that have arrived and are still needed. The reader's thread. */
#ifndef SNDMGR_FORMATS_SPOOL_H
#define SNDMGR_FORMATS_SPOOL_H

#include "daemon/formats/reader.h"
#include "proto/buffer.h"

struct spool {
    struct buffer bytes;
    bool ended;
    struct reader_budget *budget;
    size_t elsewhere; /* bytes that have moved on to a memory file, and still count */
    size_t charged;   /* to the budget */
};

/* All that is there must be kept while more arrives: charges it to the budget. Fails with
 * queueFull. `kind` names the file, and may be empty. */
bool spool_keep(struct spool *spool, const char *kind, struct fault *fault);

/* Gives back the memory of what was kept, once that has been used. */
void spool_shrink(struct spool *spool);

void spool_clear(struct spool *spool);

#endif
