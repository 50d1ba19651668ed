#include "daemon/formats/repack.h"

#include <string.h>

static const char wav_speakers[] = "LRCWlr<>c[]1234567";

uint32_t repack_order(struct repack *repack, const char *speakers)
{
    struct repack ordered = *repack;
    uint32_t mask = 0;
    size_t placed = 0;
    for (uint32_t bit = 0; wav_speakers[bit]; bit++) {
        const char *found = strchr(speakers, wav_speakers[bit]);
        if (!found)
            continue;
        mask |= 1U << bit;
        ordered.reorders |= found != speakers + placed;
        ordered.sources[placed++] = (uint8_t)(found - speakers);
    }
    if (placed != strlen(speakers) || placed != repack->channels)
        return 0;
    *repack = ordered;
    return mask;
}

char repack_speaker(uint32_t bit)
{
    if (bit >= sizeof wav_speakers - 1)
        return '?';
    return wav_speakers[bit];
}

void repack_apply(const struct repack *repack, const uint8_t *in, uint8_t *out, size_t frames)
{
    size_t frame_bytes = (size_t)repack->channels * repack->stored_bytes;
    if (!repack->reorders && repack->kept_bytes == repack->stored_bytes) {
        memcpy(out, in, frames * frame_bytes);
        return;
    }
    for (size_t frame = 0; frame < frames; frame++, in += frame_bytes) {
        for (size_t channel = 0; channel < repack->channels; channel++) {
            size_t source = repack->reorders ? repack->sources[channel] : channel;
            memcpy(out, in + source * repack->stored_bytes + repack->first_kept,
                   repack->kept_bytes);
            out += repack->kept_bytes;
        }
    }
}
