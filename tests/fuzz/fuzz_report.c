/* What a decoder child says, which may be anything once a file has taken it over. The first byte
 * says whether it is ffmpeg. Pieces follow, each led by its length, and 128 more if it is sound. */
#include "daemon/components/builtin.h"
#include "daemon/formats/foreign/report.h"

#include <stdlib.h>
#include <string.h>

enum {
    IS_SOUND = 128
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bool is_harmless(const char *text, size_t capacity)
{
    size_t length = strnlen(text, capacity);
    for (size_t i = 0; i < length; i++) {
        if ((uint8_t)text[i] < ' ')
            return false;
    }
    return length < capacity;
}

/* False once the reader would give the child up. */
static bool take(struct report *report, struct registry *registry, struct buffer *output)
{
    struct fault fault = {0};
    report_read_notes(report);
    bool is_well = report_read_sound(report, registry, output, &fault);
    if (is_well != (fault.code == noErr) || (output->size > 0 && !report->has_format) ||
        !is_harmless(report->codec, sizeof report->codec) ||
        !is_harmless(report->problem, sizeof report->problem))
        abort();
    if (!is_well || !report->has_format)
        return is_well;
    CompressionInfo packing;
    if (!encoding_is_pcm(report->format.format) ||
        !format_describe(registry, &report->format, &packing, &fault))
        return false;
    /* The reader divides by both. */
    if (format_frame_bytes(&report->format) == 0 || !(report->format.sampleRate >= 1))
        abort();
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct registry *registry = builtin_registry_new(NULL);
    struct report report = {.is_ffmpeg = size > 0 && data[0] % 2 == 1};
    struct buffer output = {0};
    for (size_t at = 1; at < size;) {
        uint8_t lead = data[at++];
        size_t length = lead % IS_SOUND < size - at ? lead % IS_SOUND : size - at;
        if (!buffer_append(lead >= IS_SOUND ? &report.sound : &report.notes, data + at, length) ||
            !take(&report, registry, &output))
            break;
        at += length;
    }
    buffer_clear(&output);
    report_clear(&report);
    registry_free(registry);
    return 0;
}
