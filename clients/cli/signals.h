/* Ctrl-C and its like, as a descriptor to poll, so that a command can tidy up first. */
#ifndef SNDMGR_CLI_SIGNALS_H
#define SNDMGR_CLI_SIGNALS_H

/* Holds back SIGINT, SIGTERM and SIGHUP, unless they are being ignored. The descriptor is readable
 * once one has come. If there is none to be had, gives -1 and holds nothing back. */
int signals_hold(void);

/* Closes the descriptor and lets signals act again. Returns the one that had come, or 0. */
int signals_release(int fd);

/* Ends the program by that signal, which is how a shell knows to end its loop too. */
_Noreturn void signals_die(int number);

#endif
