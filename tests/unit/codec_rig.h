/* One compressor or decompressor, with a source behind it that gives what a test tells it to.
 * It aborts if the component breaks a rule of GetSourceData. */
#ifndef SNDMGR_TESTS_CODEC_RIG_H
#define SNDMGR_TESTS_CODEC_RIG_H

#include "daemon/components/format.h"
#include "proto/buffer.h"

struct rig_source {
    SoundComponentData data;
    const uint8_t *next;
    size_t packets_left;
    uint32_t packet_frames, packet_bytes;
    uint32_t most_packets; /* given at once */
    unsigned plays, stops;
};

struct codec_rig {
    struct registry *registry;
    ComponentInstance feeder, codec;
    struct rig_source *source;
    CompressionInfo packing;
    uint32_t packet_frames, packet_bytes; /* of what the codec gives */
    uint32_t flags;                       /* of the last block */
    struct buffer output;
};

/* `type` is kSoundCompressor or kSoundDecompressor. Returns what SetOutput did; close it anyway. */
ComponentResult codec_rig_open(struct codec_rig *rig, OSType type, OSType format, uint32_t channels,
                               uint32_t block_frames);
void codec_rig_close(struct codec_rig *rig);

/* The whole packets among these bytes are what the source has left. The caller keeps them. */
void codec_rig_feed(struct codec_rig *rig, const void *bytes, size_t size);

/* One GetSourceData, added to `output`. Returns how many frames it gave. */
size_t codec_rig_pull(struct codec_rig *rig, uint32_t frames);

/* Pulls `frames` at a time until nothing comes. */
void codec_rig_pull_all(struct codec_rig *rig, uint32_t frames);

#endif
