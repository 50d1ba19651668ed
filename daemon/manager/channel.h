/* A sound channel: a source on the output device, and its queue of sounds. Loop. */
#ifndef SNDMGR_MANAGER_CHANNEL_H
#define SNDMGR_MANAGER_CHANNEL_H

#include "daemon/manager/sound.h"
#include "proto/limits.h"

enum role {
    ROLE_MUSIC,
    ROLE_EFFECT,
    ROLE_ALERT,
    ROLE_ANNOUNCEMENT
};

enum channel_state {
    CHANNEL_IDLE,
    CHANNEL_BUFFERING,
    CHANNEL_WAITING, /* for its turn, its frame or the device */
    CHANNEL_PLAYING,
    CHANNEL_STARVED,
    CHANNEL_PAUSED,
};

struct channel_request {
    const char *name, *client, *peer; /* copied */
    enum role role;
    SoundVolume volume;
    int32_t quality;
    void *owner;
};

struct channel {
    TAILQ_ENTRY(channel) link;
    LIST_ENTRY(channel) bucket_link;
    struct manager *manager;
    SoundSource id;
    char name[LIMIT_NAME_BYTES + 1];
    char client[LIMIT_NAME_BYTES + 1];
    char peer[64];
    enum role role;
    double multiplier;
    void *owner;   /* the manager's user's; null once abandoned */
    void *context; /* likewise */

    TAILQ_HEAD(sound_list, sound) sounds; /* until they have a status */
    unsigned queued;
    uint64_t serials;
    bool paused;
    bool ducked;
    uint64_t group; /* not 0: it has been told to start, together with others of that number */
    uint64_t group_until; /* the group waits until then for its slowest member */
    uint64_t group_seen;  /* the last pass of groups_release that looked at its group */

    enum channel_state state; /* as of the last update */
    struct {
        uint64_t frames, underruns, dropped;
    } last; /* of the last sound to leave the queue */
};

/* Null on failure. */
struct channel *channel_open(struct manager *manager, const struct channel_request *request,
                             struct fault *fault);

/* Null if there is none. */
struct channel *channel_find(struct manager *manager, SoundSource id);

/* Stops it and frees it. */
void channel_close(struct channel *channel);

/* Its owner has gone. It closes when it has nothing left that will end by itself. */
void channel_abandon(struct channel *channel);

/* Queues a sound, which lasts until it has a status unless it is retained. Null on failure. */
struct sound *channel_play(struct channel *channel, const struct sound_request *request,
                           struct fault *fault);

/* The first sound that the mixer has yet to finish, or null. */
struct sound *channel_current(const struct channel *channel);

/* Whether that sound waits to be started. */
bool channel_is_held(const struct channel *channel);

/* Whether it has a sound that only the passing of the device's time can move on. */
bool channel_needs_time(const struct channel *channel);

enum channel_state channel_state(const struct channel *channel);

/* For the manager's files. */

/* Stops it, and gives its sounds that status. */
void channel_halt(struct channel *channel, enum sound_status status);

/* The same, once the device has been told. Sounds that are wholly in the FIFO cannot be called
 * back, and are left to complete. */
void channel_discard_queue(struct channel *channel, enum sound_status status);

/* Gives the mixer the sounds that it may have. */
void channel_submit(struct channel *channel);

/* Follows the device. The channel may be gone afterwards. */
void channel_update(struct channel *channel);

#endif
