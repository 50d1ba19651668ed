/* One playback control of an ALSA mixer, as a left and a right side. Whatever takes an element may
 * block, and is for the card's thread. */
#ifndef SNDMGR_ADIO_ALSA_CONTROL_H
#define SNDMGR_ADIO_ALSA_CONTROL_H

#include <alsa/asoundlib.h>
#include <stdbool.h>
#include <stdint.h>

/* What a control can do. */
struct control_traits {
    uint32_t steps; /* 0 if it has no volume */
    float *gains;   /* linear, for each step, and never falling; the owner frees them */
    bool has_switch;
    bool stereo;
    bool volume_joined, switch_joined; /* the sides cannot differ */
};

struct control_state {
    uint32_t step[2];
    bool muted[2];
};

/* NAME or NAME,INDEX, as amixer writes it. Null unless it has a playback volume or switch. */
snd_mixer_elem_t *control_find(snd_mixer_t *mixer, const char *name);

/* False when out of memory. */
bool control_describe(snd_mixer_elem_t *element, struct control_traits *traits);

struct control_state control_read(snd_mixer_elem_t *element, const struct control_traits *traits);
void control_write_volume(snd_mixer_elem_t *element, const struct control_traits *traits,
                          const uint32_t step[2]);
void control_write_mute(snd_mixer_elem_t *element, const bool muted[2]);

/* Any thread. The control must have a volume. */
uint32_t control_nearest_step(const struct control_traits *traits, float gain);

#endif
