#include "daemon/loop/workers.h"

#include <signal.h>

static void do_nothing(uv_work_t *work)
{
}

void workers_start(uv_loop_t *loop, uv_work_t *work)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    uv_queue_work(loop, work, do_nothing, NULL);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}
