/* Any bytes as the configuration file: either settings within their ranges, or a printable error.
 */
#include "daemon/settings/options.h"
#include "proto/limits.h"
#include "proto/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bool is_sane(const struct options *options)
{
    for (size_t i = 0; i < options->listen.count; i++) {
        if (strcmp(options->listen.values[i], options_text(options, "listen", (uint32_t)i)) != 0)
            return false;
    }
    return options->listen.count > 0 && options->fifo >= 64 && options->fifo <= 16384 &&
           options->channels <= LIMIT_AUDIO_CHANNELS && options->rate <= LIMIT_MAX_RATE;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    int fd = memfd_create("config", MFD_CLOEXEC);
    if (fd < 0 || write(fd, data, size) != (ssize_t)size)
        abort();
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    char *argv[] = {"sndmgrd", "--config", path};
    struct options options;
    struct fault fault = {0};
    bool right = options_parse(&options, 3, argv, &fault) == OPTIONS_RUN
                     ? is_sane(&options)
                     : fault.message[0] && text_is_printable(fault.message, strlen(fault.message));
    if (!right)
        abort();
    options_free(&options);
    close(fd);
    return 0;
}
