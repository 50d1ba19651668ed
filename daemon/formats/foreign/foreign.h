/* A file of a format that is not our own, decoded by a child. Each method that its header allows is
 * tried until one gives sound. The reader's thread. */
#ifndef SNDMGR_FORMATS_FOREIGN_H
#define SNDMGR_FORMATS_FOREIGN_H

#include "daemon/formats/headers/header.h"
#include "daemon/formats/spool.h"

struct foreign;

/* `header` has given PARSE_FOREIGN, and `input` begins at its data_offset. Both must outlive the
 * result. The header gets the format, and any fault or warning. Null on failure. */
struct foreign *foreign_new(struct header *header, struct spool *input);

/* Takes null. */
void foreign_free(struct foreign *foreign);

/* As reader_work, adding to `output`. After READER_FINISHED or READER_FAILED there is no child, and
 * it must not be called again. The input then begins after the sound, unless the header says
 * ignores_rest. */
enum reader_state foreign_work(struct foreign *foreign, struct buffer *output);

int foreign_fd(const struct foreign *foreign);

#endif
