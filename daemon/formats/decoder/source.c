#include "daemon/formats/decoder/source.h"

#include "daemon/formats/fields.h"

#include <stdlib.h>
#include <unistd.h>

enum {
    PIECE_BYTES = 1 << 14,
    KEPT_BYTES = 1 << 20, /* behind the position */
    LONGEST_WAV = 1000000000,
    LONGEST_AU = 750000000,
    MOST_PADDING = 8,
    CHUNK_PREFIX_BYTES = 24, /* from a name to its content, at most */
    ID3V1_BYTES = 128,
    FLAC_OPENING_BYTES = 8,
    FLAC_INFO_BYTES = 34,
    FLAC_SYNC = 0xFFF8,
    FLAC_POLYNOMIAL = 0x8005,
    MOST_FALSE_SYNCS = 256,
    MOST_AFTER_FLAC = 4096, /* bytes of tags and padding */
    OPUS_FAMILY_AT = 18,
    OPUS_SURROUND_FAMILY = 1,
};

static int64_t window_end(const struct source *source)
{
    return source->window_start + (int64_t)source->window.size;
}

static bool receive_bytes(struct source *source, struct buffer *into)
{
    uint8_t bytes[PIECE_BYTES];
    size_t size = link_receive(source->link, bytes, sizeof bytes);
    link_append(into, bytes, size);
    return size > 0;
}

static void give_to_ogg(struct source *source, struct buffer *bytes)
{
    char *room = ogg_sync_buffer(&source->sync, (long)bytes->size);
    if (!room)
        _exit(EXIT_FAILURE);
    memcpy(room, buffer_bytes(bytes), bytes->size);
    ogg_sync_wrote(&source->sync, (long)bytes->size);
    buffer_clear(bytes);
}

static bool find_page(struct source *source)
{
    for (;;) {
        int result = ogg_sync_pageout(&source->sync, &source->next_page);
        if (result > 0)
            return true;
        if (result < 0 && !source->saw_last_page)
            link_problem("is damaged: a part of it was skipped");
        if (result < 0)
            continue;
        struct buffer bytes = {0};
        if (!receive_bytes(source, &bytes))
            return false;
        give_to_ogg(source, &bytes);
    }
}

static bool receive_page(struct source *source)
{
    const ogg_page *page = &source->next_page;
    if (!source->has_next_page && !find_page(source))
        return false;
    source->has_next_page = ogg_page_bos(page) && source->past_first_pages;
    if (source->has_next_page)
        return false;
    source->past_first_pages |= !ogg_page_bos(page);
    source->saw_last_page = ogg_page_eos(page);
    link_append(&source->window, page->header, (size_t)page->header_len);
    link_append(&source->window, page->body, (size_t)page->body_len);
    return true;
}

static bool receive(struct source *source)
{
    int64_t stale = source->position - KEPT_BYTES - source->window_start;
    if (!source->is_opening && stale > 0 && stale <= (int64_t)source->window.size) {
        buffer_consume(&source->window, (size_t)stale);
        source->window_start += stale;
    }
    return source->is_ogg ? receive_page(source) : receive_bytes(source, &source->window);
}

static sf_count_t read_stream(struct source *source, void *bytes, sf_count_t size)
{
    int64_t wanted = source->gives_short_reads ? 1 : size;
    while (window_end(source) - source->position < wanted && receive(source))
        continue;
    int64_t available = window_end(source) - source->position;
    if (available <= 0 || source->position < source->window_start)
        return 0;
    size = size < available ? size : available;
    memcpy(bytes, buffer_bytes(&source->window) + (source->position - source->window_start),
           (size_t)size);
    return size;
}

static sf_count_t on_read(void *bytes, sf_count_t size, void *context)
{
    struct source *source = context;
    if (size <= 0)
        return 0;
    sf_count_t got = 0;
    if (source->whole_size >= 0)
        got = pread(DECODER_INPUT, bytes, (size_t)size, source->position);
    else if (!source->is_in_void)
        got = read_stream(source, bytes, size);
    got = got > 0 ? got : 0;
    source->ran_dry |= got == 0;
    if (source->pretended_size == LONGEST_WAV) {
        /* A pad byte is no block, and a truncated one must not be filled out with the last. */
        source->ran_dry |= got == 1 && size > 1;
        memset((uint8_t *)bytes + got, 0, (size_t)(size - got));
    }
    source->position += got;
    if (source->position > source->furthest && got > 0)
        source->furthest = source->position;
    return got;
}

static sf_count_t on_length(void *context)
{
    const struct source *source = context;
    return source->whole_size >= 0 ? source->whole_size : source->pretended_size;
}

/* Whether a leap from here would be over the sound, and not over some large chunk before it. */
static bool is_at_sound(const struct source *source)
{
    int64_t end = source->position - source->window_start;
    if (!source->has_chunks || end < CHUNK_PREFIX_BYTES || end > (int64_t)source->window.size)
        return true;
    return memmem(buffer_bytes(&source->window) + end - CHUNK_PREFIX_BYTES, CHUNK_PREFIX_BYTES,
                  "data", 4) != NULL;
}

