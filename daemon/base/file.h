/* Small files that must be whole after a crash, and text as editors save it.
 * Every function blocks: they are for start-up and for workers. */
#ifndef SNDMGR_BASE_FILE_H
#define SNDMGR_BASE_FILE_H

#include "proto/fault.h"

#include <limits.h>
#include <stddef.h>
#include <sys/types.h>
#include <sys/uio.h>

/* For start-up. A standard stream that is closed stays useless, but its number is taken, or what
 * was written to it would land in whichever file or socket was opened next. */
void file_hold_standard_streams(void);

/* False if the result would be too long. */
bool file_join(char path[PATH_MAX], const char *folder, const char *name, struct fault *fault);

/* Makes a folder and those above it, for their owner alone, unless they are there. */
bool file_make_folder(const char *folder, struct fault *fault);

/* Returns how much was written; errno says why if that is not all. */
size_t file_write(int fd, const void *bytes, size_t size);

/* Gives `path` these contents, on disk, in one step. On failure the old ones stay. */
bool file_replace(const char *path, const void *bytes, size_t size, mode_t mode,
                  struct fault *fault);
bool file_replace_parts(const char *path, const struct iovec *parts, size_t count, mode_t mode,
                        struct fault *fault);

/* The same without waiting for the disk, for a file that means nothing after a crash. */
bool file_publish(const char *path, const struct iovec *parts, size_t count, mode_t mode,
                  struct fault *fault);

/* Removes a file for good. One that is not there is no failure. */
bool file_remove(const char *path, struct fault *fault);

/* Removes what a killed file_replace left in a folder. */
void file_sweep(const char *folder);

/* Renames a damaged file out of the way and logs `reason`. False if it is still there. */
bool file_set_aside(const char *path, const char *reason);

/* A copy for the caller to free: terminated, with no byte-order mark, UTF-16 and UTF-32 turned into
 * UTF-8, and every line end a newline. Null with badFormat if the bytes are not text. */
char *file_decode_text(const void *bytes, size_t size, struct fault *fault);

/* The same from a file of at most `limit` bytes. Null also with fnfErr if there is no such file,
 * and ioErr if it cannot be read. The message does not repeat the path. */
char *file_read_text(const char *path, size_t limit, struct fault *fault);

#endif
