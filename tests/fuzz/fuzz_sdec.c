/* Every decompressor, on any bytes. The first three choose the decompressor, the channels and the
 * size of a pull, which must make no difference to the samples. */
#include "daemon/components/builtin.h"
#include "proto/limits.h"
#include "tests/unit/codec_rig.h"

#include <stdlib.h>
#include <string.h>

enum {
    CHOICE_BYTES = 3,
    BLOCK_FRAMES = 512
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static OSType choose_format(size_t choice)
{
    size_t count = 1;
    while (decompressor_components[count])
        count++;
    return decompressor_components[choice % count]->cd.componentSubType;
}

static bool decode(struct codec_rig *rig, const uint8_t *data, size_t size, uint32_t frames)
{
    if (codec_rig_open(rig, kSoundDecompressor, choose_format(data[0]),
                       data[1] % (LIMIT_AUDIO_CHANNELS + 2), BLOCK_FRAMES) != noErr)
        return false;
    codec_rig_feed(rig, data + CHOICE_BYTES, size - CHOICE_BYTES);
    size_t expected = rig->source->packets_left * rig->packing.samplesPerPacket * rig->packet_bytes;
    codec_rig_pull_all(rig, frames);
    if (rig->output.size != expected)
        abort();
    return expected > 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < CHOICE_BYTES)
        return 0;
    struct codec_rig whole;
    struct codec_rig cut;
    bool decoded = decode(&whole, data, size, BLOCK_FRAMES);
    if (decode(&cut, data, size, data[2] + 1U) != decoded ||
        (decoded &&
         memcmp(buffer_bytes(&whole.output), buffer_bytes(&cut.output), cut.output.size) != 0))
        abort();
    codec_rig_close(&whole);
    codec_rig_close(&cut);
    return 0;
}
