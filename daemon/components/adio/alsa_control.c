#include "daemon/components/adio/alsa_control.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_STEPS = 65537,
    NARROWEST_TRUE_SCALE = 600, /* some USB cards claim a fraction of a decibel in all */
};

static const double MOST_GAIN = 4;

/* The range of the hardware's own numbers. */
struct range {
    long least, most;
};

static struct range range_of(snd_mixer_elem_t *element)
{
    struct range range = {0, 0};
    if (snd_mixer_selem_has_playback_volume(element))
        snd_mixer_selem_get_playback_volume_range(element, &range.least, &range.most);
    return range;
}

static double span(struct range range)
{
    return (double)range.most - (double)range.least;
}

static long value_of_step(struct range range, uint32_t steps, uint32_t step)
{
    return range.least + lround(span(range) * step / (steps - 1));
}

static uint32_t step_of_value(struct range range, uint32_t steps, long value)
{
    double position = ((double)value - (double)range.least) / span(range);
    return (uint32_t)lround(fmin(fmax(position, 0), 1) * (steps - 1));
}

static bool has_name(snd_mixer_elem_t *element, const char *name)
{
    const char *own = snd_mixer_selem_get_name(element);
    unsigned index = snd_mixer_selem_get_index(element);
    char indexed[96];
    snprintf(indexed, sizeof indexed, "%s,%u", own, index);
    return strcmp(name, indexed) == 0 || (index == 0 && strcmp(name, own) == 0);
}

snd_mixer_elem_t *control_find(snd_mixer_t *mixer, const char *name)
{
    for (snd_mixer_elem_t *element = snd_mixer_first_elem(mixer); element;
         element = snd_mixer_elem_next(element)) {
        if (has_name(element, name) &&
            (span(range_of(element)) > 0 || snd_mixer_selem_has_playback_switch(element)))
            return element;
    }
    return NULL;
}

/* ALSA counts hundredths of a decibel. Unity is 0 dB, or the top of a scale that does not go down
 * from there. A control without decibels is taken to be cubic, as PulseAudio's is. */
static void fill_gains(snd_mixer_elem_t *element, struct range range, struct control_traits *traits)
{
    long lowest = 0;
    long highest = 0;
    bool has_decibels = snd_mixer_selem_get_playback_dB_range(element, &lowest, &highest) == 0 &&
                        highest - lowest >= NARROWEST_TRUE_SCALE;
    long unity = lowest < 0 && highest >= 0 ? 0 : highest;
    for (uint32_t step = 0; step < traits->steps; step++) {
        double gain = pow((double)step / (traits->steps - 1), 3);
        long value = value_of_step(range, traits->steps, step);
        long level;
        if (has_decibels && snd_mixer_selem_ask_playback_vol_dB(element, value, &level) == 0)
            gain = level <= SND_CTL_TLV_DB_GAIN_MUTE ? 0 : pow(10, (double)(level - unity) / 2000);
        traits->gains[step] = (float)fmin(gain, MOST_GAIN);
    }
}

bool control_describe(snd_mixer_elem_t *element, struct control_traits *traits)
{
    bool stereo = !snd_mixer_selem_is_playback_mono(element);
    *traits = (struct control_traits){
        .has_switch = snd_mixer_selem_has_playback_switch(element),
        .stereo = stereo,
        .volume_joined = !stereo || snd_mixer_selem_has_playback_volume_joined(element),
        .switch_joined = !stereo || snd_mixer_selem_has_playback_switch_joined(element),
    };
    struct range range = range_of(element);
    if (span(range) <= 0)
        return true;
    traits->steps = (uint32_t)fmin(span(range) + 1, MOST_STEPS);
    traits->gains = calloc(traits->steps, sizeof *traits->gains);
    if (traits->gains)
        fill_gains(element, range, traits);
    return traits->gains != NULL;
}

static snd_mixer_selem_channel_id_t front_channel(int side, bool joined)
{
    return side == 0 || joined ? SND_MIXER_SCHN_FRONT_LEFT : SND_MIXER_SCHN_FRONT_RIGHT;
}

struct control_state control_read(snd_mixer_elem_t *element, const struct control_traits *traits)
{
    struct control_state state = {0};
    struct range range = range_of(element);
    for (int side = 0; side < 2; side++) {
        long value;
        if (traits->steps > 0 &&
            snd_mixer_selem_get_playback_volume(element, front_channel(side, traits->volume_joined),
                                                &value) == 0)
            state.step[side] = step_of_value(range, traits->steps, value);
        int on;
        if (traits->has_switch &&
            snd_mixer_selem_get_playback_switch(element, front_channel(side, traits->switch_joined),
                                                &on) == 0)
            state.muted[side] = !on;
    }
    return state;
}

/* A channel in the middle follows the louder side. */
static long for_channel(snd_mixer_selem_channel_id_t channel, long left, long right)
{
    switch (channel) {
    case SND_MIXER_SCHN_FRONT_LEFT:
    case SND_MIXER_SCHN_REAR_LEFT:
    case SND_MIXER_SCHN_SIDE_LEFT:
        return left;
    case SND_MIXER_SCHN_FRONT_RIGHT:
    case SND_MIXER_SCHN_REAR_RIGHT:
    case SND_MIXER_SCHN_SIDE_RIGHT:
        return right;
    default:
        return left > right ? left : right;
    }
}

void control_write_volume(snd_mixer_elem_t *element, const struct control_traits *traits,
                          const uint32_t step[2])
{
    struct range range = range_of(element);
    long left = value_of_step(range, traits->steps, step[0]);
    long right = value_of_step(range, traits->steps, step[1]);
    if (left == right) {
        snd_mixer_selem_set_playback_volume_all(element, left);
        return;
    }
    for (int channel = 0; channel <= SND_MIXER_SCHN_LAST; channel++) {
        if (snd_mixer_selem_has_playback_channel(element, channel))
            snd_mixer_selem_set_playback_volume(element, channel,
                                                for_channel(channel, left, right));
    }
}

void control_write_mute(snd_mixer_elem_t *element, const bool muted[2])
{
    for (int channel = 0; channel <= SND_MIXER_SCHN_LAST; channel++) {
        if (snd_mixer_selem_has_playback_channel(element, channel))
            snd_mixer_selem_set_playback_switch(element, channel,
                                                (int)for_channel(channel, !muted[0], !muted[1]));
    }
}

uint32_t control_nearest_step(const struct control_traits *traits, float gain)
{
    uint32_t below = 0;
    uint32_t above = traits->steps - 1;
    while (above - below > 1) {
        uint32_t middle = (below + above) / 2;
        if (traits->gains[middle] < gain)
            below = middle;
        else
            above = middle;
    }
    return gain - traits->gains[below] <= traits->gains[above] - gain ? below : above;
}
