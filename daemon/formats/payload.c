#include "daemon/formats/payload.h"

#include "daemon/formats/fields.h"
#include "daemon/formats/tags.h"

#include <ctype.h>
#include <inttypes.h>

enum {
    PIECE_BYTES = 1 << 16,
    CHUNK_HEADER_BYTES = 8,
    /* Sound that happens to look like a trailer is held back until that is disproved. These keep
     * the wait short unless the likeness is beyond chance. */
    PRIVATE_CHUNK_BYTES = 1 << 12,
    SMALL_TRAILER_BYTES = 1 << 16,
    LARGE_TRAILER_BYTES = 16 << 20,
    MOST_TRAILER_PARTS = 64,
    MOST_PADDING = 512, /* a disk block; more zeroes than that are silence */
};

enum verdict {
    NO,
    NOT_YET_KNOWN,
    YES
};

struct span {
    const uint8_t *bytes;
    size_t size;
};

static struct span after(struct span span, size_t count)
{
    return (struct span){span.bytes + count, span.size - count};
}

static size_t stored_frame_bytes(const struct payload *payload)
{
    return (size_t)payload->header->repack.channels * payload->header->repack.stored_bytes;
}

/* The length of the chunk or tag that begins here, or 0. Another file's sound is neither. */
static uint64_t part_size(const struct payload *payload, struct span span)
{
    uint64_t size = tag_trailing_size(span.bytes, span.size);
    if (size > 0 || span.size < CHUNK_HEADER_BYTES || !field_is_name(span.bytes))
        return size;
    static const char *const sounds[] = {"RIFF", "RIFX", "RF64", "FORM", ".snd", "data", "SSND"};
    for (size_t i = 0; i < sizeof sounds / sizeof sounds[0]; i++) {
        if (field_is(span.bytes, sounds[i]))
            return 0;
    }
    return CHUNK_HEADER_BYTES + field(span.bytes + 4, 4, payload->header->big_endian);
}

/* Whether the bytes so far agree with a name that writers put after a stream. */
static bool may_begin_trailer(struct span span)
{
    static const char *const names[] = {
        "LIST", "id3 ", "ID3",  "TAG",  "APET", "cue ", "smpl", "inst", "acid", "bext", "iXML",
        "axml", "cart", "_PMX", "JUNK", "junk", "PAD ", "PEAK", "levl", "fact", "DISP", "afsp",
        "MARK", "INST", "COMT", "NAME", "AUTH", "ANNO", "(c) ", "APPL", "CHAN", "FLLR",
    };
    if (span.size >= 4 && !field_is_name(span.bytes) && span.bytes[0] != 'I' &&
        span.bytes[0] != 'T')
        return false;
    for (size_t i = 0; i < sizeof names / sizeof names[0]; i++) {
        if (span.size > 0 && span.bytes[0] != (uint8_t)names[i][0])
            continue;
        size_t length = strlen(names[i]);
        if (memcmp(span.bytes, names[i], length < span.size ? length : span.size) == 0)
            return true;
    }
    return false;
}

/* Whether the bytes so far agree with a short chunk of a program's own. */
static bool may_begin_private_chunk(const struct payload *payload, struct span span)
{
    for (size_t i = 0; i < 4 && i < span.size; i++) {
        if (!isalnum(span.bytes[i]) && (i == 0 || span.bytes[i] != ' '))
            return false;
    }
    if (span.size < CHUNK_HEADER_BYTES)
        return true;
    uint64_t size = part_size(payload, span);
    return size > CHUNK_HEADER_BYTES && size <= PRIVATE_CHUNK_BYTES;
}

static size_t trailer_limit(struct span span)
{
    const uint8_t *content = span.bytes + CHUNK_HEADER_BYTES;
    bool is_signed =
        span.size >= CHUNK_HEADER_BYTES + 4 &&
        (field_is(content, "INFO") || field_is(content, "adtl") || field_is(content, "ID3") ||
         field_is(content, "<?x") || field_is(span.bytes, "APETAGEX"));
    return is_signed ? LARGE_TRAILER_BYTES : SMALL_TRAILER_BYTES;
}

