/* The mixer controls of one ALSA card. Any call into ALSA can hang, so a thread makes them all and
 * the loop sees a copy of their state. A card that goes away is given that state when it returns.
 * Loop only. */
#ifndef SNDMGR_ADIO_ALSA_CARD_H
#define SNDMGR_ADIO_ALSA_CARD_H

#include "daemon/components/adio/alsa_control.h"
#include "daemon/components/sound_extensions.h"
#include "proto/fault.h"

#include <sys/queue.h>

/* One each for kHardwarePort, kSpeakerPort and kHeadphonePort. */
enum {
    CARD_CONTROLS = 3
};

struct card;

struct card_listener {
    ComponentInstance instance;
    LIST_ENTRY(card_listener) link;
};

/* For when a device is chosen: blocks for up to a second. Copies the names; a control's may be
 * null. Null if the card cannot be opened. */
struct card *card_open(const char *name, const char *const controls[CARD_CONTROLS],
                       struct fault *fault);

/* Finishes pending changes, but blocks for no more than 200 ms. No listener may be left. */
void card_close(struct card *card);

/* Null if the card has no such control, or if it is the same as an earlier one. */
const struct control_traits *card_traits(const struct card *card, int control);

struct control_state card_state(struct card *card, int control);
void card_set_volume(struct card *card, int control, const uint32_t step[2]);
void card_set_mute(struct card *card, int control, const bool muted[2]);

/* While there is a listener, a change from outside calls WakeSoundManager. */
void card_add_listener(struct card *card, struct card_listener *listener);
void card_remove_listener(struct card *card, struct card_listener *listener);

#endif
