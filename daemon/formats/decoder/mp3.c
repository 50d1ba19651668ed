/* MPEG audio, straight from libmpg123: libsndfile guesses the length of a file that has no Xing
 * header, and stops there. */
#include "daemon/formats/decoder/methods.h"
#include "daemon/formats/tags.h"

#include <inttypes.h>
#include <mpg123.h>
#include <stdio.h>

enum {
    PIECE_BYTES = 1 << 14,
    LONGEST_GAP = 32 << 20, /* between frames, where there may be a picture */
    SYNC_BYTE = 0xFF,
};

struct mp3 {
    struct link *link;
    mpg123_handle *handle;
    struct decoder_note format;
    int64_t frames;

    /* The library skips what it cannot use without a word, so the gaps are looked at here. */
    struct buffer unused; /* the input since the last frame */
    int64_t unused_at;
};

static bool prepare(mpg123_handle *handle)
{
    const long flags = MPG123_QUIET | MPG123_GAPLESS | MPG123_SKIP_ID3V2 | MPG123_FORCE_FLOAT;
    return mpg123_param(handle, MPG123_ADD_FLAGS, flags, 0) == MPG123_OK &&
           mpg123_param(handle, MPG123_RESYNC_LIMIT, -1, 0) == MPG123_OK &&
           mpg123_format_none(handle) == MPG123_OK &&
           mpg123_format2(handle, 0, MPG123_MONO | MPG123_STEREO, MPG123_ENC_FLOAT_32) ==
               MPG123_OK &&
           mpg123_open_feed(handle) == MPG123_OK;
}

static void announce(struct mp3 *mp3)
{
    long rate;
    int channels, encoding;
    struct mpg123_frameinfo frame;
    mpg123_getformat(mp3->handle, &rate, &channels, &encoding);
    mpg123_info(mp3->handle, &frame);
    int64_t claimed = mpg123_length(mp3->handle);
    mp3->format = (struct decoder_note){.kind = NOTE_FORMAT,
                                        .rate = (uint32_t)rate,
                                        .channels = (uint32_t)channels,
                                        .encoding = {kFloatLittleEndian, 32},
                                        .count = claimed > 0 ? claimed : -1};
    snprintf(mp3->format.text, sizeof mp3->format.text, "mp%d", frame.layer);
    link_note(&mp3->format);
    /* Files that have been joined may differ; the library converts the later ones. */
    mpg123_format_none(mp3->handle);
    mpg123_format(mp3->handle, rate, channels, encoding);
}

static bool is_tag(const struct buffer *bytes)
{
    return tag_trailing_size(buffer_bytes(bytes), bytes->size) > 0;
}

/* False for a frame that follows damage, as noise has the look of a frame here and there. */
static bool pass_frame(struct mp3 *mp3)
{
    struct mpg123_frameinfo frame;
    int64_t gap = mpg123_framepos(mp3->handle) - mp3->unused_at;
    if (gap < 0 || mpg123_info(mp3->handle, &frame) != MPG123_OK ||
        gap + frame.framesize > (int64_t)mp3->unused.size)
        return true;
    bool follows_damage = gap > 0 && mp3->unused_at > 0 && !is_tag(&mp3->unused);
    if (follows_damage)
        link_problem("is damaged after frame %" PRId64 ": a part of it was skipped", mp3->frames);
    buffer_consume(&mp3->unused, (size_t)(gap + frame.framesize));
    mp3->unused_at += gap + frame.framesize;
    return !follows_damage;
}

/* Returns what stopped it, which is MPG123_NEED_MORE if all is well. */
static int decode_frames(struct mp3 *mp3)
{
    for (;;) {
        unsigned char *sound;
        size_t size = 0;
        int result = mpg123_decode_frame(mp3->handle, NULL, &sound, &size);
        if (result == MPG123_NEW_FORMAT && mp3->format.channels == 0)
            announce(mp3);
        if (result != MPG123_OK && result != MPG123_NEW_FORMAT)
            return result;
        if (result == MPG123_OK && pass_frame(mp3) && size > 0) {
            link_send(mp3->link, sound, size);
            mp3->frames += (int64_t)(size / sizeof(float) / mp3->format.channels);
        }
    }
}

int decode_with_mpg123(struct link *link)
{
    mpg123_init();
    struct mp3 mp3 = {.link = link, .handle = mpg123_new(NULL, NULL)};
    int result = mp3.handle && prepare(mp3.handle) ? MPG123_NEED_MORE : MPG123_ERR;
    unsigned char bytes[PIECE_BYTES];
    size_t size;
    while (result == MPG123_NEED_MORE && (size = link_receive(link, bytes, sizeof bytes)) > 0) {
        link_append(&mp3.unused, bytes, size);
        if (mp3.unused.size > LONGEST_GAP)
            break;
        result = mpg123_feed(mp3.handle, bytes, size);
        if (result == MPG123_OK)
            result = decode_frames(&mp3);
    }
    if (result != MPG123_NEED_MORE)
        link_problem("is damaged: %s", mpg123_strerror(mp3.handle));
    else if (mp3.format.channels == 0)
        link_problem("is truncated or damaged: it has no whole frame");
    link_check_length(mp3.frames, mp3.format.count);
    if (mp3.unused.size > LONGEST_GAP)
        link_problem("is damaged after frame %" PRId64 ": the rest was not played", mp3.frames);
    else if (mp3.unused.size > 0 && buffer_bytes(&mp3.unused)[0] == SYNC_BYTE)
        link_problem("is truncated in the middle of a frame");
    buffer_clear(&mp3.unused);
    mpg123_delete(mp3.handle);
    return 0;
}
