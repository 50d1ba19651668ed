#include "daemon/formats/decoder/confine.h"
#include "daemon/formats/decoder/methods.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool find_ffmpeg(char *path, size_t capacity)
{
    const char *folders = getenv("PATH");
    if (!folders)
        folders = "/usr/local/bin:/usr/bin:/bin";
    while (*folders) {
        size_t length = strcspn(folders, ":");
        int size = snprintf(path, capacity, "%.*s/ffmpeg", (int)length, folders);
        if (folders[0] == '/' && (size_t)size < capacity && access(path, X_OK) == 0)
            return true;
        folders += length + (folders[length] == ':');
    }
    return false;
}

int decode_with_ffmpeg(const char *demuxer, bool is_whole)
{
    char path[PATH_MAX];
    if (!find_ffmpeg(path, sizeof path))
        return DECODER_NO_FFMPEG;
    /* The demuxer is named, so none that follows playlists is ever tried. Doubles hold every kind
     * of sample exactly; the reader narrows them to what the log says the file has. */
    // clang-format off
    const char *const arguments[] = {
        "ffmpeg", "-nostdin", "-nostats", "-hide_banner", "-loglevel", "repeat+level+info",
        "-protocol_whitelist", is_whole ? "file" : "pipe",
        "-analyzeduration", is_whole ? "5000000" : "100000",
        "-threads", "1", "-filter_threads", "1", "-vn", "-sn", "-dn",
        "-f", demuxer, "-i", is_whole ? "file:/proc/self/fd/0" : "pipe:0",
        "-map", "0:a:0", "-map_metadata", "-1", "-map_chapters", "-1",
        "-codec:a", "pcm_f64le", "-flush_packets", "1", "-f", "wav", "pipe:3", NULL,
    };
    // clang-format on
    _Static_assert(DECODER_INPUT == 0 && DECODER_SOUND == 3, "the arguments name these");
    char *const no_environment[] = {NULL};
    if (dup2(DECODER_NOTES, STDERR_FILENO) < 0 || !confine_for_program(path))
        return DECODER_UNCONFINED;
    execve(path, (char *const *)arguments, no_environment);
    return DECODER_NO_FFMPEG;
}
