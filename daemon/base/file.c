#include "daemon/base/file.h"

#include "daemon/base/log.h"
#include "proto/buffer.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <iconv.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define UNFINISHED ".sndmgr-unfinished-"

enum {
    READ_SIZE = 4096,
    MOST_SET_ASIDE = 9
};

/* The cause comes first, so that a long path cannot push it out of the message. */
static bool system_fault(struct fault *fault, const char *verb, const char *path)
{
    return fault_set(fault, ioErr, "%s: cannot %s %s", strerror(errno), verb, path);
}

void file_hold_standard_streams(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) {
        if (fcntl(fd, F_GETFD) < 0)
            open("/dev/null", (fd == STDIN_FILENO ? O_WRONLY : O_RDONLY) | O_CLOEXEC);
    }
}

bool file_join(char path[PATH_MAX], const char *folder, const char *name, struct fault *fault)
{
    return snprintf(path, PATH_MAX, "%s/%s", folder, name) < PATH_MAX ||
           fault_set(fault, paramErr, "this path is too long: %s", folder);
}

static const char *parent_of(const char *path, char copy[PATH_MAX])
{
    snprintf(copy, PATH_MAX, "%s", path);
    return dirname(copy);
}

/* Some file systems cannot sync a folder, and the change has been made all the same. */
static void sync_parent(const char *path)
{
    char copy[PATH_MAX];
    int fd = open(parent_of(path, copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd >= 0) {
        fsync(fd);
        close(fd);
    }
}

bool file_make_folder(const char *folder, struct fault *fault)
{
    char path[PATH_MAX];
    if (!file_join(path, folder, "", fault))
        return false;
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (access(path, F_OK) != 0) {
            if (mkdir(path, S_IRWXU) != 0 && errno != EEXIST)
                return system_fault(fault, "make the folder", path);
            sync_parent(path);
        }
        *slash = '/';
    }
    return true;
}

size_t file_write(int fd, const void *bytes, size_t size)
{
    size_t done = 0;
    while (done < size) {
        ssize_t count = write(fd, (const char *)bytes + done, size - done);
        if (count < 0 && errno != EINTR)
            break;
        done += count > 0 ? (size_t)count : 0;
    }
    return done;
}

/* A rename would replace a link, or /dev/null, rather than write to it. */
static bool find_target(const char *path, char target[PATH_MAX], struct fault *fault)
{
    struct stat status;
    if (stat(path, &status) != 0) {
        snprintf(target, PATH_MAX, "%s", path);
        return errno == ENOENT || system_fault(fault, "write", path);
    }
    if (!S_ISREG(status.st_mode))
        return fault_set(fault, ioErr, "not an ordinary file: cannot write %s", path);
    return realpath(path, target) || system_fault(fault, "write", path);
}

static bool replace(const char *path, const struct iovec *parts, size_t count, mode_t mode,
                    bool durable, struct fault *fault)
{
    char target[PATH_MAX];
    char unfinished[PATH_MAX];
    char copy[PATH_MAX];
    if (!find_target(path, target, fault) ||
        !file_join(unfinished, parent_of(target, copy), UNFINISHED "XXXXXX", fault))
        return false;
    int fd = mkostemp(unfinished, O_CLOEXEC);
    if (fd < 0)
        return system_fault(fault, "write", path);
    fchmod(fd, mode); /* FAT has no modes, and the file is private until this succeeds */
    bool whole = true;
    for (size_t i = 0; i < count && whole; i++)
        whole = file_write(fd, parts[i].iov_base, parts[i].iov_len) == parts[i].iov_len;
    whole = whole && (!durable || fsync(fd) == 0) && rename(unfinished, target) == 0;
    if (!whole) {
        system_fault(fault, "write", path);
        unlink(unfinished);
    } else if (durable) {
        sync_parent(target);
    }
    close(fd);
    return whole;
}

bool file_replace_parts(const char *path, const struct iovec *parts, size_t count, mode_t mode,
                        struct fault *fault)
{
    return replace(path, parts, count, mode, true, fault);
}

bool file_publish(const char *path, const struct iovec *parts, size_t count, mode_t mode,
                  struct fault *fault)
{
    return replace(path, parts, count, mode, false, fault);
}

bool file_replace(const char *path, const void *bytes, size_t size, mode_t mode,
                  struct fault *fault)
{
    struct iovec part = {.iov_base = (void *)bytes, .iov_len = size};
    return file_replace_parts(path, &part, 1, mode, fault);
}

