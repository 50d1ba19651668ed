#include "daemon/asc/link.h"

#include "proto/text.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum dac_result link_lost(struct dac_link *link, const char *format, ...)
{
    char text[2 * sizeof link->problem];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    text_make_printable(text);
    text_copy(link->problem, sizeof link->problem, text);
    return DAC_LOST;
}

void link_set_name(struct dac_link *link, const char *name)
{
    text_copy(link->abilities.name, sizeof link->abilities.name, name);
    text_make_printable(link->abilities.name);
}

enum dac_result link_map_fifo(struct dac_link *link, uint32_t frames, int memfd)
{
    if (fifo_map(&link->fifo, frames, dac_frame_bytes(&link->format), memfd))
        return DAC_OK;
    return link_lost(link, "cannot make the FIFO: %s", strerror(errno));
}

bool link_poll(const struct dac_link *link, struct pollfd watched[], size_t count, int milliseconds)
{
    struct pollfd all[3] = {{.fd = link->quit_fd, .events = POLLIN}};
    for (size_t i = 0; i < count; i++)
        all[1 + i] = (struct pollfd){.fd = watched[i].fd, .events = watched[i].events};
    while (poll(all, 1 + count, milliseconds) < 0 && errno == EINTR)
        continue;
    for (size_t i = 0; i < count; i++)
        watched[i].revents = all[1 + i].revents;
    return all[0].revents == 0;
}

void close_if_open(int *fd)
{
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
}
