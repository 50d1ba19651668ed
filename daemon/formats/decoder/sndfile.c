#include "daemon/formats/decoder/methods.h"
#include "daemon/formats/decoder/source.h"
#include "daemon/formats/repack.h"
#include "proto/text.h"

#include <inttypes.h>
#include <string.h>

enum {
    PIECE_FRAMES = 256
};

/* Told that a stream is endless, libsndfile works out lengths far beyond this. */
#define LONGEST_CLAIM (INT64_C(1) << 36)

struct codec {
    int subtype;
    const char *name;
    uint32_t bits;
    bool is_float;
    bool never_ends; /* it makes sound out of nothing once its input has run dry */
};

static const struct codec *find_codec(const SF_INFO *info)
{
    static const struct codec codecs[] = {
        {SF_FORMAT_PCM_S8, "s8", 8, false, false},
        {SF_FORMAT_PCM_U8, "u8", 8, false, false},
        {SF_FORMAT_PCM_16, "s16", 16, false, false},
        {SF_FORMAT_PCM_24, "s24", 24, false, false},
        {SF_FORMAT_PCM_32, "s32", 32, false, false},
        {SF_FORMAT_FLOAT, "f32", 32, true, false},
        {SF_FORMAT_DOUBLE, "f64", 64, true, false},
        {SF_FORMAT_ULAW, "ulaw", 16, false, false},
        {SF_FORMAT_ALAW, "alaw", 16, false, false},
        {SF_FORMAT_VORBIS, "vorbis", 32, true, false},
        {SF_FORMAT_OPUS, "opus", 32, true, false},
        {SF_FORMAT_ALAC_16, "alac", 16, false, false},
        {SF_FORMAT_ALAC_20, "alac", 24, false, false},
        {SF_FORMAT_ALAC_24, "alac", 24, false, false},
        {SF_FORMAT_ALAC_32, "alac", 32, false, false},
        {SF_FORMAT_DWVW_24, "dwvw", 24, false, false},
        {SF_FORMAT_IMA_ADPCM, "ima-adpcm", 16, false, true},
        {SF_FORMAT_MS_ADPCM, "ms-adpcm", 16, false, true},
        {SF_FORMAT_GSM610, "gsm", 16, false, true},
        {SF_FORMAT_DPCM_8, "dpcm", 8, false, false},
        {SF_FORMAT_DPCM_16, "dpcm", 16, false, false},
        {0, "", 16, false, true}, /* the rest are codecs of 16 bits, which the reader has named */
    };
    const struct codec *codec = codecs;
    while (codec->subtype != 0 && codec->subtype != (info->format & SF_FORMAT_SUBMASK))
        codec++;
    return codec;
}

static char speaker_of(int position)
{
    static const char letters[SF_CHANNEL_MAP_MAX] = {
        [SF_CHANNEL_MAP_LEFT] = 'L',
        [SF_CHANNEL_MAP_RIGHT] = 'R',
        [SF_CHANNEL_MAP_CENTER] = 'C',
        [SF_CHANNEL_MAP_FRONT_LEFT] = 'L',
        [SF_CHANNEL_MAP_FRONT_RIGHT] = 'R',
        [SF_CHANNEL_MAP_FRONT_CENTER] = 'C',
        [SF_CHANNEL_MAP_LFE] = 'W',
        [SF_CHANNEL_MAP_REAR_LEFT] = 'l',
        [SF_CHANNEL_MAP_REAR_RIGHT] = 'r',
        [SF_CHANNEL_MAP_REAR_CENTER] = 'c',
        [SF_CHANNEL_MAP_FRONT_LEFT_OF_CENTER] = '<',
        [SF_CHANNEL_MAP_FRONT_RIGHT_OF_CENTER] = '>',
        [SF_CHANNEL_MAP_SIDE_LEFT] = '[',
        [SF_CHANNEL_MAP_SIDE_RIGHT] = ']',
    };
    if (position < 0 || position >= SF_CHANNEL_MAP_MAX || !letters[position])
        return '?';
    return letters[position];
}

/* Returns the channel mask. */
static uint32_t order_channels(const struct source *source, SNDFILE *file, const SF_INFO *info,
                               struct repack *repack)
{
    static const char *const xiph[] = {"LCR", "LRlr", "LCRlr", "LCRlrW", "LCR[]cW", "LCR[]lrW"};
    if (info->channels < 3)
        return 0;
    if ((info->format & SF_FORMAT_TYPEMASK) == SF_FORMAT_OGG)
        return info->channels <= 8 && source_has_xiph_order(source)
                   ? repack_order(repack, xiph[info->channels - 3])
                   : 0;
    int positions[LIMIT_AUDIO_CHANNELS];
    if (!sf_command(file, SFC_GET_CHANNEL_MAP_INFO, positions, info->channels * (int)sizeof(int)))
        return 0;
    char speakers[LIMIT_AUDIO_CHANNELS + 1] = "";
    for (int i = 0; i < info->channels; i++)
        speakers[i] = speaker_of(positions[i]);
    return repack_order(repack, speakers);
}

