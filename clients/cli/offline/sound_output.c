#include "clients/cli/offline/sound_output.h"

#include "clients/cli/signals.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool fail_to_write(const struct sound_output *output, struct fault *fault)
{
    return fault_set(fault, ioErr, "cannot write %s: %s", output->name, strerror(errno));
}

static bool write_bytes(struct sound_output *output, const uint8_t *bytes, size_t size,
                        struct fault *fault)
{
    while (size > 0) {
        struct pollfd fds[] = {{.fd = output->fd, .events = POLLOUT},
                               {.fd = output->signals, .events = POLLIN}};
        if (poll(fds, 2, -1) > 0 && fds[1].revents)
            return fault_set(fault, ioErr, "interrupted");
        ssize_t written = write(output->fd, bytes, size);
        if (written < 0 && (errno == EINTR || errno == EAGAIN))
            continue;
        if (written < 0)
            return fail_to_write(output, fault);
        bytes += written;
        size -= (size_t)written;
    }
    return true;
}

static bool write_header(struct sound_output *output, uint64_t data_size, struct fault *fault)
{
    struct writer_header header = writer_header(&output->writer, data_size);
    return write_bytes(output, header.bytes, header.size, fault);
}

static bool open_stream(struct sound_output *output, const char *path, struct fault *fault)
{
    struct fault too_long;
    if (!writer_check_size(&output->writer, WRITER_UNKNOWN_SIZE, &too_long))
        return fault_set(fault, paramErr,
                         "%s is not a file: only WAV, AU and raw sound can be streamed",
                         output->name);
    output->fd = path ? open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY)
                      : fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
    return output->fd >= 0 ? write_header(output, WRITER_UNKNOWN_SIZE, fault)
                           : fail_to_write(output, fault);
}

static mode_t mode_of_new_file(void)
{
    mode_t mask = umask(0);
    umask(mask);
    return 0666 & ~mask;
}

/* Sets errno if it fails. */
static bool create_temporary(struct sound_output *output)
{
    const char *slash = strrchr(output->path, '/');
    int folder = slash ? (int)(slash + 1 - output->path) : 0;
    if (snprintf(output->temporary, PATH_MAX, "%.*s.sndmgr-XXXXXX", folder, output->path) <
        PATH_MAX)
        output->fd = mkostemp(output->temporary, O_CLOEXEC);
    else
        errno = ENAMETOOLONG;
    if (output->fd < 0)
        output->temporary[0] = '\0';
    return output->fd >= 0;
}

/* `old` is the file that is to be replaced, if any. Its link, mode and protection are respected. */
static bool open_file(struct sound_output *output, const struct stat *old, struct fault *fault)
{
    if (!old)
        snprintf(output->path, sizeof output->path, "%s", output->name);
    else if (access(output->name, W_OK) != 0 || !realpath(output->name, output->path))
        return fail_to_write(output, fault);
    output->signals = signals_hold();
    signal(SIGXFSZ, SIG_IGN);
    if (!create_temporary(output))
        return fail_to_write(output, fault);
    /* Some file systems have no modes, and that is no reason to fail. */
    fchmod(output->fd, old ? old->st_mode & 0777 : mode_of_new_file());
    return write_header(output, 0, fault);
}

bool sound_output_open(struct sound_output *output, const char *path, const struct writer *writer,
                       struct fault *fault)
{
    bool is_stdout = strcmp(path, "-") == 0;
    *output = (struct sound_output){
        .name = is_stdout ? "standard output" : path, .writer = *writer, .fd = -1, .signals = -1};
    if (is_stdout)
        return open_stream(output, NULL, fault);
    struct stat old;
    if (stat(path, &old) != 0)
        return errno == ENOENT ? open_file(output, NULL, fault) : fail_to_write(output, fault);
    return S_ISREG(old.st_mode) ? open_file(output, &old, fault) : open_stream(output, path, fault);
}

static bool take_data(void *context, const uint8_t *bytes, size_t size, struct fault *fault)
{
    struct sound_output *output = context;
    output->data_size += size;
    return writer_check_size(&output->writer, output->data_size, fault) &&
           write_bytes(output, bytes, size, fault);
}

struct sink sound_output_sink(struct sound_output *output)
{
    return (struct sink){take_data, output};
}

static bool is_same_file(int fd, const char *path)
{
    struct stat opened;
    struct stat named;
    return fstat(fd, &opened) == 0 && stat(path, &named) == 0 && opened.st_dev == named.st_dev &&
           opened.st_ino == named.st_ino;
}

bool sound_output_commit(struct sound_output *output, int source_fd, struct fault *fault)
{
    if (!output->temporary[0])
        return true;
    const uint8_t zero = 0;
    if (!write_bytes(output, &zero, writer_padding(&output->writer, output->data_size), fault))
        return false;
    if (lseek(output->fd, 0, SEEK_SET) != 0)
        return fail_to_write(output, fault);
    if (!write_header(output, output->data_size, fault))
        return false;
    if (is_same_file(source_fd, output->path) && fsync(output->fd) != 0)
        return fail_to_write(output, fault);
    /* A network file system may report a full disk only now. */
    int closed = close(output->fd);
    output->fd = -1;
    if (closed != 0 || rename(output->temporary, output->path) != 0)
        return fail_to_write(output, fault);
    output->temporary[0] = '\0';
    return true;
}

int sound_output_close(struct sound_output *output)
{
    if (output->fd >= 0)
        close(output->fd);
    if (output->temporary[0])
        unlink(output->temporary);
    return signals_release(output->signals);
}
