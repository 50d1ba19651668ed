/* A DAC: whatever drains the chip's FIFO in its own time. Its routines run on the chip's thread,
 * except that it is made and destroyed on the loop, where it touches no hardware. */
#ifndef SNDMGR_ASC_DAC_H
#define SNDMGR_ASC_DAC_H

#include "daemon/asc/fifo.h"
#include "proto/address.h"
#include "proto/encoding.h"

/* Little-endian PCM. */
struct dac_format {
    struct encoding encoding;
    double rate;
    uint32_t channels;
};

enum {
    DAC_MAX_RATES = 16,
    DAC_NAME_SIZE = 128,
    DAC_PROBLEM_SIZE = 200,
};

/* What the hardware has said about itself. Zeroes mean that anything goes. */
struct dac_abilities {
    char name[DAC_NAME_SIZE];
    uint64_t channel_counts; /* bit N is set if it takes N channels */
    uint32_t rate_count;
    double rates[DAC_MAX_RATES];  /* rising */
    double least_rate, most_rate; /* if it lists none, it takes any between these */
};

/* One spell of the DAC being on. */
struct dac_link {
    struct dac_format format;
    uint32_t fifo_frames;  /* the least that the FIFO may have */
    uint32_t first_routed; /* the first channel, from 1, that a port is routed to; or 0 */
    int quit_fd;           /* readable once the chip is being destroyed; only to be polled */

    /* From the DAC. */
    struct fifo fifo; /* mapped by a successful open; the chip unmaps it after close */
    struct dac_abilities abilities;
    char problem[DAC_PROBLEM_SIZE]; /* with DAC_LOST: the cause, as "the device is busy" */
};

enum dac_result {
    DAC_OK,
    DAC_LOST,
    DAC_OTHER_FORMAT, /* from open: link->format has been changed to one that would do */
    DAC_QUIT,
};

struct dac {
    /* Turns the hardware on, with an empty FIFO. May block for seconds, but heeds quit_fd at
     * once. After anything but DAC_OK nothing is left to close. Does not log. */
    enum dac_result (*open)(struct dac *dac, struct dac_link *link);
    /* Sleeps until the FIFO is half empty or less. If it was so already, because the chip is
     * letting it run dry, sleeps until more has been taken or about one period has passed. Heeds
     * quit_fd within 20 ms, and reports hardware that is gone or has been stuck for 1 s. While all
     * is well it does not allocate, lock or log. */
    enum dac_result (*wait)(struct dac *dac, struct dac_link *link);
    /* Turns the hardware off within 100 ms, whatever state it is in. */
    void (*close)(struct dac *dac);
    void (*destroy)(struct dac *dac);
};

static inline uint32_t dac_frame_bytes(const struct dac_format *format)
{
    return format->channels * format->encoding.bits / 8;
}

static inline bool dac_formats_equal(const struct dac_format *a, const struct dac_format *b)
{
    return a->encoding.format == b->encoding.format && a->encoding.bits == b->encoding.bits &&
           a->rate == b->rate && a->channels == b->channels;
}

static inline bool dac_takes_channels(const struct dac_abilities *abilities, uint32_t channels)
{
    return abilities->channel_counts == 0 || (abilities->channel_counts >> channels & 1);
}

/* Each of these returns null when out of memory, and copies its arguments. */

/* Discards frames at their rate. */
struct dac *timer_dac_new(void);

/* A PortAudio output in a child process; a null or empty name means the default one. With
 * `keep_format` the child converts where the hardware differs, and DAC_OTHER_FORMAT is never
 * returned. */
struct dac *portaudio_dac_new(const char *name, bool keep_format);

/* Bare frames to a named pipe, or to a Snapcast server's TCP source. */
struct dac *pipe_dac_new(const char *path);
struct dac *snapcast_dac_new(const char *name, const struct address *address);

/* Any thread; blocks for up to 2 s. Fills in the names of PortAudio's outputs, and counts them. */
uint32_t portaudio_list_outputs(char names[][DAC_NAME_SIZE], uint32_t capacity);

#endif