/* A trailer is a run of chunks and tags that ends exactly where the file does. */
static enum verdict runs_to_the_end(const struct payload *payload, struct span span, bool ended)
{
    size_t limit = trailer_limit(span);
    for (size_t parts = 0; parts < MOST_TRAILER_PARTS; parts++) {
        if (!ended && span.size < TAG_PREFIX_BYTES)
            return NOT_YET_KNOWN;
        uint64_t size = part_size(payload, span);
        if (size == 0 || size > limit)
            return span.size == 0 ? YES : NO;
        if (size > span.size)
            return ended ? NO : NOT_YET_KNOWN;
        span = after(span, size);
        if (size % 2 == 1 && span.size > 0 && span.bytes[0] == 0)
            span = after(span, 1);
        limit = LARGE_TRAILER_BYTES;
    }
    return NO;
}

/* `position` counts the bytes of sound before the span. */
static enum verdict is_trailer(const struct payload *payload, struct span span, uint64_t position,
                               bool ended)
{
    if (position % 2 == 1 && span.bytes[0] == 0)
        span = after(span, 1);
    if (span.size == 0)
        return ended ? NO : NOT_YET_KNOWN;
    /* A file that is truly empty may go on with any chunk at all. */
    bool possible = may_begin_trailer(span) || may_begin_private_chunk(payload, span) ||
                    (position == 0 && (span.size < 4 || field_is_name(span.bytes)));
    return possible ? runs_to_the_end(payload, span, ended) : NO;
}

/* A speech engine that is run twice into one pipe writes the same header twice. */
static enum verdict repeats_header(const struct payload *payload, struct span span, bool ended)
{
    size_t size = span.size < payload->opening_size ? span.size : payload->opening_size;
    if (size == 0 || span.bytes[0] != payload->opening[0] ||
        memcmp(span.bytes, payload->opening, size) != 0)
        return NO;
    if (size == payload->opening_size)
        return YES;
    return ended ? NO : NOT_YET_KNOWN;
}

/* How many whole frames at the front of a stream of no stated size are sound. */
static size_t measure_stream(struct payload *payload, struct span span, size_t step, bool ended)
{
    size_t frames = 0;
    for (size_t size = 0; size < span.size && size < PIECE_BYTES; size += step, frames++) {
        if (repeats_header(payload, after(span, size), ended) != NO)
            break;
        enum verdict verdict = is_trailer(payload, after(span, size), payload->taken + size, ended);
        payload->is_over = verdict == YES;
        if (verdict != NO || step > span.size - size)
            break;
    }
    return frames;
}

void payload_pass_blocks(struct payload *payload, const uint8_t *bytes, size_t size, bool ended)
{
    size_t step = payload->header->block_bytes;
    struct span span = {bytes, size};
    for (size_t passed = 1; passed > 0 && !payload->is_over; span = after(span, passed)) {
        passed = measure_stream(payload, span, step, ended) * step;
        payload->taken += passed;
    }
    if (ended && !payload->is_over)
        payload->taken += span.size;
}

static size_t measure_declared(struct payload *payload, size_t available)
{
    size_t step = stored_frame_bytes(payload);
    uint64_t left = payload->header->data_size - payload->taken;
    size_t size = available < PIECE_BYTES + step ? available : PIECE_BYTES + step;
    if (left <= size) {
        size = left;
        payload->is_over = true;
    }
    return size / step;
}

static void warn_of_truncation(const struct payload *payload, const struct buffer *input)
{
    const struct header *header = payload->header;
    bool is_pad = input->size == 1 && payload->taken % 2 == 1 && buffer_bytes(input)[0] == 0;
    if (header->data_size != SIZE_UNKNOWN)
        fault_set(header->warning, badFormat,
                  "the %s file is truncated: it has %" PRIu64 " of its %" PRIu64 " bytes of sound",
                  header->info.container, payload->taken + input->size, header->data_size);
    else if (input->size > 0 && !is_pad)
        fault_set(header->warning, badFormat, "the %s file is truncated in the middle of a frame",
                  header->info.container);
}

