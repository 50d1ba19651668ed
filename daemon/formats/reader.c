#include "daemon/formats/reader.h"

#include "daemon/formats/foreign/foreign.h"
#include "daemon/formats/outline.h"
#include "daemon/formats/payload.h"
#include "daemon/formats/score.h"
#include "daemon/formats/spool.h"
#include "daemon/formats/tags.h"

#include <stdlib.h>
#include <string.h>

enum {
    WINDOW_BYTES = 1 << 16 /* taken ahead of what has been read */
};

enum stage {
    STAGE_TAGS,
    STAGE_HEADER,
    STAGE_PACKETS,
    STAGE_FOREIGN,
    STAGE_NOTES,
    STAGE_REST, /* of a file whose outline is followed, after its sound */
    STAGE_FINISHED,
    STAGE_FAILED,
};

struct reader {
    enum stage stage;
    struct spool input;
    size_t room;     /* that reader_write may still fill */
    uint64_t wanted; /* bytes until a wrapped file ends */
    struct buffer output;
    struct fault fault, warning;
    bool has_info;

    bool had_tag;
    uint64_t tag_left;
    struct header header;
    struct outline outline;
    struct payload payload;
    struct foreign *foreign;
    bool child_is_working;
    struct score *score;
};

/* Each stage's step returns whether it got anywhere. */

static bool fail(struct reader *reader)
{
    reader->stage = STAGE_FAILED;
    return true;
}

/* Taggers leave zeroes beyond a tag's stated size. A file that begins with zeroes of its own goes
 * on to an MP4 box's name. */
static bool is_tag_padding(const uint8_t *bytes, size_t size)
{
    return size > 0 && bytes[0] == 0 && !(size >= 8 && memcmp(bytes + 4, "ftyp", 4) == 0);
}

static bool skip_tags(struct reader *reader)
{
    struct buffer *input = &reader->input.bytes;
    if (reader->tag_left > 0 && input->size > 0) {
        size_t size = reader->tag_left < input->size ? reader->tag_left : input->size;
        buffer_consume(input, size);
        reader->tag_left -= size;
        return true;
    }
    if (!reader->input.ended && input->size < TAG_PREFIX_BYTES / 2)
        return false;
    if (input->size == 0) {
        fault_set(&reader->fault, badFormat, "%s",
                  reader->had_tag ? "the file has an ID3 tag but no sound: it may be truncated"
                                  : "the file is empty");
        return fail(reader);
    }
    reader->tag_left = tag_leading_size(buffer_bytes(input), input->size);
    if (reader->tag_left > 0)
        reader->had_tag = true;
    else if (reader->had_tag && is_tag_padding(buffer_bytes(input), input->size))
        reader->tag_left = 1;
    else
        reader->stage = STAGE_HEADER;
    return true;
}

static void begin_file(struct reader *reader, struct registry *registry)
{
    reader->stage = STAGE_TAGS;
    reader->header = (struct header){.registry = registry,
                                     .fault = &reader->fault,
                                     .warning = &reader->warning,
                                     .parser = sniff_parse};
}

/* The input now begins with a file within the file, and ends with it. */
static void unwrap(struct reader *reader)
{
    struct buffer *input = &reader->input.bytes;
    uint64_t size = reader->header.data_size;
    if (input->size > size)
        input->size = size;
    reader->wanted = size - input->size;
    reader->input.ended |= reader->wanted == 0;
    begin_file(reader, reader->header.registry);
}

static bool parse_header(struct reader *reader)
{
    struct header *header = &reader->header;
    header->bytes = buffer_bytes(&reader->input.bytes);
    header->size = reader->input.bytes.size;
    header->ended = reader->input.ended;
    enum parse_result result = header->parser(header);
    if (result == PARSE_MORE)
        return false;
    if (result == PARSE_FAILED)
        return fail(reader);
    if (result == PARSE_NOTES) {
        reader->stage = STAGE_NOTES;
        reader->score = score_new(header);
        reader->has_info = reader->score != NULL;
        return reader->score || fail(reader);
    }
    if (result == PARSE_PACKETS)
        payload_begin(&reader->payload);
    outline_begin(&reader->outline, header->info.container);
    outline_follow(&reader->outline, header->bytes, header->size);
    buffer_consume(&reader->input.bytes, header->data_offset);
    if (result == PARSE_WRAPPED) {
        unwrap(reader);
        return true;
    }
    if (result == PARSE_FOREIGN) {
        reader->stage = STAGE_FOREIGN;
        reader->foreign = foreign_new(header, &reader->input);
        return reader->foreign || fail(reader);
    }
    reader->stage = STAGE_PACKETS;
    reader->has_info = true;
    return true;
}

