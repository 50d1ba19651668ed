/* sndmgr-decode: a file's bytes in, PCM out, and nothing else within its reach. */
#include "daemon/base/child.h"
#include "daemon/formats/decoder/confine.h"
#include "daemon/formats/decoder/methods.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

int main(int argc, char *argv[])
{
    child_follow_parent();
    struct stat input;
    if (argc < 2 || fstat(DECODER_INPUT, &input) < 0 || fcntl(DECODER_NOTES, F_GETFD) < 0) {
        fputs("sndmgr-decode is started by sndmgrd and sndmgr; try `sndmgr convert`\n", stderr);
        return EXIT_FAILURE;
    }
    bool is_whole = S_ISREG(input.st_mode);
    if (strcmp(argv[1], DECODER_FFMPEG) == 0 && argc > 2)
        _exit(decode_with_ffmpeg(argv[2], is_whole));
    if (!confine_decoder())
        _exit(DECODER_UNCONFINED);

    struct link link = {0};
    int status = strcmp(argv[1], DECODER_MPG123) == 0
                     ? decode_with_mpg123(&link)
                     : decode_with_sndfile(&link, is_whole ? input.st_size : -1);
    link_flush(&link);
    /* Exit handlers, the leak sanitizer's above all, would want to open files. */
    _exit(status);
}