bool file_remove(const char *path, struct fault *fault)
{
    if (unlink(path) != 0 && errno != ENOENT)
        return system_fault(fault, "remove", path);
    sync_parent(path);
    return true;
}

void file_sweep(const char *folder)
{
    DIR *listing = opendir(folder);
    if (!listing)
        return;
    for (struct dirent *entry = readdir(listing); entry; entry = readdir(listing)) {
        if (fnmatch(UNFINISHED "??????", entry->d_name, 0) == 0)
            unlinkat(dirfd(listing), entry->d_name, 0);
    }
    closedir(listing);
}

bool file_set_aside(const char *path, const char *reason)
{
    char aside[PATH_MAX + 16];
    snprintf(aside, sizeof aside, "%s.damaged", path);
    for (int number = 2; number <= MOST_SET_ASIDE && access(aside, F_OK) == 0; number++)
        snprintf(aside, sizeof aside, "%s.damaged-%d", path, number);
    if (rename(path, aside) != 0) {
        log_line(LOG_LEVEL_WARNING, "%s is damaged (%s), and cannot be set aside: %s", path, reason,
                 strerror(errno));
        return false;
    }
    log_line(LOG_LEVEL_WARNING, "%s is damaged (%s), and has been set aside as %s", path, reason,
             aside);
    return true;
}

/* Our files begin with an ASCII character or a byte-order mark, which gives wide text away. */
static const char *wide_encoding(const uint8_t *bytes, size_t size)
{
    if (size < 2)
        return NULL;
    if (size >= 4 && memcmp(bytes, "\0\0\xFE\xFF", 4) == 0)
        return "UTF-32BE";
    if (size >= 4 && memcmp(bytes, "\xFF\xFE\0\0", 4) == 0)
        return "UTF-32LE";
    if (memcmp(bytes, "\xFF\xFE", 2) == 0 || (bytes[0] && !bytes[1]))
        return "UTF-16LE";
    if (memcmp(bytes, "\xFE\xFF", 2) == 0 || (!bytes[0] && bytes[1]))
        return "UTF-16BE";
    return NULL;
}

/* `text` has room for twice *size, which becomes the new size. */
static bool narrow(const char *encoding, const void *bytes, size_t *size, char *text)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return false;
    char *from = (char *)bytes;
    char *to = text;
    size_t room = 2 * *size;
    bool converted = iconv(converter, &from, size, &to, &room) != (size_t)-1;
    iconv_close(converter);
    *size = (size_t)(to - text);
    return converted;
}

/* Files that were joined with cat have a byte-order mark in the middle too. */
static void tidy(char *text)
{
    char *to = text;
    for (const char *from = text; *from; from++) {
        if (strncmp(from, "\xEF\xBB\xBF", 3) == 0)
            from += 2;
        else if (*from != '\r')
            *to++ = *from;
        else if (from[1] != '\n')
            *to++ = '\n';
    }
    *to = '\0';
}

char *file_decode_text(const void *bytes, size_t size, struct fault *fault)
{
    char *text = calloc(2 * size + 1, 1);
    if (!text) {
        fault_no_memory(fault);
        return NULL;
    }
    const char *encoding = wide_encoding(bytes, size);
    if (!encoding && size > 0)
        memcpy(text, bytes, size);
    if ((encoding && !narrow(encoding, bytes, &size, text)) || strlen(text) != size) {
        fault_set(fault, badFormat, "it is not text in UTF-8 or UTF-16");
        free(text);
        return NULL;
    }
    tidy(text);
    return text;
}

static bool read_all(int fd, size_t limit, struct buffer *contents, struct fault *fault)
{
    while (contents->size <= limit) {
        uint8_t *room = buffer_reserve(contents, READ_SIZE);
        if (!room)
            return fault_no_memory(fault);
        ssize_t count = read(fd, room, READ_SIZE);
        if (count == 0)
            return true;
        if (count < 0 && errno != EINTR)
            return fault_set(fault, ioErr, "%s", strerror(errno));
        contents->size += count > 0 ? (size_t)count : 0;
    }
    return fault_set(fault, badFormat, "it is longer than %zu bytes", limit);
}

char *file_read_text(const char *path, size_t limit, struct fault *fault)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0) {
        fault_set(fault, errno == ENOENT ? fnfErr : ioErr, "%s", strerror(errno));
        return NULL;
    }
    struct buffer contents = {0};
    char *text = NULL;
    if (read_all(fd, limit, &contents, fault))
        text = file_decode_text(buffer_bytes(&contents), contents.size, fault);
    buffer_clear(&contents);
    close(fd);
    return text;
}