static void pass_partial_frame(struct payload *payload, struct buffer *input)
{
    const struct header *header = payload->header;
    if (header->data_size == SIZE_UNKNOWN || header->data_size == payload->taken)
        return;
    size_t size = header->data_size - payload->taken;
    /* Some writers count the pad byte. */
    if (size > 1 || payload->taken % 2 == 0)
        fault_set(header->warning, badFormat, "the %s file's sound ends in the middle of a frame",
                  header->info.container);
    buffer_consume(input, size);
}

/* Returns how many bytes it has dealt with; none if it needs to see more. */
static size_t inspect_rest(struct payload *payload, struct span span, bool ended)
{
    if (payload->has_strays)
        return span.size;
    if (payload->skipping == 0 && span.bytes[0] == 0) {
        payload->has_strays = ++payload->zeroes > MOST_PADDING;
        return 1;
    }
    if (payload->skipping == 0) {
        if (!ended && span.size < TAG_PREFIX_BYTES)
            return 0;
        payload->zeroes = 0;
        payload->skipping = part_size(payload, span);
        payload->has_strays = payload->skipping == 0;
    }
    size_t size =
        payload->has_strays || span.size < payload->skipping ? span.size : payload->skipping;
    payload->skipping -= payload->has_strays ? 0 : size;
    return size;
}

static enum payload_result pass_rest(struct payload *payload, struct buffer *input, bool ended)
{
    const struct header *header = payload->header;
    if (header->ignores_rest || header->data_size == SIZE_UNKNOWN)
        return PAYLOAD_ENDED;
    while (input->size > 0) {
        size_t size = inspect_rest(payload, (struct span){buffer_bytes(input), input->size}, ended);
        if (size == 0)
            break;
        buffer_consume(input, size);
        payload->rest += size;
    }
    if (!ended)
        return PAYLOAD_WAITS;
    if ((payload->has_strays || payload->skipping > 0) && payload->rest > 1)
        fault_set(header->warning, badFormat,
                  "the %s file goes on for %" PRIu64
                  " bytes beyond the size that its header gives; "
                  "they are not whole chunks, and were not played",
                  header->info.container, payload->rest);
    return PAYLOAD_ENDED;
}

void payload_begin(struct payload *payload)
{
    const struct header *header = payload->header;
    if (header->data_size == SIZE_UNKNOWN && header->data_offset <= sizeof payload->opening) {
        payload->opening_size = header->data_offset;
        memcpy(payload->opening, header->bytes, payload->opening_size);
    }
}

enum payload_result payload_work(struct payload *payload, struct buffer *input, bool ended,
                                 struct buffer *output)
{
    if (payload->is_over)
        return pass_rest(payload, input, ended);
    const struct repack *repack = &payload->header->repack;
    struct span span = {buffer_bytes(input), input->size};
    if (repeats_header(payload, span, ended) == YES) {
        buffer_consume(input, payload->opening_size);
        return PAYLOAD_GOES_ON;
    }
    size_t frames = payload->header->data_size == SIZE_UNKNOWN
                        ? measure_stream(payload, span, stored_frame_bytes(payload), ended)
                        : measure_declared(payload, span.size);
    if (frames > 0) {
        size_t size = frames * stored_frame_bytes(payload);
        uint8_t *room = buffer_reserve(output, size);
        if (!room)
            return PAYLOAD_NO_MEMORY;
        repack_apply(repack, span.bytes, room, frames);
        output->size += frames * repack->channels * repack->kept_bytes;
        buffer_consume(input, size);
        payload->taken += size;
    }
    if (payload->is_over)
        pass_partial_frame(payload, input);
    if (frames > 0 || payload->is_over)
        return PAYLOAD_GOES_ON;
    if (!ended)
        return PAYLOAD_WAITS;
    warn_of_truncation(payload, input);
    return PAYLOAD_ENDED;
}
