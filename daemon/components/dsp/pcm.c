#include "daemon/components/dsp/pcm.h"

#include "daemon/components/dsp/kernels.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Encodings with no kernel of their own go through doubles, which hold them all exactly. */
enum {
    BATCH = 256
};

static const struct encoding native_s16 = {.format = kTwosLittleEndian, .bits = 16};
static const struct encoding native_float = {.format = kFloatLittleEndian, .bits = 32};

static bool same(struct encoding a, struct encoding b)
{
    return a.format == b.format && a.bits == b.bits;
}

static size_t width_of(struct encoding encoding)
{
    return (encoding.bits + 7) / 8;
}

static bool is_float(struct encoding encoding)
{
    return encoding.format == kFloatLittleEndian || encoding.format == kFloatBigEndian;
}

static bool is_big_endian(struct encoding encoding)
{
    return encoding.format != kFloatLittleEndian && encoding.format != kTwosLittleEndian;
}

/* A word is a sample's bits, moved to the top of 64. */
static inline void load_sized(uint64_t *words, const uint8_t *in, size_t count, size_t width,
                              bool big_endian)
{
    for (size_t i = 0; i < count; i++, in += width) {
        uint64_t word = 0;
        if (width == 3) /* a copy of three bytes would go through memory, and stall */
            word = in[0] | (uint64_t)in[1] << 8 | (uint64_t)in[2] << 16;
        else
            memcpy(&word, in, width);
        words[i] = big_endian ? __builtin_bswap64(word) : word << (64 - 8 * width);
    }
}

static inline void store_sized(uint8_t *out, const uint64_t *words, size_t count, size_t width,
                               bool big_endian)
{
    for (size_t i = 0; i < count; i++, out += width) {
        uint64_t word = big_endian ? __builtin_bswap64(words[i]) : words[i] >> (64 - 8 * width);
        memcpy(out, &word, width);
    }
}

/* Spelling the widths out lets the compiler make a loop for each. */
static void load_words(uint64_t *words, const uint8_t *in, size_t count, struct encoding from)
{
    bool big_endian = is_big_endian(from);
    size_t width = width_of(from);
    if (width == 1)
        load_sized(words, in, count, 1, big_endian);
    else if (width == 2)
        load_sized(words, in, count, 2, big_endian);
    else if (width == 3)
        load_sized(words, in, count, 3, big_endian);
    else if (width == 4)
        load_sized(words, in, count, 4, big_endian);
    else
        load_sized(words, in, count, 8, big_endian);
}

static void store_words(uint8_t *out, const uint64_t *words, size_t count, struct encoding to)
{
    bool big_endian = is_big_endian(to);
    size_t width = width_of(to);
    if (width == 1)
        store_sized(out, words, count, 1, big_endian);
    else if (width == 2)
        store_sized(out, words, count, 2, big_endian);
    else if (width == 3)
        store_sized(out, words, count, 3, big_endian);
    else if (width == 4)
        store_sized(out, words, count, 4, big_endian);
    else
        store_sized(out, words, count, 8, big_endian);
}

/* Offset binary is two's complement with the top bit turned over. */
static uint64_t sign_flip(struct encoding encoding)
{
    return encoding.format == kOffsetBinary ? UINT64_C(1) << 63 : 0;
}

static double clamp(double value, double low, double high)
{
    value = value < low ? low : value;
    return value > high ? high : value;
}

static double float_value(uint64_t word, uint32_t bits)
{
    double value;
    if (bits == 32) {
        uint32_t top = (uint32_t)(word >> 32);
        float single;
        memcpy(&single, &top, sizeof single);
        value = single;
    } else {
        memcpy(&value, &word, sizeof value);
    }
    return isfinite(value) ? value : 0;
}

static uint64_t float_word(double value, uint32_t bits)
{
    if (bits == 32) {
        float single = (float)clamp(value, -FLT_MAX, FLT_MAX);
        uint32_t top;
        memcpy(&top, &single, sizeof top);
        return (uint64_t)top << 32;
    }
    uint64_t word;
    memcpy(&word, &value, sizeof word);
    return word;
}

static void read_values(double *values, const uint8_t *in, size_t count, struct encoding from)
{
    uint64_t words[BATCH];
    load_words(words, in, count, from);
    if (is_float(from)) {
        for (size_t i = 0; i < count; i++)
            values[i] = float_value(words[i], from.bits);
        return;
    }
    uint64_t flip = sign_flip(from);
    for (size_t i = 0; i < count; i++)
        values[i] = (double)(int64_t)(words[i] ^ flip) * 0x1p-63;
}

static void write_values(uint8_t *out, const double *values, size_t count, struct encoding to)
{
    uint64_t words[BATCH];
    if (is_float(to)) {
        for (size_t i = 0; i < count; i++)
            words[i] = float_word(values[i], to.bits);
    } else {
        double full_scale = (double)(UINT64_C(1) << (to.bits - 1));
        uint64_t flip = sign_flip(to);
        for (size_t i = 0; i < count; i++) {
            long sample = lrint(clamp(values[i] * full_scale, -full_scale, full_scale - 1));
            words[i] = ((uint64_t)sample << (64 - to.bits)) ^ flip;
        }
    }
    store_words(out, words, count, to);
}

void pcm_recode(struct encoding from, const void *in, struct encoding to, void *out, size_t count)
{
    double values[BATCH];
    for (size_t done = 0; done < count; done += BATCH) {
        size_t batch = count - done < BATCH ? count - done : BATCH;
        read_values(values, (const uint8_t *)in + done * width_of(from), batch, from);
        write_values((uint8_t *)out + done * width_of(to), values, batch, to);
    }
}

void pcm_decode(struct encoding from, const void *bytes, float *samples, size_t count)
{
    if (same(from, native_s16))
        kernels_fastest()->decode_s16(samples, bytes, count);
    else if (same(from, native_float))
        kernels_fastest()->copy_finite(samples, bytes, count);
    else
        pcm_recode(from, bytes, native_float, samples, count);
}

void pcm_encode(struct encoding to, const float *samples, void *bytes, size_t count)
{
    if (same(to, native_s16))
        kernels_fastest()->encode_s16(bytes, samples, count);
    else if (same(to, native_float))
        kernels_fastest()->copy_finite(bytes, samples, count);
    else
        pcm_recode(native_float, samples, to, bytes, count);
}

bool pcm_all_finite(const float *samples, size_t count)
{
    return kernels_fastest()->within(samples, count, FLT_MAX);
}
