/* A playing sound on standard error: a line that moves on a terminal, and anywhere the reason for
 * a wait. */
#ifndef SNDMGR_CLI_PROGRESS_H
#define SNDMGR_CLI_PROGRESS_H

#include "clients/lib/sndmgr.h"

struct progress_line {
    bool on_terminal;
    bool drawn;
    char explained[160]; /* the wait that was last explained */
};

void progress_show(struct progress_line *line, const char *name,
                   const struct sndmgr_progress *progress);

/* Call it before printing anything else. */
void progress_erase(struct progress_line *line);

#endif
