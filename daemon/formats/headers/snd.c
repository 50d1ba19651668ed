#include "daemon/formats/headers/snd.h"

#include "daemon/formats/fields.h"
#include "daemon/formats/headers/apple.h"

enum {
    COMMAND_BYTES = 8,
    SYNTHESIZER_BYTES = 6,
    MOST_SYNTHESIZERS = 4,
    HIGHEST_NUMBER = 127, /* of a command or a synthesizer */
    PARAM2_IS_OFFSET = 0x8000,

    STANDARD_HEADER = 0x00,
    COMPRESSED_HEADER = 0xFE,
    EXTENDED_HEADER = 0xFF,
    STANDARD_BYTES = 22,
    EXTENDED_BYTES = 64,
    MIDDLE_C = 60,
};

/* Where the count of commands is, or 0 if this is no resource. */
static size_t command_count_at(const uint8_t *bytes, size_t size)
{
    if (size < 4 || (be16(bytes) != 1 && be16(bytes) != 2))
        return 0;
    size_t synthesizers = be16(bytes) == 1 ? be16(bytes + 2) : 0;
    return synthesizers <= MOST_SYNTHESIZERS ? 4 + synthesizers * SYNTHESIZER_BYTES : 0;
}

bool snd_recognise(const struct header *header)
{
    size_t at = command_count_at(header->bytes, header->size);
    return at > 0 && header_has(header, at, 4) && be16(header->bytes + at) > 0 &&
           (at == 4 || be16(header->bytes + 4) <= HIGHEST_NUMBER) &&
           (be16(header->bytes + at + 2) & ~PARAM2_IS_OFFSET) <= HIGHEST_NUMBER;
}

struct snd snd_of(const struct header *header)
{
    struct snd snd = {.bytes = header->bytes + header->resource_at,
                      .size = header->size - header->resource_at,
                      .is_whole = header->ended};
    if (header->resource_size > 0 && header->resource_size <= snd.size) {
        snd.size = header->resource_size;
        snd.is_whole = true;
    }
    size_t at = command_count_at(snd.bytes, snd.size);
    snd.commands_at = at + 2;
    if (at > 0 && snd.commands_at <= snd.size &&
        be16(snd.bytes + at) <= (snd.size - snd.commands_at) / COMMAND_BYTES)
        snd.command_count = be16(snd.bytes + at);
    return snd;
}

struct snd_command snd_command(const struct snd *snd, size_t index)
{
    const uint8_t *bytes = snd->bytes + snd->commands_at + index * COMMAND_BYTES;
    return (struct snd_command){be16(bytes) & ~PARAM2_IS_OFFSET, be16(bytes + 2), be32(bytes + 4)};
}

static size_t header_bytes(const uint8_t *sound)
{
    return sound[20] == STANDARD_HEADER ? STANDARD_BYTES : EXTENDED_BYTES;
}

/* PARSE_PACKETS if there is a plausible header at `at`. */
static enum parse_result try_header(const struct snd *snd, size_t at)
{
    if (at > snd->size || snd->size - at < STANDARD_BYTES ||
        snd->size - at < header_bytes(snd->bytes + at))
        return snd->is_whole ? PARSE_FAILED : PARSE_MORE;
    const uint8_t *sound = snd->bytes + at;
    bool is_known = sound[20] == STANDARD_HEADER ||
                    (sound[20] >= COMPRESSED_HEADER && be32(sound + 4) <= UINT16_MAX);
    return is_known && be32(sound) == 0 ? PARSE_PACKETS : PARSE_FAILED;
}

static double rate_of(const uint8_t *sound)
{
    /* Only a rate that the fixed-point field cannot hold is taken from the other. */
    double extended = sound[20] == STANDARD_HEADER ? 0 : apple_extended(sound + 26);
    return extended >= 65536 && extended <= LIMIT_MAX_RATE ? extended : be32(sound + 8) / 65536.0;
}

