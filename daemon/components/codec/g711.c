/* Mu-law and A-law: a sign, three bits of exponent and four of mantissa. */
#include "daemon/components/codec/codec.h"

enum {
    SIGN_BIT = 0x80,
    ULAW_BIAS = 132,
    ULAW_LARGEST = 32635,
    ULAW_INVERTED_BITS = 0xFF,
    ALAW_INVERTED_BITS = 0x55
};

static int floor_log2(int value)
{
    return 31 - __builtin_clz((unsigned)value);
}

static void decode_ulaw(struct codec_run run, const uint8_t *bytes, int16_t *samples)
{
    for (size_t i = 0; i < run.packets * run.channels; i++) {
        int code = bytes[i] ^ ULAW_INVERTED_BITS;
        int magnitude = ((8 * (code & 15) + ULAW_BIAS) << (code >> 4 & 7)) - ULAW_BIAS;
        samples[i] = (int16_t)(code & SIGN_BIT ? -magnitude : magnitude);
    }
}

static void encode_ulaw(struct codec_run run, const int16_t *samples, uint8_t *bytes)
{
    for (size_t i = 0; i < run.packets * run.channels; i++) {
        bool negative = samples[i] < 0;
        int biased = codec_clamp(negative ? -samples[i] : samples[i], 0, ULAW_LARGEST) + ULAW_BIAS;
        int exponent = floor_log2(biased) - 7;
        int code = (negative ? SIGN_BIT : 0) | exponent << 4 | (biased >> (exponent + 3) & 15);
        bytes[i] = (uint8_t)(code ^ ULAW_INVERTED_BITS);
    }
}

static void decode_alaw(struct codec_run run, const uint8_t *bytes, int16_t *samples)
{
    for (size_t i = 0; i < run.packets * run.channels; i++) {
        int code = bytes[i] ^ ALAW_INVERTED_BITS;
        int exponent = code >> 4 & 7;
        int magnitude = 16 * (code & 15) + 8;
        if (exponent > 0)
            magnitude = (magnitude + 256) << (exponent - 1);
        samples[i] = (int16_t)(code & SIGN_BIT ? magnitude : -magnitude);
    }
}

static void encode_alaw(struct codec_run run, const int16_t *samples, uint8_t *bytes)
{
    for (size_t i = 0; i < run.packets * run.channels; i++) {
        bool negative = samples[i] < 0;
        int code = (negative ? -1 - samples[i] : samples[i]) >> 4;
        if (code >= 16) {
            int exponent = floor_log2(code) - 3;
            code = exponent << 4 | (code >> (exponent - 1) & 15);
        }
        bytes[i] = (uint8_t)((code | (negative ? 0 : SIGN_BIT)) ^ ALAW_INVERTED_BITS);
    }
}

const struct codec ulaw_codec = {
    .format = kULawCompression,
    .compression_id = fixedCompression,
    .samples_per_packet = 1,
    .bytes_per_packet = 1,
    .bytes_per_sample = 2,
    .decode = decode_ulaw,
    .encode = encode_ulaw,
};

const struct codec alaw_codec = {
    .format = kALawCompression,
    .compression_id = fixedCompression,
    .samples_per_packet = 1,
    .bytes_per_packet = 1,
    .bytes_per_sample = 2,
    .decode = decode_alaw,
    .encode = encode_alaw,
};
