#include "daemon/components/adio/alsa_card.h"

#include "daemon/base/thread.h"
#include "proto/text.h"

#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum {
    PROBE_MS = 1000,
    CLOSE_MS = 200,
    RETRY_MS = 1000,
    MOST_DESCRIPTORS = 8,
};

struct control {
    char name[64];
    bool found; /* this and the traits are fixed by the probe */
    struct control_traits traits;

    /* Under the lock. */
    struct control_state state;
    bool volume_pending, mute_pending;
    bool touched; /* we have changed it */
};

struct card {
    char name[256];
    struct control controls[CARD_CONTROLS];
    pthread_mutex_t lock; /* never held across a call into ALSA */
    LIST_HEAD(, card_listener) listeners;
    int work_fd;            /* wakes the thread */
    int done_fd;            /* the probe has ended, and later the thread */
    atomic_int probe_error; /* ALSA's */
    atomic_bool closing;
    atomic_int owners; /* the loop and the thread, which may be left behind */
};

static void release(struct card *card)
{
    if (--card->owners > 0)
        return;
    for (int i = 0; i < CARD_CONTROLS; i++)
        free(card->controls[i].traits.gains);
    pthread_mutex_destroy(&card->lock);
    close(card->work_fd);
    close(card->done_fd);
    free(card);
}

/* The thread. */

static int attach(const struct card *card, snd_mixer_t **mixer)
{
    int error = snd_mixer_open(mixer, 0);
    if (error < 0)
        return error;
    error = snd_mixer_attach(*mixer, card->name);
    if (error >= 0)
        error = snd_mixer_selem_register(*mixer, NULL, NULL);
    if (error >= 0)
        error = snd_mixer_load(*mixer);
    if (error >= 0)
        return 0;
    snd_mixer_close(*mixer);
    *mixer = NULL;
    return error;
}

static void probe(struct card *card, snd_mixer_t *mixer)
{
    snd_mixer_elem_t *elements[CARD_CONTROLS];
    for (int i = 0; i < CARD_CONTROLS; i++) {
        struct control *control = &card->controls[i];
        elements[i] = control_find(mixer, control->name);
        for (int earlier = 0; earlier < i; earlier++) {
            if (elements[earlier] == elements[i])
                elements[i] = NULL;
        }
        control->found = elements[i] && control_describe(elements[i], &control->traits);
        if (control->found)
            control->state = control_read(elements[i], &control->traits);
    }
}

/* What the loop has set since the hardware was read is newer, and is kept. */
static void publish(struct card *card, struct control *control, struct control_state state)
{
    pthread_mutex_lock(&card->lock);
    struct control_state *known = &control->state;
    bool changed = false;
    for (int side = 0; side < 2; side++) {
        if (!control->volume_pending && known->step[side] != state.step[side]) {
            known->step[side] = state.step[side];
            changed = true;
        }
        if (!control->mute_pending && known->muted[side] != state.muted[side]) {
            known->muted[side] = state.muted[side];
            changed = true;
        }
    }
    if (changed && !LIST_EMPTY(&card->listeners))
        WakeSoundManager(LIST_FIRST(&card->listeners)->instance);
    pthread_mutex_unlock(&card->lock);
}

static void synchronise(struct card *card, struct control *control, snd_mixer_elem_t *element,
                        bool returned)
{
    pthread_mutex_lock(&card->lock);
    struct control wanted = *control;
    control->volume_pending = control->mute_pending = false;
    pthread_mutex_unlock(&card->lock);

    bool restore = returned && wanted.touched;
    if (wanted.volume_pending || (restore && wanted.traits.steps > 0))
        control_write_volume(element, &wanted.traits, wanted.state.step);
    if (wanted.mute_pending || (restore && wanted.traits.has_switch))
        control_write_mute(element, wanted.state.muted);
    publish(card, control, control_read(element, &wanted.traits));
}

static void synchronise_all(struct card *card, snd_mixer_t *mixer, bool returned)
{
    for (int i = 0; i < CARD_CONTROLS; i++) {
        struct control *control = &card->controls[i];
        snd_mixer_elem_t *element = control->found ? control_find(mixer, control->name) : NULL;
        if (element)
            synchronise(card, control, element, returned);
    }
}

/* Sleeps until there is work, or news from the mixer. False if the card has gone. */
static bool await_change(struct card *card, snd_mixer_t *mixer)
{
    struct pollfd watched[1 + MOST_DESCRIPTORS] = {{.fd = card->work_fd, .events = POLLIN}};
    int count = snd_mixer_poll_descriptors(mixer, watched + 1, MOST_DESCRIPTORS);
    if (count < 0)
        return false;
    poll(watched, 1 + (nfds_t)count, -1);
    eventfd_read(card->work_fd, &(eventfd_t){0});
    unsigned short events = 0;
    if (count > 0 &&
        snd_mixer_poll_descriptors_revents(mixer, watched + 1, (unsigned)count, &events) < 0)
        return false;
    if (events & (POLLERR | POLLHUP | POLLNVAL))
        return false;
    return !(events & POLLIN) || snd_mixer_handle_events(mixer) >= 0;
}

