/* MACE 3:1 and 6:1. A byte holds codes of three, two and three bits. Each code gives one value:
 * at 3:1 that is a sample, and at 6:1 two samples are interpolated from the last three values. */
#include "daemon/components/codec/codec.h"
#include "daemon/components/codec/mace_steps.h"

#include <stdlib.h>

enum {
    PACKET_SAMPLES = 6,
    BYTE_CODES = 3,
    ADAPTATION_PER_ROW = 16,
    HALF_RATE_TAPS = 6
};

/* What the width of a code decides. The upper half of the codes mirrors the lower, negated. */
struct width {
    int codes;
    int first_column;
    int16_t adaptations[8];
};

static const struct width three_bits = {8, 0, {-13, 8, 76, 222, 222, 76, 8, -13}};
static const struct width two_bits = {4, 4, {-18, 140, 140, -18}};
static const struct width *const widths[BYTE_CODES] = {&three_bits, &two_bits, &three_bits};

/* The two ratios read a byte from opposite ends. */
static int code_shift(bool half_rate, int place)
{
    static const int shifts[BYTE_CODES] = {0, 3, 5};
    return shifts[half_rate ? BYTE_CODES - 1 - place : place];
}

/* The lower limit is lopsided in the format itself. */
static int32_t saturate(int32_t value)
{
    if (value < INT16_MIN)
        return -INT16_MAX;
    return value > INT16_MAX ? INT16_MAX : value;
}

static int32_t difference(const struct mace_state *state, const struct width *width, int code)
{
    const int16_t *row =
        mace_steps[state->adaptation / ADAPTATION_PER_ROW % MACE_ROWS] + width->first_column;
    return code < width->codes / 2 ? row[code] : -1 - row[width->codes - 1 - code];
}

static int32_t adapted(const struct mace_state *state, const struct width *width, int code)
{
    int32_t adaptation = state->adaptation + width->adaptations[code] - (state->adaptation >> 5);
    return adaptation > 0 ? adaptation : 0;
}

/* Returns the code's value. */
static inline int32_t apply_code(struct mace_state *state, bool half_rate,
                                 const struct width *width, int code)
{
    int32_t change = difference(state, width, code);
    int32_t value = saturate(change + state->prediction);
    state->adaptation = adapted(state, width, code);
    if (!half_rate) {
        state->prediction = value - (value >> 3);
        return value;
    }
    state->gain = saturate(state->gain + ((change < 0) == (state->newer < 0) ? 506 : -314));
    state->prediction = (int16_t)(value * state->gain >> 15);
    state->older = state->newer;
    state->newer = value;
    return value;
}

/* MACE has eight bits of precision; Apple's decoder makes 16 by repeating the byte. */
static int16_t repeat_high_byte(int32_t value)
{
    return (int16_t)((value & ~0xFF) | (value >> 8 & 0xFF));
}

static void decode_byte(struct mace_state *state, bool half_rate, int byte, int16_t *samples,
                        size_t stride)
{
    for (int place = 0; place < BYTE_CODES; place++) {
        int32_t older = state->older;
        int32_t newer = state->newer;
        int code = byte >> code_shift(half_rate, place) & (widths[place]->codes - 1);
        int32_t value = apply_code(state, half_rate, widths[place], code);
        if (half_rate) {
            /* Apple's rounding: each term by itself. */
            samples[0] = repeat_high_byte((3 * older >> 3) + (newer >> 1) + (value >> 3));
            samples[stride] = repeat_high_byte((older >> 3) + (newer >> 1) + (3 * value >> 3));
            samples += 2 * stride;
        } else {
            samples[0] = repeat_high_byte(value);
            samples += stride;
        }
    }
}

/* The value that should give `sample`, since dropping the low byte pulls values towards zero. */
static int32_t aim_for(int32_t sample)
{
    return sample - sample / 257 + codec_clamp(sample, -128, 128);
}

/* A value of 6:1 is heard centred between samples 2 and 3 from here. Looking that far ahead
 * cancels the decoder's delay, and the weights make up for the treble that it loses. */
static int32_t half_rate_sample(const int16_t *samples, size_t stride)
{
    static const int32_t sixteenths[HALF_RATE_TAPS] = {-3, 2, 9, 9, 2, -3};
    int32_t sum = 0;
    for (size_t i = 0; i < HALF_RATE_TAPS; i++)
        sum += sixteenths[i] * samples[i * stride];
    return sum / 16;
}

/* A byte's first codes, and what comes of them. */
struct path {
    struct mace_state state;
    int byte;
    int64_t error;
};

/* The two codes that come nearest. None may take the adaptation past the last row, where it would
 * wrap to the smallest steps; the two codes of least magnitude never do. */
