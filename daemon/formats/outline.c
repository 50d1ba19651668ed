#include "daemon/formats/outline.h"

#include "daemon/base/minmax.h"
#include "daemon/formats/fields.h"
#include "daemon/formats/headers/header.h"
#include "daemon/formats/tags.h"

#include <inttypes.h>

enum {
    /* What a part's first bytes may say, besides its size or SIZE_UNKNOWN. */
    PART_UNDECIDED = 0,
    PART_NONE = 1,

    SHORTEST_PART = 4,
    SCRAP_BYTES = 32, /* so few at the end are a writer's untidiness, and no sound */

    GUID_HEADER_BYTES = 24,
    ASF_EMPTY_DATA_BYTES = 50,
    OGG_SEGMENTS_AT = 27,
    VOC_LAST_TYPE = 9,
};

struct outline_kind {
    const char *container;
    uint64_t (*measure)(const uint8_t *front, size_t size, bool is_first);
};

static uint64_t measure_mp4_box(const uint8_t *front, size_t size, bool is_first)
{
    bool is_large = be32(front) == 1;
    if (size < (is_large ? 16 : 8))
        return PART_UNDECIDED;
    uint64_t stated = is_large ? field(front + 8, 8, true) : be32(front);
    if (!field_is_name(front + 4) || (field_is(front + 4, "ftyp") && !is_first))
        return PART_NONE;
    return stated < size ? SIZE_UNKNOWN : stated;
}

static uint64_t measure_asf_object(const uint8_t *front, size_t size, bool is_first)
{
    if (size < GUID_HEADER_BYTES)
        return PART_UNDECIDED;
    uint64_t stated = field(front + 16, 8, false);
    if (field_is(front, "\x36\x26\xB2\x75") && stated <= ASF_EMPTY_DATA_BYTES)
        return SIZE_UNKNOWN;
    bool is_another_file = field_is(front, "\x30\x26\xB2\x75") && !is_first;
    return is_another_file || stated < size || stated > LARGEST_CHUNK ? PART_NONE : stated;
}

static uint64_t measure_caf_chunk(const uint8_t *front, size_t size, bool is_first)
{
    if (size < (is_first ? 8 : 12))
        return PART_UNDECIDED;
    if (is_first)
        return size;
    if (!field_is_name(front) || field_is(front, "caff"))
        return PART_NONE;
    uint64_t stated = field(front + 4, 8, true);
    return stated > LARGEST_CHUNK ? SIZE_UNKNOWN : size + stated;
}

static uint64_t measure_w64_file(const uint8_t *front, size_t size, bool is_first)
{
    if (size < GUID_HEADER_BYTES)
        return is_first ? PART_UNDECIDED : PART_NONE;
    uint64_t stated = field(front + 16, 8, false);
    return stated < size || stated > LARGEST_CHUNK ? SIZE_UNKNOWN : stated;
}

static uint64_t measure_chunk(const uint8_t *front, size_t size, bool big_endian)
{
    if (size < 8)
        return PART_UNDECIDED;
    uint64_t stated = header_real_size((uint32_t)field(front + 4, 4, big_endian));
    return stated == SIZE_UNKNOWN ? stated : size + stated;
}

static uint64_t measure_iff_file(const uint8_t *front, size_t size, bool is_first)
{
    return is_first ? measure_chunk(front, size, true) : PART_NONE;
}

static uint64_t measure_avi_chunk(const uint8_t *front, size_t size, bool is_first)
{
    return field_is_name(front) ? measure_chunk(front, size, false) : PART_NONE;
}

static uint64_t measure_ogg_page(const uint8_t *front, size_t size, bool is_first)
{
    if (!field_is(front, "OggS"))
        return PART_NONE;
    if (size < OGG_SEGMENTS_AT || size - OGG_SEGMENTS_AT < front[OGG_SEGMENTS_AT - 1])
        return PART_UNDECIDED;
    uint64_t total = size;
    for (size_t i = OGG_SEGMENTS_AT; i < size; i++)
        total += front[i];
    return total;
}

static uint64_t measure_voc_block(const uint8_t *front, size_t size, bool is_first)
{
    if (is_first)
        return VOC_BLOCKS_AT;
    return front[0] == 0 || front[0] > VOC_LAST_TYPE ? PART_NONE
                                                     : size + field(front + 1, 3, false);
}

void outline_begin(struct outline *outline, const char *container)
{
    static const struct outline_kind kinds[] = {
        {"M4A", measure_mp4_box},  {"WMA", measure_asf_object}, {"CAF", measure_caf_chunk},
        {"W64", measure_w64_file}, {"8SVX", measure_iff_file},  {"AVI", measure_avi_chunk},
        {"Ogg", measure_ogg_page}, {"VOC", measure_voc_block},
    };
    *outline = (struct outline){.is_first = true};
    for (size_t i = 0; i < sizeof kinds / sizeof kinds[0]; i++) {
        if (strcmp(kinds[i].container, container) == 0)
            outline->kind = &kinds[i];
    }
}

/* It is asked after each byte, so that a decided part's `size` is that of its header. */
static uint64_t measure(const struct outline *outline)
{
    const uint8_t *front = outline->front;
    size_t size = outline->seen;
    if (size < SHORTEST_PART)
        return PART_UNDECIDED;
    if (!field_is(front, "TAG") && !field_is(front, "ID3") && !field_is(front, "APET"))
        return outline->kind->measure(front, size, outline->is_first);
    uint64_t tag = tag_trailing_size(front, size);
    return tag == 0 && size == TAG_PREFIX_BYTES ? PART_NONE : tag;
}

/* Returns how many of the bytes it has dealt with. */
static size_t follow_part(struct outline *outline, const uint8_t *bytes, size_t size)
{
    size_t used = 1;
    if (outline->size == PART_UNDECIDED) {
        outline->front[outline->seen++] = bytes[0];
        outline->size = measure(outline);
        outline->has_left = outline->size == PART_NONE;
    } else {
        used = min_u64(size, outline->size - outline->seen);
        outline->seen += used;
    }
    if (outline->seen == outline->size) {
        outline->seen = outline->size = 0;
        outline->is_first = false;
    }
    return used;
}

void outline_follow(struct outline *outline, const uint8_t *bytes, size_t size)
{
    if (!outline->kind)
        return;
    size_t at = 0;
    while (at < size && !outline->has_left)
        at += follow_part(outline, bytes + at, size - at);
    outline->seen += size - at;
    for (; at < size && outline->strays <= SCRAP_BYTES; at++)
        outline->strays += bytes[at] != 0;
}

void outline_judge(const struct outline *outline, struct fault *warning)
{
    if (warning->code != noErr || outline->seen <= SCRAP_BYTES || outline->size == SIZE_UNKNOWN)
        return;
    if (!outline->has_left)
        fault_set(warning, badFormat, "the %s file is truncated: it is shorter than it says",
                  outline->kind->container);
    else if (outline->strays > SCRAP_BYTES)
        fault_set(warning, badFormat,
                  "the %s file is followed by %" PRIu64
                  " bytes of something else, such as another file, which may not have played",
                  outline->kind->container, outline->seen);
}
