/* CD-ROM XA ADPCM, as a plain run of sound groups. A group is 16 bytes of parameters and 28 rows
 * of four bytes; each sound unit is one column of codes, with a filter and a range of its own. */
#include "daemon/components/codec/codec.h"

#include <stdlib.h>
#include <string.h>

enum {
    GROUP_BYTES = 128,
    PARAMETER_BYTES = 16,
    FIRST_PARAMETER = 4, /* those around the units' own are copies */
    ROW_BYTES = 4,
    UNIT_SAMPLES = 28,
    FILTERS = 4
};

static const int32_t filters[FILTERS][2] = {{0, 0}, {60, 0}, {115, -52}, {98, -55}};

struct unit {
    int bits; /* in a code: 4 or 8 */
    int filter;
    int shift; /* how far a code is scaled up: the range, counted from the other end */
    int32_t codes[UNIT_SAMPLES];
};

static size_t units_in_group(int bits)
{
    return ROW_BYTES * 8 / (size_t)bits;
}

static int largest_shift(int bits)
{
    return 16 - bits;
}

/* Where a unit's first sample lies among its group's. Stereo units alternate left and right. */
static size_t unit_offset(size_t number, size_t channels)
{
    return number / channels * channels * UNIT_SAMPLES + number % channels;
}

static int32_t predict(const struct cdxa_state *state, int filter)
{
    return (filters[filter][0] * state->newer + filters[filter][1] * state->older + 32) >> 6;
}

static int16_t advance(struct cdxa_state *state, int32_t sample)
{
    state->older = state->newer;
    state->newer = codec_clamp(sample, INT16_MIN, INT16_MAX);
    return (int16_t)state->newer;
}

static struct unit read_unit(const uint8_t *group, size_t number, int bits)
{
    int parameter = group[FIRST_PARAMETER + number];
    /* Reserved ranges count as the finest. */
    struct unit unit = {.bits = bits,
                        .filter = parameter >> 4 & 3,
                        .shift = codec_clamp(largest_shift(bits) - (parameter & 15), 0, 15)};
    size_t bit = number * (size_t)bits;
    int32_t sign = 1 << (bits - 1);
    for (size_t i = 0; i < UNIT_SAMPLES; i++) {
        int32_t field = group[PARAMETER_BYTES + i * ROW_BYTES + bit / 8] >> bit % 8;
        unit.codes[i] = (field & (sign - 1)) - (field & sign);
    }
    return unit;
}

/* The group starts as zeroes. */
static void write_unit(uint8_t *group, size_t number, const struct unit *unit)
{
    group[FIRST_PARAMETER + number] =
        (uint8_t)(unit->filter << 4 | (largest_shift(unit->bits) - unit->shift));
    size_t bit = number * (size_t)unit->bits;
    for (size_t i = 0; i < UNIT_SAMPLES; i++) {
        int32_t field = unit->codes[i] & ((1 << unit->bits) - 1);
        group[PARAMETER_BYTES + i * ROW_BYTES + bit / 8] |= (uint8_t)(field << bit % 8);
    }
}

static void copy_parameters(uint8_t *group, int bits)
{
    memcpy(group, group + 4, 4);
    if (bits == 8)
        memcpy(group + 8, group + 4, 4);
    memcpy(group + 12, group + 8, 4);
}

static void decode_groups(struct codec_run run, int bits, const uint8_t *bytes, int16_t *samples)
{
    size_t units = units_in_group(bits);
    for (size_t group = 0; group < run.packets; group++) {
        for (size_t number = 0; number < units; number++) {
            struct unit unit = read_unit(bytes, number, bits);
            struct cdxa_state *state = &run.states[number % run.channels].cdxa;
            int16_t *first = samples + unit_offset(number, run.channels);
            for (size_t i = 0; i < UNIT_SAMPLES; i++)
                first[i * run.channels] =
                    advance(state, unit.codes[i] * (1 << unit.shift) + predict(state, unit.filter));
        }
        bytes += GROUP_BYTES;
        samples += units * UNIT_SAMPLES;
    }
}

/* One way to code a unit, and what comes of it. */
struct trial {
    struct unit unit;
    struct cdxa_state state;
    int64_t error;
};