/* Null if the card is closed first. */
static snd_mixer_t *await_return(struct card *card)
{
    snd_mixer_t *mixer = NULL;
    while (!card->closing && !mixer) {
        poll(&(struct pollfd){.fd = card->work_fd, .events = POLLIN}, 1, RETRY_MS);
        if (eventfd_read(card->work_fd, &(eventfd_t){0}) != 0 && attach(card, &mixer) == 0)
            synchronise_all(card, mixer, true);
    }
    return mixer;
}

static void follow(struct card *card, snd_mixer_t *mixer)
{
    while (mixer) {
        for (bool last = false; !last && await_change(card, mixer);) {
            last = card->closing;
            synchronise_all(card, mixer, false);
        }
        snd_mixer_close(mixer);
        mixer = await_return(card);
    }
}

static void ignore_chatter(const char *file, int line, const char *function, int error,
                           const char *format, va_list arguments)
{
}

static void *run(void *argument)
{
    struct card *card = argument;
    snd_lib_error_set_local(ignore_chatter);
    snd_mixer_t *mixer = NULL;
    int error = attach(card, &mixer);
    if (error == 0)
        probe(card, mixer);
    card->probe_error = error;
    eventfd_write(card->done_fd, 1);
    follow(card, mixer);
    eventfd_write(card->done_fd, 1);
    release(card);
    return NULL;
}

/* The loop. */

static bool await_thread(const struct card *card, int milliseconds)
{
    return poll(&(struct pollfd){.fd = card->done_fd, .events = POLLIN}, 1, milliseconds) > 0 &&
           eventfd_read(card->done_fd, &(eventfd_t){0}) == 0;
}

static bool start_thread(struct card *card)
{
    card->work_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    card->done_fd = eventfd(0, EFD_CLOEXEC | EFD_SEMAPHORE);
    card->owners = 2;
    if (card->work_fd >= 0 && card->done_fd >= 0 && thread_start(NULL, run, card) == 0)
        return true;
    card->owners = 1;
    return false;
}

struct card *card_open(const char *name, const char *const controls[CARD_CONTROLS],
                       struct fault *fault)
{
    struct card *card = calloc(1, sizeof *card);
    if (!card) {
        fault_no_memory(fault);
        return NULL;
    }
    text_copy(card->name, sizeof card->name, name);
    for (int i = 0; i < CARD_CONTROLS; i++)
        text_copy(card->controls[i].name, sizeof card->controls[i].name,
                  controls[i] ? controls[i] : "");
    pthread_mutex_init(&card->lock, NULL);
    if (!start_thread(card))
        fault_set(fault, ioErr, "cannot start a thread");
    else if (!await_thread(card, PROBE_MS))
        fault_set(fault, noHardwareErr, "it is not responding");
    else if (card->probe_error < 0)
        fault_set(fault, noHardwareErr, "%s", snd_strerror(card->probe_error));
    else
        return card;
    card_close(card);
    return NULL;
}

void card_close(struct card *card)
{
    card->closing = true;
    eventfd_write(card->work_fd, 1);
    await_thread(card, CLOSE_MS);
    release(card);
}

const struct control_traits *card_traits(const struct card *card, int control)
{
    return card->controls[control].found ? &card->controls[control].traits : NULL;
}

struct control_state card_state(struct card *card, int control)
{
    pthread_mutex_lock(&card->lock);
    struct control_state state = card->controls[control].state;
    pthread_mutex_unlock(&card->lock);
    return state;
}

void card_set_volume(struct card *card, int control, const uint32_t step[2])
{
    struct control *changed = &card->controls[control];
    pthread_mutex_lock(&card->lock);
    memcpy(changed->state.step, step, sizeof changed->state.step);
    changed->volume_pending = changed->touched = true;
    pthread_mutex_unlock(&card->lock);
    eventfd_write(card->work_fd, 1);
}

void card_set_mute(struct card *card, int control, const bool muted[2])
{
    struct control *changed = &card->controls[control];
    pthread_mutex_lock(&card->lock);
    memcpy(changed->state.muted, muted, sizeof changed->state.muted);
    changed->mute_pending = changed->touched = true;
    pthread_mutex_unlock(&card->lock);
    eventfd_write(card->work_fd, 1);
}

void card_add_listener(struct card *card, struct card_listener *listener)
{
    pthread_mutex_lock(&card->lock);
    LIST_INSERT_HEAD(&card->listeners, listener, link);
    pthread_mutex_unlock(&card->lock);
}

void card_remove_listener(struct card *card, struct card_listener *listener)
{
    pthread_mutex_lock(&card->lock);
    LIST_REMOVE(listener, link);
    pthread_mutex_unlock(&card->lock);
}
