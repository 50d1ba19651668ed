/* A DAC that writes bare frames to a descriptor as fast as its reader takes them: the part that a
 * pipe and a Snapcast server share. The process must ignore SIGPIPE. */
#ifndef SNDMGR_ASC_STREAM_DAC_H
#define SNDMGR_ASC_STREAM_DAC_H

#include "daemon/asc/dac.h"
#include "daemon/asc/pace.h"

struct stream_dac;

struct stream_kind {
    const char *gone;  /* the problem when the reader has left */
    double most_speed; /* times real time, for a reader that takes all that it is given */
    /* The frames that have been written and that the reader has yet to take. */
    uint32_t (*backlog)(struct stream_dac *stream, const struct dac_link *link);
    /* Optional. Whether a reader that takes nothing has vanished, rather than paused. */
    bool (*vanished)(const struct stream_dac *stream);
};

/* The first member of each kind's own record. */
struct stream_dac {
    struct dac dac;
    const struct stream_kind *kind;
    int fd;               /* non-blocking; the kind opens it, and a loss closes it */
    uint32_t partly_sent; /* bytes of the FIFO's first frame */
    struct pace limit;
    struct pace playing; /* a reader that began at once, and keeps perfect time */
};

/* The end of a kind's open routine: maps the FIFO, and closes the descriptor if that fails. */
enum dac_result stream_dac_start(struct stream_dac *stream, struct dac_link *link);

/* Every kind's wait routine. It waits without limit for a reader that has paused. */
enum dac_result stream_dac_wait(struct dac *dac, struct dac_link *link);

#endif
