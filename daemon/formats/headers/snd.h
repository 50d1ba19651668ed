/* The 'snd ' resource: a list of commands, and the sounds that they name. The reader's thread. */
#ifndef SNDMGR_FORMATS_HEADERS_SND_H
#define SNDMGR_FORMATS_HEADERS_SND_H

#include "daemon/formats/headers/header.h"

enum {
    quietCmd = 3,
    waitCmd = 10,
    freqDurationCmd = 40,
    restCmd = 41,
    freqCmd = 42,
    ampCmd = 43,
    timbreCmd = 44,
    volumeCmd = 46,
    waveTableCmd = 60,
    soundCmd = 80,
    bufferCmd = 81,
    rateCmd = 82,
    rateMultiplierCmd = 86,
};

/* As much of a resource as there is. */
struct snd {
    const uint8_t *bytes;
    size_t size;
    bool is_whole;
    size_t commands_at, command_count;
};

struct snd_command {
    uint32_t number;
    uint32_t param1, param2;
};

/* What a sound header has besides its format. */
struct snd_sound {
    size_t offset; /* of the samples, in the resource */
    uint32_t loop_start, loop_end;
    uint32_t base_note;
};

/* Whether a file begins as a bare resource does. */
bool snd_recognise(const struct header *header);

/* Parses the resource at header->resource_at, which is bare if resource_size is 0. */
header_parser snd_parse;

/* That resource. It has a command_count of 0 until all of its commands are there. */
struct snd snd_of(const struct header *header);

struct snd_command snd_command(const struct snd *snd, size_t index);

/* Reads the sound that a soundCmd or bufferCmd names into `header`, as far as header_finish. */
enum parse_result snd_read_sound(struct header *header, const struct snd *snd,
                                 struct snd_command command, struct snd_sound *sound);

#endif
