#include "daemon/components/dsp/layout.h"

#include <math.h>
#include <string.h>

/* WAV's speaker bits. Channels come in this order. */
enum {
    NO_PLACE = 0,
    FRONT_LEFT = 1 << 0,
    FRONT_RIGHT = 1 << 1,
    CENTRE = 1 << 2,
    SUBWOOFER = 1 << 3,
    BACK_LEFT = 1 << 4,
    BACK_RIGHT = 1 << 5,
    INNER_LEFT = 1 << 6,
    INNER_RIGHT = 1 << 7,
    BACK_CENTRE = 1 << 8,
    SIDE_LEFT = 1 << 9,
    SIDE_RIGHT = 1 << 10,
    TOP_CENTRE = 1 << 11,
    TOP_FRONT_LEFT = 1 << 12,
    TOP_FRONT_CENTRE = 1 << 13,
    TOP_FRONT_RIGHT = 1 << 14,
    TOP_BACK_LEFT = 1 << 15,
    TOP_BACK_CENTRE = 1 << 16,
    TOP_BACK_RIGHT = 1 << 17,
    EVERY_SPEAKER = (1 << 18) - 1,

    FRONTS = FRONT_LEFT | FRONT_RIGHT,
    BACKS = BACK_LEFT | BACK_RIGHT,
    SIDES = SIDE_LEFT | SIDE_RIGHT,
    LEFTS = FRONT_LEFT | BACK_LEFT | INNER_LEFT | SIDE_LEFT | TOP_FRONT_LEFT | TOP_BACK_LEFT,
    RIGHTS = FRONT_RIGHT | BACK_RIGHT | INNER_RIGHT | SIDE_RIGHT | TOP_FRONT_RIGHT | TOP_BACK_RIGHT
};

/* Beyond eight channels, the first eight are 7.1 and the rest have no place. */
static const uint32_t usual_masks[] = {
    [1] = CENTRE,
    [2] = FRONTS,
    [3] = FRONTS | CENTRE,
    [4] = FRONTS | BACKS,
    [5] = FRONTS | CENTRE | BACKS,
    [6] = FRONTS | CENTRE | SUBWOOFER | BACKS,
    [7] = FRONTS | CENTRE | SUBWOOFER | BACK_CENTRE | SIDES,
    [8] = FRONTS | CENTRE | SUBWOOFER | BACKS | SIDES,
};

/* Where a channel goes when its loudspeaker is missing: to the first `to` that is all there. */
static const struct {
    uint32_t from, to;
    float decibels;
} folds[] = {
    {INNER_LEFT | TOP_FRONT_LEFT, FRONT_LEFT, 0},
    {INNER_RIGHT | TOP_FRONT_RIGHT, FRONT_RIGHT, 0},
    {SIDE_LEFT | TOP_BACK_LEFT, BACK_LEFT, 0},
    {SIDE_RIGHT | TOP_BACK_RIGHT, BACK_RIGHT, 0},
    {BACK_LEFT | TOP_BACK_LEFT, SIDE_LEFT, 0},
    {BACK_RIGHT | TOP_BACK_RIGHT, SIDE_RIGHT, 0},
    {LEFTS, FRONT_LEFT, -3},
    {RIGHTS, FRONT_RIGHT, -3},
    {TOP_BACK_CENTRE, BACK_CENTRE, 0},
    {BACK_CENTRE | TOP_BACK_CENTRE, BACKS, -3},
    {BACK_CENTRE | TOP_BACK_CENTRE, SIDES, -3},
    {BACK_CENTRE | TOP_BACK_CENTRE, FRONTS, -6},
    {TOP_CENTRE | TOP_FRONT_CENTRE, CENTRE, 0},
    {SUBWOOFER, FRONTS, -9},
    {EVERY_SPEAKER, FRONTS, -3},
};

/* A layout, channel by channel. */
struct seating {
    uint32_t channels;
    uint32_t present; /* speaker bits */
    uint32_t placed;  /* the channels after these have no place */
    uint32_t speakers[LIMIT_AUDIO_CHANNELS];
};