static struct decoder_note describe(const struct source *source, SNDFILE *file, const SF_INFO *info,
                                    struct repack *repack)
{
    const struct codec *codec = find_codec(info);
    struct decoder_note format = {
        .kind = NOTE_FORMAT,
        .rate = (uint32_t)info->samplerate,
        .channels = (uint32_t)info->channels,
        .encoding = {codec->bits == 8 ? kTwosComplement : kTwosLittleEndian, codec->bits},
        .count = info->frames < LONGEST_CLAIM && !codec->never_ends ? info->frames : -1,
    };
    bool is_flac = (info->format & SF_FORMAT_TYPEMASK) == SF_FORMAT_FLAC;
    text_copy(format.text, sizeof format.text, is_flac ? "flac" : codec->name);
    if (codec->is_float)
        format.encoding.format = kFloatLittleEndian;
    /* Other widths come from libsndfile as the top bits of an int. */
    uint32_t stored = codec->bits % 16 == 0 ? codec->bits / 8 : sizeof(int);
    *repack = (struct repack){.channels = format.channels,
                              .stored_bytes = stored,
                              .first_kept = stored - codec->bits / 8,
                              .kept_bytes = codec->bits / 8};
    if (info->channels <= LIMIT_AUDIO_CHANNELS)
        format.channel_mask = order_channels(source, file, info, repack);
    return format;
}

static sf_count_t read_frames(SNDFILE *file, const struct codec *codec, void *samples)
{
    /* Frame by frame, the first that is made of nothing can be told from the last real one. */
    if (codec->bits == 16)
        return sf_readf_short(file, samples, codec->never_ends ? 1 : PIECE_FRAMES);
    if (!codec->is_float)
        return sf_readf_int(file, samples, PIECE_FRAMES);
    return codec->bits == 64 ? sf_readf_double(file, samples, PIECE_FRAMES)
                             : sf_readf_float(file, samples, PIECE_FRAMES);
}

static void send_frames(struct source *source, SNDFILE *file, const SF_INFO *info,
                        const struct repack *repack, int64_t claimed)
{
    const struct codec *codec = find_codec(info);
    double stored[PIECE_FRAMES * LIMIT_AUDIO_CHANNELS];
    uint8_t packed[sizeof stored];
    /* Of a truncated SDS file, libsndfile repeats the last block up to the length claimed. */
    bool invents = (codec->never_ends && source->whole_size < 0) ||
                   (info->format & SF_FORMAT_TYPEMASK) == SF_FORMAT_SDS;
    int64_t frames = 0;
    for (sf_count_t count = 1; count > 0;) {
        count = read_frames(file, codec, stored);
        if (invents && source->ran_dry)
            break;
        repack_apply(repack, (const uint8_t *)stored, packed, (size_t)count);
        link_send(source->link, packed, (size_t)count * repack->channels * repack->kept_bytes);
        frames += count;
        if (sf_error(file) != SF_ERR_NO_ERROR && frames != claimed && !source->ran_dry)
            link_problem("is damaged after frame %" PRId64 ": %s", frames, sf_strerror(file));
    }
    link_check_length(frames, claimed);
}

static bool can_follow(const struct decoder_note *first, const struct decoder_note *next)
{
    return first->rate == next->rate && first->channels == next->channels &&
           first->encoding.format == next->encoding.format &&
           first->encoding.bits == next->encoding.bits;
}

int decode_with_sndfile(struct link *link, int64_t whole_size)
{
    struct source source = {.link = link, .whole_size = whole_size};
    struct decoder_note first = {0};
    for (bool goes_on = true; goes_on;) {
        SF_INFO info;
        SNDFILE *file = source_open(&source, &info);
        if (!file) {
            link_problem("is damaged, or beyond libsndfile: %s", sf_strerror(NULL));
            return first.channels == 0 ? DECODER_DECLINED : 0;
        }
        /* Such a codec counts its blocks from the file's length, and no count holds this one. */
        if (find_codec(&info)->never_ends && whole_size < 0 &&
            source.pretended_size == SF_COUNT_MAX)
            return DECODER_DECLINED;
        struct repack repack;
        struct decoder_note format = describe(&source, file, &info, &repack);
        if (first.channels == 0) {
            first = format;
            link_note(&first);
        }
        goes_on = can_follow(&first, &format) && format.channels <= LIMIT_AUDIO_CHANNELS;
        if (goes_on) {
            send_frames(&source, file, &info, &repack, format.count);
            goes_on = source_finish(&source, &info, format.count >= 0);
        } else {
            link_problem("goes on in another rate or number of channels, which was not played");
        }
        sf_close(file);
    }
    return 0;
}
