/* libuv's four workers, which every uv_queue_work shares: no job may hold more than one for long.
 */
#ifndef SNDMGR_LOOP_WORKERS_H
#define SNDMGR_LOOP_WORKERS_H

#include <uv.h>

/* For start-up. Left to itself, libuv starts them for the first job: it then aborts if it cannot,
 * and they take signals. `work` must last until the loop has run. */
void workers_start(uv_loop_t *loop, uv_work_t *work);

#endif
