#include "daemon/formats/decoder/link.h"

#include "daemon/base/file.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    FLUSH_BYTES = 1 << 15
};

static void write_all(int fd, const void *bytes, size_t size)
{
    if (file_write(fd, bytes, size) < size)
        _exit(EXIT_FAILURE);
}

size_t link_receive(struct link *link, void *bytes, size_t size)
{
    if (poll(&(struct pollfd){.fd = DECODER_INPUT, .events = POLLIN}, 1, 0) <= 0) {
        link_flush(link);
        link_note(&(struct decoder_note){.kind = NOTE_STARVED, .count = link->received});
    }
    ssize_t got;
    while ((got = read(DECODER_INPUT, bytes, size)) < 0) {
        if (errno != EINTR)
            _exit(EXIT_FAILURE);
    }
    link->received += got;
    return (size_t)got;
}

void link_send(struct link *link, const void *sound, size_t size)
{
    link_append(&link->sound, sound, size);
    if (link->sound.size >= FLUSH_BYTES)
        link_flush(link);
}

void link_flush(struct link *link)
{
    write_all(DECODER_SOUND, buffer_bytes(&link->sound), link->sound.size);
    buffer_consume(&link->sound, link->sound.size);
}

void link_note(const struct decoder_note *note)
{
    write_all(DECODER_NOTES, note, sizeof *note);
}

void link_problem(const char *format, ...)
{
    struct decoder_note note = {.kind = NOTE_PROBLEM};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(note.text, sizeof note.text, format, arguments);
    va_end(arguments);
    link_note(&note);
}

void link_check_length(int64_t frames, int64_t claimed)
{
    if (frames < claimed)
        link_problem("is truncated or damaged: it has %" PRId64 " of its %" PRId64 " frames",
                     frames, claimed);
}

void link_append(struct buffer *buffer, const void *bytes, size_t size)
{
    if (!buffer_append(buffer, bytes, size))
        _exit(EXIT_FAILURE);
}
