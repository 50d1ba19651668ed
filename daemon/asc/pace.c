#include "daemon/asc/pace.h"

#include <math.h>
#include <time.h>

double pace_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

void pace_add(struct pace *pace, double frames)
{
    pace->due = fmax(pace->due, pace_now()) + frames / pace->rate;
}

double pace_lead(const struct pace *pace)
{
    return fmax(pace->due - pace_now(), 0);
}

int pace_milliseconds(double seconds)
{
    return (int)ceil(fmax(seconds, 0) * 1000);
}
