/* What kind of file this is, by its content. */
#include "daemon/formats/fields.h"
#include "daemon/formats/headers/header.h"
#include "daemon/formats/headers/mpeg.h"
#include "daemon/formats/headers/snd.h"
#include "proto/text.h"

#include <ctype.h>
#include <strings.h>

enum {
    SAMPLE_BYTES = 128,  /* enough to tell text, or MacBinary */
    MOST_JUNK = 1 << 16, /* before the first frame of an MPEG stream */
    ANY_SNDFILE = BY_SNDFILE | BY_SNDFILE_WHOLE,
};

/* In a signature, '?' stands for any byte and '^' for zero. */
static const struct kind {
    const char *signature, *name;
    header_parser *parser;
    struct route route;
} kinds[] = {
    {"RIFF????WAVE", "WAV", wav_parse, {0}},
    {"RIFX????WAVE", "WAV", wav_parse, {0}},
    {"RF64????WAVE", "RF64", wav_parse, {0}},
    {"BW64????WAVE", "RF64", wav_parse, {0}},
    {"FORM????AIFF", "AIFF", aiff_parse, {0}},
    {"FORM????AIFC", "AIFC", aiff_parse, {0}},
    {".snd", "AU", au_parse, {0}},
    {"dns.", "AU", au_parse, {0}},
    {"^\x05\x16\x07", "AppleDouble", applesingle_parse, {0}},
    {"^\x05\x16^", "AppleSingle", applesingle_parse, {0}},
    {"????ftyp", "M4A", mp4_parse, {0}},
    {"????moov", "M4A", mp4_parse, {0}},
    {"????wide????mdat", "M4A", mp4_parse, {0}},
    {"caff^\x01", "CAF", caf_parse, {0}},
    {"fLaC", "FLAC", NULL, {BY_SNDFILE | BY_FFMPEG, "flac"}},
    {"OggS", "Ogg", NULL, {BY_SNDFILE | BY_FFMPEG, "ogg"}},
    {"riff\x2E\x91\xCF\x11", "W64", w64_parse, {0}},
    {"FORM????8SVX", "8SVX", NULL, {BY_SNDFILE_WHOLE | BY_FFMPEG_WHOLE, "iff"}},
    {"FORM????16SV", "8SVX", NULL, {BY_SNDFILE_WHOLE | BY_FFMPEG_WHOLE, "iff"}},
    {"Creative Voice File", "VOC", voc_parse, {0}},
    {"NIST_1A", "NIST", NULL, {ANY_SNDFILE, NULL}},
    {"\x64\xA3?^", "IRCAM", NULL, {ANY_SNDFILE, NULL}},
    {"^?\xA3\x64", "IRCAM", NULL, {ANY_SNDFILE, NULL}},
    {"2BIT", "AVR", NULL, {ANY_SNDFILE, NULL}},
    {"PVF1", "PVF", NULL, {ANY_SNDFILE, NULL}},
    {"ALawSoundFile", "WVE", NULL, {ANY_SNDFILE, NULL}},
    {" paf^^^^", "PAF", NULL, {BY_SNDFILE_WHOLE, NULL}},
    {"fap ^^^^", "PAF", NULL, {BY_SNDFILE_WHOLE, NULL}},
    {"MATLAB 5.0", "MAT5", NULL, {BY_SNDFILE_WHOLE, NULL}},
    {"????????????^^^^????samp", "MAT4", NULL, {BY_SNDFILE_WHOLE, NULL}},
    {"Extended Instrument", "XI", NULL, {BY_SNDFILE_WHOLE, NULL}},
    {"\xF0\x7E?\x01", "SDS", NULL, {BY_SNDFILE_WHOLE, NULL}},
    {"????^^??^\x02^^", "HTK", NULL, {BY_SNDFILE_WHOLE, NULL}},
    {"\x01\x04?????????????????\x64", "MPC2K", NULL, {BY_SNDFILE_WHOLE, NULL}},
    {"\x1A\x45\xDF\xA3", "WebM", NULL, {BY_FFMPEG, "matroska"}},
    {"\x30\x26\xB2\x75\x8E\x66\xCF\x11", "WMA", NULL, {BY_FFMPEG, "asf"}},
    {"#!AMR", "AMR", NULL, {BY_FFMPEG, "amr"}},
    {"wvpk", "WavPack", NULL, {BY_FFMPEG_WHOLE, "wv"}},
    {"FLV\x01", "FLV", NULL, {BY_FFMPEG, "flv"}},
    {"RIFF????AVI ", "AVI", NULL, {BY_FFMPEG_WHOLE, "avi"}},
    {"TTA1", "TTA", NULL, {BY_FFMPEG_WHOLE, "tta"}},
    {"MAC ?\x0F", "APE", NULL, {BY_FFMPEG_WHOLE, "ape"}},
};

static const struct {
    const char *signature, *description;
} other_files[] = {
    {"\x89PNG", "a PNG image"},
    {"\xFF\xD8\xFF", "a JPEG image"},
    {"GIF8", "a GIF image"},
    {"RIFF????WEBP", "a WebP image"},
    {"%PDF", "a PDF document"},
    {"PK\x03\x04", "a ZIP archive"},
    {"\x1F\x8B\x08", "gzip data, which must be unpacked first"},
    {"\177ELF", "a program"},
    {"MThd", "a MIDI score, which needs a synthesizer"},
    {"\xFF\xFE<", "an HTML or XML page"},
};