static bool follow_child(struct reader *reader)
{
    enum reader_state state = foreign_work(reader->foreign, &reader->output);
    reader->child_is_working = state == READER_WORKING;
    reader->has_info |= state == READER_HAS_DATA || state == READER_FINISHED;
    if (state != READER_FINISHED)
        return state == READER_FAILED && fail(reader);
    /* What follows the sound is judged as in our own formats. */
    reader->payload.is_over = true;
    reader->stage = STAGE_PACKETS;
    return true;
}

static bool perform_notes(struct reader *reader)
{
    if (!score_render(reader->score, &reader->output))
        return fail(reader);
    if (reader->output.size == 0)
        reader->stage = STAGE_FINISHED;
    return true;
}

static bool pass_packets(struct reader *reader)
{
    enum payload_result result =
        payload_work(&reader->payload, &reader->input.bytes, reader->input.ended, &reader->output);
    if (result == PAYLOAD_NO_MEMORY) {
        fault_no_memory(&reader->fault);
        return fail(reader);
    }
    if (result == PAYLOAD_ENDED)
        reader->stage = reader->outline.kind ? STAGE_REST : STAGE_FINISHED;
    return result != PAYLOAD_WAITS;
}

static bool await_end(struct reader *reader)
{
    buffer_consume(&reader->input.bytes, reader->input.bytes.size);
    if (!reader->input.ended)
        return false;
    outline_judge(&reader->outline, &reader->warning);
    reader->stage = STAGE_FINISHED;
    return true;
}

static bool step(struct reader *reader)
{
    switch (reader->stage) {
    case STAGE_TAGS:
        return skip_tags(reader);
    case STAGE_HEADER:
        return parse_header(reader);
    case STAGE_PACKETS:
        return pass_packets(reader);
    case STAGE_FOREIGN:
        return follow_child(reader);
    case STAGE_NOTES:
        return perform_notes(reader);
    case STAGE_REST:
        return await_end(reader);
    default:
        return false;
    }
}

static bool is_over(const struct reader *reader)
{
    return reader->stage == STAGE_FINISHED || reader->stage == STAGE_FAILED;
}

struct reader *reader_new(struct registry *registry, struct reader_budget *budget)
{
    struct reader *reader = malloc(sizeof *reader);
    if (!reader)
        return NULL;
    *reader = (struct reader){
        .input.budget = budget,
        .room = WINDOW_BYTES,
        .wanted = UINT64_MAX,
        .payload.header = &reader->header,
    };
    begin_file(reader, registry);
    return reader;
}

void reader_free(struct reader *reader)
{
    if (!reader)
        return;
    foreign_free(reader->foreign);
    score_free(reader->score);
    spool_clear(&reader->input);
    buffer_clear(&reader->output);
    free(reader);
}

size_t reader_write(struct reader *reader, const void *bytes, size_t size)
{
    if (is_over(reader) || reader->input.ended || reader->stage == STAGE_NOTES)
        return size;
    if (size > reader->room)
        size = reader->room;
    if (size > reader->wanted)
        size = reader->wanted;
    reader->room -= size;
    reader->wanted -= size;
    reader->input.ended = reader->wanted == 0;
    outline_follow(&reader->outline, bytes, size);
    if (!buffer_append(&reader->input.bytes, bytes, size)) {
        fault_no_memory(&reader->fault);
        fail(reader);
    }
    return size;
}

void reader_end(struct reader *reader)
{
    reader->input.ended = true;
}

enum reader_state reader_work(struct reader *reader)
{
    while (reader->output.size == 0 && step(reader))
        continue;
    size_t held = reader->input.bytes.size;
    bool starved = reader->output.size == 0 && !is_over(reader) && !reader->child_is_working;
    if (starved && !spool_keep(&reader->input, reader->header.info.container, &reader->fault))
        fail(reader);
    if (is_over(reader))
        spool_clear(&reader->input);
    else
        spool_shrink(&reader->input);
    if (starved)
        reader->room = WINDOW_BYTES;
    else
        reader->room = held < WINDOW_BYTES ? WINDOW_BYTES - held : 0;

    if (reader->stage == STAGE_FAILED)
        return READER_FAILED;
    if (reader->output.size > 0)
        return READER_HAS_DATA;
    if (reader->stage == STAGE_FINISHED)
        return READER_FINISHED;
    return starved ? READER_NEEDS_INPUT : READER_WORKING;
}

const struct sound_info *reader_info(const struct reader *reader)
{
    return reader->has_info ? &reader->header.info : NULL;
}

size_t reader_read(struct reader *reader, void *bytes, size_t size)
{
    if (size > reader->output.size)
        size = reader->output.size;
    if (size > 0)
        memcpy(bytes, buffer_bytes(&reader->output), size);
    buffer_consume(&reader->output, size);
    return size;
}

int reader_fd(const struct reader *reader)
{
    return reader->foreign ? foreign_fd(reader->foreign) : -1;
}

const struct fault *reader_fault(const struct reader *reader)
{
    return &reader->fault;
}

const char *reader_warning(const struct reader *reader)
{
    return reader->warning.code != noErr ? reader->warning.message : NULL;
}