/* As in WAV, spare bits of a mask are ignored. A lone channel is mono whatever its mask says. */
static struct seating seat(struct layout layout)
{
    uint32_t mask = layout.mask & EVERY_SPEAKER;
    if (mask == 0 || layout.channels == 1)
        mask = usual_masks[layout.channels < 8 ? layout.channels : 8];
    struct seating seating = {.channels = layout.channels};
    for (; mask != 0 && seating.placed < layout.channels; mask &= mask - 1) {
        uint32_t lowest = mask & -mask;
        seating.speakers[seating.placed++] = lowest;
        seating.present |= lowest;
    }
    return seating;
}

static bool has(const struct seating *seating, uint32_t speakers)
{
    return (seating->present & speakers) == speakers;
}

/* Where the wanted loudspeakers are not there, all that are there stand in. */
static void send(struct remix *remix, uint32_t input, const struct seating *to, uint32_t speakers,
                 float weight)
{
    for (uint32_t output = 0; output < to->placed; output++) {
        if ((to->speakers[output] & speakers) || !has(to, speakers))
            remix->weights[output][input] = weight;
    }
}

static void fold(struct remix *remix, uint32_t input, uint32_t speaker, const struct seating *to)
{
    const size_t last = sizeof folds / sizeof folds[0] - 1;
    size_t i = 0;
    while (i < last && !((folds[i].from & speaker) && has(to, folds[i].to)))
        i++;
    send(remix, input, to, folds[i].to, exp2f(folds[i].decibels / 6));
}

static void route(struct remix *remix, const struct seating *from, const struct seating *to)
{
    for (uint32_t input = 0; input < from->channels; input++) {
        uint32_t speaker = from->speakers[input];
        if (from->channels == 1)
            send(remix, input, to, FRONTS, 1);
        else if (speaker == NO_PLACE && input >= to->placed && input < to->channels)
            remix->weights[input][input] = 1;
        else if (speaker == NO_PLACE) /* together as loud as a centre channel */
            send(remix, input, to, FRONTS, sqrtf(0.5F / (float)(from->channels - from->placed)));
        else if (has(to, speaker))
            send(remix, input, to, speaker, 1);
        else
            fold(remix, input, speaker, to);
    }
}

void remix_plan(struct remix *remix, struct layout from, struct layout to)
{
    memset(remix, 0, sizeof *remix);
    remix->inputs = from.channels;
    remix->outputs = to.channels;

    /* Mono is the mean of what stereo would have been. */
    struct seating inputs = seat(from);
    struct seating outputs = seat(to.channels == 1 ? (struct layout){.channels = 2} : to);
    route(remix, &inputs, &outputs);
    for (uint32_t input = 0; to.channels == 1 && input < from.channels; input++) {
        remix->weights[0][input] = (remix->weights[0][input] + remix->weights[1][input]) / 2;
        remix->weights[1][input] = 0;
    }
}

/* Most weights are zero, so it goes through the frames once for each that is not. */
static void mix_output(const struct remix *remix, const float *weights, const float *in, float *out,
                       size_t frames)
{
    const size_t inputs = remix->inputs, outputs = remix->outputs;
    size_t input = 0;
    while (input + 1 < inputs && weights[input] == 0)
        input++;
    float weight = weights[input];
    for (size_t i = 0; i < frames; i++)
        out[i * outputs] = weight == 0 ? 0 : in[i * inputs + input] * weight;
    while (++input < inputs) {
        weight = weights[input];
        for (size_t i = 0; weight != 0 && i < frames; i++)
            out[i * outputs] += in[i * inputs + input] * weight;
    }
}

void remix_apply(const struct remix *remix, const float *in, float *out, size_t frames)
{
    for (uint32_t output = 0; output < remix->outputs; output++)
        mix_output(remix, remix->weights[output], in, out + output, frames);
}

void layout_spread_gains(uint32_t channels, float left, float right, float gains[])
{
    struct seating seating = seat((struct layout){.channels = channels});
    for (uint32_t i = 0; i < channels; i++) {
        if (seating.speakers[i] & LEFTS)
            gains[i] = left;
        else if (seating.speakers[i] & RIGHTS)
            gains[i] = right;
        else
            gains[i] = (left + right) / 2;
    }
}
