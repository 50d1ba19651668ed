/* The parsers of file headers. Each is called again and again with all of the file so far, until
 * it has an answer; the answer does not depend on where the file was cut. The reader's thread. */
#ifndef SNDMGR_FORMATS_HEADERS_HEADER_H
#define SNDMGR_FORMATS_HEADERS_HEADER_H

#include "daemon/formats/reader.h"
#include "daemon/formats/repack.h"

enum parse_result {
    PARSE_MORE,
    PARSE_PACKETS, /* they begin at data_offset */
    PARSE_FOREIGN, /* for a decoder child, from data_offset on */
    PARSE_NOTES,   /* a 'snd ' resource whose commands must be performed */
    PARSE_WRAPPED, /* another file, at data_offset and of data_size bytes */
    PARSE_FAILED,
};

/* The ways to decode a foreign file. Those that a file allows are tried in this order. */
enum {
    BY_MPG123 = 1 << 0,
    BY_SNDFILE = 1 << 1,
    BY_SNDFILE_WHOLE = 1 << 2,
    BY_FFMPEG = 1 << 3,
    BY_FFMPEG_WHOLE = 1 << 4,
};

struct route {
    unsigned methods;
    const char *demuxer; /* ffmpeg's name for the container */
};

#define SIZE_UNKNOWN UINT64_MAX

/* Where sizes have 64 bits, those beyond this stand for "unknown". */
#define LARGEST_CHUNK (UINT64_C(1) << 56)

struct chunk {
    uint8_t name[4];
    uint32_t size;
    uint64_t offset; /* of its content */
};

/* Written over a foreign file's size, where a decoder would misread the way it says "unknown". */
struct amendment {
    uint64_t offset;
    uint8_t bytes[8];
    size_t size;
};

struct header;
typedef enum parse_result header_parser(struct header *header);

struct header {
    /* Given. */
    const uint8_t *bytes;
    size_t size;
    bool ended;
    struct registry *registry;
    struct fault *fault, *warning;

    /* Kept between calls, from all zeroes. */
    header_parser *parser;
    uint64_t cursor;
    uint64_t large_size; /* RF64's, of the data */
    struct chunk format_chunk, layout_chunk;
    uint64_t resource_at, resource_size;
    bool has_notes, after_odd_chunk;

    /* Found. */
    struct sound_info info;
    struct repack repack;
    CompressionInfo packing;
    uint64_t data_offset, data_size;
    bool big_endian;   /* the sizes of its chunks */
    bool ignores_rest; /* what follows the data is the container's business */
    struct route route;
    uint64_t stated_size; /* of a foreign file, up to the end of its sound */
    uint64_t blocks_at;   /* where a foreign stream's sound begins, if chunks may follow it */
    uint32_t block_bytes;
    struct amendment amendment;
};

/* Recognises a file by its content, and goes on to its parser. */
header_parser sniff_parse;

enum {
    SNIFF_BYTES = 24, /* enough for every signature */
    VOC_BLOCKS_AT = 26,
};

bool sniff_has_signature(const uint8_t bytes[SNIFF_BYTES]);

header_parser aiff_parse, au_parse, caf_parse, mp4_parse, voc_parse, w64_parse, wav_parse;
header_parser applesingle_parse, fork_parse, macbinary_parse;

/* These have no signature. */
bool fork_recognise(const struct header *header);
bool macbinary_recognise(const struct header *header);

/* For the parsers. */

/* What WAV's fmt chunk says, for W64 too. The data's offset and size have been found. */
enum parse_result wav_read_format(struct header *header, const struct chunk *chunk);

/* Whether that chunk is extensible, and names floats or G.711. */
bool wav_extends_beyond_integers(const struct header *header, const struct chunk *chunk);

bool header_has(const struct header *header, uint64_t offset, uint64_t size);

/* PARSE_MORE, or a failure if the file has ended before `what`. */
enum parse_result header_wait_for(struct header *header, const char *what);

enum parse_result header_damaged(struct header *header, const char *cause);

/* Any data_offset and data_size that have been found say how long the file should be. */
enum parse_result header_foreign(struct header *header, const char *encoding, struct route route);

/* The same for G.722, which ffmpeg takes to be mono, making noise of anything else. */
enum parse_result header_g722(struct header *header, uint32_t channels, struct route route);

/* Integers that fill `bytes` bytes each, from the top. More than four are narrowed. */
struct encoding header_integers(struct header *header, uint32_t bytes, bool big_endian);

/* Whether the encoding is PCM, or one that a component decodes. */
bool header_knows(const struct header *header, OSType format);

/* Checks info.format, and fills in what follows from it and data_size. */
enum parse_result header_finish(struct header *header);

/* SIZE_UNKNOWN for the sizes that programs write when they cannot seek back to mend them. */
uint64_t header_real_size(uint32_t size);

/* The chunk of a RIFF or IFF file at the cursor. False if its first eight bytes have yet to come.
 */
bool header_chunk(struct header *header, struct chunk *chunk);

/* Moves the cursor past a chunk. */
void header_pass(struct header *header, const struct chunk *chunk);

#endif