static void nearest_codes(const struct mace_state *state, const struct width *width, int32_t aim,
                          int nearest[2])
{
    int32_t misses[2] = {INT32_MAX, INT32_MAX};
    nearest[0] = nearest[1] = 0;
    for (int code = 0; code < width->codes; code++) {
        int32_t miss = abs(state->prediction + difference(state, width, code) - aim);
        if (miss >= misses[1] || adapted(state, width, code) >= MACE_ROWS * ADAPTATION_PER_ROW)
            continue;
        int rank = miss < misses[0] ? 0 : 1;
        if (rank == 0) {
            misses[1] = misses[0];
            nearest[1] = nearest[0];
        }
        misses[rank] = miss;
        nearest[rank] = code;
    }
}

/* A code also sets the next step's size, so the nearest is not always the best. This follows the
 * two nearest at each place, and keeps the best of the eight bytes. */
static uint8_t encode_byte(struct mace_state *state, bool half_rate, const int16_t *samples,
                           size_t stride)
{
    struct path paths[1 << BYTE_CODES] = {{.state = *state}};
    for (int place = 0; place < BYTE_CODES; place++) {
        int32_t aim = aim_for(half_rate ? half_rate_sample(samples, stride) : samples[0]);
        samples += half_rate ? 2 * stride : stride;
        for (int i = 0; i < 1 << place; i++) {
            int codes[2];
            nearest_codes(&paths[i].state, widths[place], aim, codes);
            paths[i + (1 << place)] = paths[i];
            for (int rank = 0; rank < 2; rank++) {
                struct path *path = &paths[i + (rank << place)];
                int64_t miss =
                    apply_code(&path->state, half_rate, widths[place], codes[rank]) - aim;
                path->byte |= codes[rank] << code_shift(half_rate, place);
                path->error += miss * miss;
            }
        }
    }
    const struct path *best = paths;
    for (int i = 1; i < 1 << BYTE_CODES; i++)
        best = paths[i].error < best->error ? &paths[i] : best;
    *state = best->state;
    return (uint8_t)best->byte;
}

static size_t samples_in_byte(bool half_rate)
{
    return half_rate ? 2 * BYTE_CODES : BYTE_CODES;
}

static void decode_packets(struct codec_run run, bool half_rate, const uint8_t *bytes,
                           int16_t *samples)
{
    for (size_t i = 0; i < run.packets; i++, samples += PACKET_SAMPLES * run.channels) {
        for (size_t channel = 0; channel < run.channels; channel++) {
            for (size_t at = 0; at < PACKET_SAMPLES; at += samples_in_byte(half_rate))
                decode_byte(&run.states[channel].mace, half_rate, *bytes++,
                            samples + at * run.channels + channel, run.channels);
        }
    }
}

static void encode_packets(struct codec_run run, bool half_rate, const int16_t *samples,
                           uint8_t *bytes)
{
    for (size_t i = 0; i < run.packets; i++, samples += PACKET_SAMPLES * run.channels) {
        for (size_t channel = 0; channel < run.channels; channel++) {
            for (size_t at = 0; at < PACKET_SAMPLES; at += samples_in_byte(half_rate))
                *bytes++ = encode_byte(&run.states[channel].mace, half_rate,
                                       samples + at * run.channels + channel, run.channels);
        }
    }
}

static void decode_3_to_1(struct codec_run run, const uint8_t *bytes, int16_t *samples)
{
    decode_packets(run, false, bytes, samples);
}

static void decode_6_to_1(struct codec_run run, const uint8_t *bytes, int16_t *samples)
{
    decode_packets(run, true, bytes, samples);
}

static void encode_3_to_1(struct codec_run run, const int16_t *samples, uint8_t *bytes)
{
    encode_packets(run, false, samples, bytes);
}

static void encode_6_to_1(struct codec_run run, const int16_t *samples, uint8_t *bytes)
{
    encode_packets(run, true, samples, bytes);
}

const struct codec mace3_codec = {
    .format = kMACE3Compression,
    .compression_id = threeToOne,
    .samples_per_packet = PACKET_SAMPLES,
    .bytes_per_packet = 2,
    .bytes_per_sample = 1,
    .decode = decode_3_to_1,
    .encode = encode_3_to_1,
};

const struct codec mace6_codec = {
    .format = kMACE6Compression,
    .compression_id = sixToOne,
    .samples_per_packet = PACKET_SAMPLES,
    .bytes_per_packet = 1,
    .bytes_per_sample = 1,
    .lookahead = HALF_RATE_TAPS - 2,
    .decode = decode_6_to_1,
    .encode = encode_6_to_1,
};