/* The smallest shift whose codes would reach, if the decoder's past were exact. */
static int shift_needed(struct trial trial, const int16_t *samples, size_t stride)
{
    int32_t largest = 0;
    for (size_t i = 0; i < UNIT_SAMPLES; i++) {
        int32_t miss = abs(samples[i * stride] - predict(&trial.state, trial.unit.filter));
        largest = miss > largest ? miss : largest;
        advance(&trial.state, samples[i * stride]);
    }
    int shift = 0;
    while (shift < largest_shift(trial.unit.bits) && largest >> shift >= 1 << (trial.unit.bits - 1))
        shift++;
    return shift;
}

/* Gives up once the error reaches `bound`. */
static void run_trial(struct trial *trial, const int16_t *samples, size_t stride, int64_t bound)
{
    struct unit *unit = &trial->unit;
    int32_t step = 1 << unit->shift;
    int32_t reach = 1 << (unit->bits - 1);
    for (size_t i = 0; i < UNIT_SAMPLES && trial->error < bound; i++) {
        int32_t sample = samples[i * stride];
        int32_t predicted = predict(&trial->state, unit->filter);
        unit->codes[i] =
            codec_clamp((sample - predicted + step / 2) >> unit->shift, -reach, reach - 1);
        int64_t miss = sample - advance(&trial->state, unit->codes[i] * step + predicted);
        trial->error += miss * miss;
    }
}

/* Tries every filter, each with the range that it seems to need and that range's neighbours. */
static struct unit choose_unit(struct cdxa_state *state, int bits, const int16_t *samples,
                               size_t stride)
{
    struct trial best = {.error = INT64_MAX};
    for (int filter = FILTERS - 1; filter >= 0; filter--) {
        struct trial start = {.unit = {.bits = bits, .filter = filter}, .state = *state};
        int needed = shift_needed(start, samples, stride);
        for (int shift = needed - 1; shift <= needed + 1; shift++) {
            if (shift < 0 || shift > largest_shift(bits))
                continue;
            struct trial trial = start;
            trial.unit.shift = shift;
            run_trial(&trial, samples, stride, best.error);
            if (trial.error < best.error)
                best = trial;
        }
    }
    *state = best.state;
    return best.unit;
}

static void encode_groups(struct codec_run run, int bits, const int16_t *samples, uint8_t *bytes)
{
    size_t units = units_in_group(bits);
    for (size_t group = 0; group < run.packets; group++) {
        memset(bytes, 0, GROUP_BYTES);
        for (size_t number = 0; number < units; number++) {
            struct unit unit =
                choose_unit(&run.states[number % run.channels].cdxa, bits,
                            samples + unit_offset(number, run.channels), run.channels);
            write_unit(bytes, number, &unit);
        }
        copy_parameters(bytes, bits);
        bytes += GROUP_BYTES;
        samples += units * UNIT_SAMPLES;
    }
}

static void decode_4_bits(struct codec_run run, const uint8_t *bytes, int16_t *samples)
{
    decode_groups(run, 4, bytes, samples);
}

static void decode_8_bits(struct codec_run run, const uint8_t *bytes, int16_t *samples)
{
    decode_groups(run, 8, bytes, samples);
}

static void encode_4_bits(struct codec_run run, const int16_t *samples, uint8_t *bytes)
{
    encode_groups(run, 4, samples, bytes);
}

static void encode_8_bits(struct codec_run run, const int16_t *samples, uint8_t *bytes)
{
    encode_groups(run, 8, samples, bytes);
}

const struct codec cdxa4_codec = {
    .format = kCDXA4Compression,
    .compression_id = fixedCompression,
    .samples_per_packet = 8 * UNIT_SAMPLES,
    .bytes_per_packet = GROUP_BYTES,
    .bytes_per_sample = 2,
    .channels_share_packet = true,
    .decode = decode_4_bits,
    .encode = encode_4_bits,
};

const struct codec cdxa2_codec = {
    .format = kCDXA2Compression,
    .compression_id = fixedCompression,
    .samples_per_packet = 4 * UNIT_SAMPLES,
    .bytes_per_packet = GROUP_BYTES,
    .bytes_per_sample = 2,
    .channels_share_packet = true,
    .decode = decode_8_bits,
    .encode = encode_8_bits,
};