static sf_count_t on_seek(sf_count_t offset, int whence, void *context)
{
    struct source *source = context;
    sf_count_t base = whence == SEEK_CUR ? source->position : 0;
    if (whence == SEEK_END)
        base = source->whole_size;
    sf_count_t target;
    if (base < 0 || __builtin_add_overflow(base, offset, &target) || target < 0)
        return -1;
    /* libsndfile 1.2.2 would search back from the pretended end for an Ogg file's last page. */
    if (source->is_ogg && target > window_end(source))
        return -1;
    /* While it opens a file, libsndfile leaps over the sound to see what comes after. Shown nothing
     * there, it comes back and begins, instead of waiting for the whole file. */
    source->is_in_void = source->is_opening && target > source->furthest + MOST_PADDING &&
                         (source->is_in_void || is_at_sound(source));
    source->position = target;
    return target;
}

static sf_count_t on_tell(void *context)
{
    const struct source *source = context;
    return source->position;
}

static void look_at_start(struct source *source)
{
    while (source->window.size < 4 && receive(source))
        continue;
    if (source->window.size < 4)
        return;
    const uint8_t *start = buffer_bytes(&source->window);
    source->is_ogg = field_is(start, "OggS");
    /* These two ask for more than they need, and take what there is. */
    source->gives_short_reads = source->is_ogg || field_is(start, "fLaC");
    bool is_wav = field_is(start, "RIFF") || field_is(start, "RIFX");
    source->has_chunks = is_wav || field_is(start, "caff") || field_is(start, "riff");
    /* These two come here only when compressed, and libsndfile counts such samples in an int. */
    if (is_wav)
        source->pretended_size = LONGEST_WAV;
    if (field_is(start, ".snd") || field_is(start, "dns."))
        source->pretended_size = LONGEST_AU;
    if (source->is_ogg) {
        ogg_sync_init(&source->sync);
        give_to_ogg(source, &source->window);
    }
}

SNDFILE *source_open(struct source *source, SF_INFO *info)
{
    SF_VIRTUAL_IO routines = {on_length, on_seek, on_read, NULL, on_tell};
    source->is_opening = true;
    source->pretended_size = SF_COUNT_MAX;
    if (source->whole_size < 0 && !source->is_ogg)
        look_at_start(source);
    *info = (SF_INFO){0};
    SNDFILE *file = sf_open_virtual(&routines, SFM_READ, info, source);
    source->is_opening = source->ran_dry = false;
    return file;
}

bool source_has_xiph_order(const struct source *source)
{
    const uint8_t *bytes = buffer_bytes(&source->window);
    size_t size = source->window.size;
    const uint8_t *head = memmem(bytes, size, "OpusHead", strlen("OpusHead"));
    return !head || (size_t)(head - bytes) + OPUS_FAMILY_AT >= size ||
           head[OPUS_FAMILY_AT] == OPUS_SURROUND_FAMILY;
}

/* A FLAC file from a pipe has no length to fall short of, but its last frame has a checksum. */
static bool ends_with_flac_frame(const struct buffer *window)
{
    const uint8_t *bytes = buffer_bytes(window);
    size_t size = window->size;
    if (size > ID3V1_BYTES && field_is(bytes + size - ID3V1_BYTES, "TAG"))
        size -= ID3V1_BYTES;
    unsigned syncs = 0;
    for (size_t length = 2; length <= size && syncs < MOST_FALSE_SYNCS; length++) {
        if ((be16(bytes + size - length) & ~1U) != FLAC_SYNC)
            continue;
        if (field_crc16(bytes + size - length, length, FLAC_POLYNOMIAL) == 0)
            return true;
        syncs++;
    }
    return syncs == 0;
}

/* Reads on to the next FLAC file, if there is one, and leaves it at the front of the window.
 * `unread` counts the bytes there that libsndfile did not ask for. */
static bool find_next_flac(struct source *source, int64_t unread)
{
    struct buffer *window = &source->window;
    int64_t read = source->link->received - unread;
    bool has_large_tag = false;
    buffer_consume(window, 1);
    do {
        for (; window->size >= FLAC_OPENING_BYTES; buffer_consume(window, 1)) {
            const uint8_t *bytes = buffer_bytes(window);
            if (field_is(bytes, "fLaC") && (be32(bytes + 4) & INT32_MAX) == FLAC_INFO_BYTES)
                return true;
            has_large_tag |= field_is(bytes, "APETAGEX");
        }
    } while (receive_bytes(source, window));
    if (source->link->received - read > MOST_AFTER_FLAC && !has_large_tag)
        link_problem("goes on beyond the length that it states, and the rest was not played");
    return false;
}

bool source_finish(struct source *source, const SF_INFO *info, bool has_length)
{
    bool is_flac = (info->format & SF_FORMAT_TYPEMASK) == SF_FORMAT_FLAC;
    if (is_flac && !has_length && source->whole_size < 0 && !ends_with_flac_frame(&source->window))
        link_problem("is truncated in the middle of a frame");
    if (source->whole_size < 0 && source->position > source->pretended_size - KEPT_BYTES)
        link_problem("is too long for its codec: its end was not played");
    int64_t unread = window_end(source) - source->position;
    source->window_start = source->position = source->furthest = 0;
    if (!source->is_ogg)
        return is_flac && has_length && source->whole_size < 0 && find_next_flac(source, unread);
    while (receive_page(source))
        buffer_consume(&source->window, source->window.size);
    if (!source->has_next_page && !source->saw_last_page)
        link_problem("is truncated: its last page is missing");
    buffer_consume(&source->window, source->window.size);
    source->past_first_pages = source->saw_last_page = false;
    return source->has_next_page;
}
