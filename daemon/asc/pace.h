/* How far a run of frames has got ahead of the wall clock. Time that was lost is not made up for.
 * Interrupt-safe. */
#ifndef SNDMGR_ASC_PACE_H
#define SNDMGR_ASC_PACE_H

struct pace {
    double rate; /* frames a second */
    double due;  /* when the frames so far will have passed; 0 to begin with */
};

/* Monotonic seconds. */
double pace_now(void);

void pace_add(struct pace *pace, double frames);

/* In seconds, and never negative. */
double pace_lead(const struct pace *pace);

/* For poll: rounded up, and never negative. */
int pace_milliseconds(double seconds);

#endif