static bool matches(const struct header *header, const char *signature)
{
    for (size_t i = 0; signature[i]; i++) {
        uint8_t wanted = signature[i] == '^' ? 0 : (uint8_t)signature[i];
        if (i == header->size || (wanted != '?' && header->bytes[i] != wanted))
            return false;
    }
    return true;
}

static const struct kind *find_kind(const struct header *header)
{
    for (size_t i = 0; i < sizeof kinds / sizeof kinds[0]; i++) {
        if (matches(header, kinds[i].signature))
            return &kinds[i];
    }
    return NULL;
}

bool sniff_has_signature(const uint8_t bytes[SNIFF_BYTES])
{
    return find_kind(&(struct header){.bytes = bytes, .size = SNIFF_BYTES}) != NULL;
}

static bool is_text(const uint8_t *bytes, size_t size)
{
    /* The sample may end in the middle of a character. */
    for (size_t cut = 0; cut < 4 && size > 1 && bytes[size - 1] >= 0x80; cut++)
        size--;
    for (size_t i = 0; i < size; i++) {
        if (bytes[i] < ' ' && !isspace(bytes[i]))
            return false;
    }
    return text_is_utf8((const char *)bytes, size);
}

static const char *describe_text(const char *text)
{
    if (strncmp(text, "\xEF\xBB\xBF", 3) == 0)
        text += 3;
    text += strspn(text, " \t\r\n");
    if (strncasecmp(text, "#EXTM3U", 7) == 0 || strncasecmp(text, "[playlist]", 10) == 0 ||
        strncasecmp(text, "ffconcat", 8) == 0)
        return "a playlist, and playlists are not followed";
    if (text[0] == '<')
        return strncmp(text, "<?xml", 5) == 0 ? "XML text" : "an HTML page";
    return text[0] == '{' || text[0] == '[' ? "JSON text" : "text";
}

/* Quotes text, as it is so often a server's explanation of why it sent no sound. */
static bool refuse_text(struct header *header)
{
    size_t size = header->size < SAMPLE_BYTES ? header->size : SAMPLE_BYTES;
    if (!is_text(header->bytes, size))
        return false;
    char text[SAMPLE_BYTES + 1] = "";
    for (size_t i = 0; i < size; i++)
        text[i] = (char)(isspace(header->bytes[i]) ? ' ' : header->bytes[i]);
    while (size > 0 && text[size - 1] == ' ')
        text[--size] = '\0';
    const char *description = describe_text(text);
    text_make_printable(text);
    fault_set(header->fault, badFormat, "this is not a sound file: it looks like %s (\"%s\")",
              description, text);
    return true;
}

static bool refuse_other_file(struct header *header)
{
    for (size_t i = 0; i < sizeof other_files / sizeof other_files[0]; i++) {
        if (matches(header, other_files[i].signature)) {
            fault_set(header->fault, badFormat, "this is not a sound file: it looks like %s",
                      other_files[i].description);
            return true;
        }
    }
    return false;
}

static enum parse_result begin(struct header *header, const struct kind *kind)
{
    text_copy(header->info.container, sizeof header->info.container, kind->name);
    header->parser = kind->parser;
    return kind->parser ? kind->parser(header) : header_foreign(header, "", kind->route);
}

/* A stream of frames has no signature, and a capture of one may begin in the middle of a frame. */
static enum parse_result search_for_frames(struct header *header)
{
    for (; header->cursor < MOST_JUNK && header->cursor < header->size; header->cursor++) {
        struct mpeg_stream stream;
        enum mpeg_match match = mpeg_recognise(header, header->cursor, &stream);
        if (match == MPEG_UNDECIDED)
            return PARSE_MORE;
        if (match == MPEG_FOUND) {
            begin(header, &(struct kind){.name = stream.name, .route = stream.route});
            header->data_offset = header->cursor;
            return PARSE_FOREIGN;
        }
    }
    if (header->cursor < MOST_JUNK && !header->ended)
        return PARSE_MORE;
    fault_set(header->fault, badFormat,
              "this is not a sound file of any known kind; bare samples need their format stated");
    return PARSE_FAILED;
}

enum parse_result sniff_parse(struct header *header)
{
    if (header->size < SNIFF_BYTES && !header->ended)
        return PARSE_MORE;
    const struct kind *kind = find_kind(header);
    if (kind)
        return begin(header, kind);
    if (header->size < SAMPLE_BYTES && !header->ended)
        return PARSE_MORE;
    if (macbinary_recognise(header))
        return begin(header, &(struct kind){.name = "MacBinary", .parser = macbinary_parse});
    if (snd_recognise(header))
        return begin(header, &(struct kind){.name = "snd", .parser = snd_parse});
    if (fork_recognise(header))
        return begin(header, &(struct kind){.name = "resource fork", .parser = fork_parse});
    if (refuse_other_file(header) || refuse_text(header))
        return PARSE_FAILED;
    header->parser = search_for_frames;
    return search_for_frames(header);
}