static struct encoding encoding_of(struct header *header, const uint8_t *sound)
{
    if (sound[20] == STANDARD_HEADER)
        return (struct encoding){kOffsetBinary, 8};
    bool is_extended = sound[20] == EXTENDED_HEADER;
    uint32_t bits = be16(sound + (is_extended ? 48 : 62));
    int id = is_extended ? notCompressed : (int16_t)be16(sound + 56);
    OSType code = is_extended ? 0 : be32(sound + 40);
    if (id == threeToOne || id == sixToOne)
        code = id == threeToOne ? kMACE3Compression : kMACE6Compression;
    else if (id > 0)
        code = id == 1 ? FOUR_CC('A', 'C', 'E', '2') : FOUR_CC('A', 'C', 'E', '8');
    else if (id == notCompressed && code != kTwosLittleEndian)
        code = bits <= 8 && code != kTwosComplement ? kOffsetBinary : kTwosComplement;
    return apple_encoding(header, code, bits);
}

enum parse_result snd_read_sound(struct header *header, const struct snd *snd,
                                 struct snd_command command, struct snd_sound *sound)
{
    /* Some resources have a wrong offset, and the header straight after the commands. */
    size_t after_commands = snd->commands_at + snd->command_count * COMMAND_BYTES;
    size_t at = command.param2;
    enum parse_result result = at < after_commands ? PARSE_FAILED : try_header(snd, at);
    if (result == PARSE_FAILED) {
        at = after_commands;
        result = try_header(snd, at);
    }
    if (result != PARSE_PACKETS)
        return result == PARSE_MORE ? result : header_damaged(header, "it has no sound header");

    const uint8_t *bytes = snd->bytes + at;
    bool is_standard = bytes[20] == STANDARD_HEADER;
    *sound = (struct snd_sound){at + header_bytes(bytes), be32(bytes + 12), be32(bytes + 16),
                                bytes[21] ? bytes[21] : MIDDLE_C};
    header->repack = (struct repack){0};
    header->info.format =
        format_make(encoding_of(header, bytes), rate_of(bytes), is_standard ? 1 : be32(bytes + 4));
    if (header_finish(header) == PARSE_FAILED)
        return PARSE_FAILED;

    uint64_t frame_bytes = (uint64_t)header->repack.channels * header->repack.stored_bytes;
    header->data_size = be32(bytes + (is_standard ? 4 : 22)) * frame_bytes;
    /* A bare resource's end is the file's, which the reader finds for itself. */
    if (header->resource_size > 0 && header->data_size > snd->size - sound->offset) {
        header->data_size = (snd->size - sound->offset) / frame_bytes * frame_bytes;
        fault_set(header->warning, badFormat, "the 'snd ' resource is truncated");
    }
    return header_finish(header);
}

static bool shapes_the_sound(uint32_t number)
{
    return number == waitCmd || (number >= freqDurationCmd && number <= ampCmd) ||
           number == volumeCmd || number == rateCmd || number == rateMultiplierCmd;
}

enum parse_result snd_parse(struct header *header)
{
    struct snd snd = snd_of(header);
    if (!snd.is_whole && (snd.command_count == 0 || header->resource_size > 0 || header->has_notes))
        return PARSE_MORE;
    if (snd.command_count == 0)
        return header_damaged(header, "its list of commands is missing or cut short");
    size_t sounds = 0;
    struct snd_command only = {0};
    for (size_t i = 0; i < snd.command_count; i++) {
        struct snd_command command = snd_command(&snd, i);
        if (command.number > HIGHEST_NUMBER)
            return header_damaged(header, "it has a command that does not exist");
        if (command.number == soundCmd || command.number == bufferCmd) {
            only = command;
            sounds++;
        }
        header->has_notes |= sounds > 1 || shapes_the_sound(command.number);
    }
    if (header->has_notes)
        return snd.is_whole ? PARSE_NOTES : PARSE_MORE;
    if (sounds == 0)
        return header_damaged(header, "none of its commands makes a sound");

    struct snd_sound sound = {0};
    enum parse_result result = snd_read_sound(header, &snd, only, &sound);
    header->data_offset = header->resource_at + sound.offset;
    header->ignores_rest = true;
    return result;
}
