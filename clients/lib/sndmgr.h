/* libsndmgr: play sound through a sndmgr daemon, near or far.
 *
 * A handle is one connection with one channel, whose sounds follow each other without a gap. It
 * belongs to one thread at a time. The library starts no thread, keeps no global state and raises
 * no signal; a signal does not cut a blocking call short.
 *
 * A function that returns int gives 0 or an sndmgr_error, which sndmgr_message explains. Requests
 * are pipelined, so a refusal may be reported by a later call. Once the connection has failed,
 * every call gives that error.
 *
 * Records begin with their size, so that they can grow: set it to sizeof the record. A field that
 * is zero or null takes its default. Nothing that a record points to is needed after the call. */
#ifndef SNDMGR_H
#define SNDMGR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)

struct sndmgr;

/* Later releases may add to these. */
enum sndmgr_error {
    SNDMGR_OK = 0,
    SNDMGR_ERROR_INVALID = -1, /* a bad argument or setting, or a call out of order */
    SNDMGR_ERROR_MEMORY = -2,
    SNDMGR_ERROR_UNREACHABLE = -3, /* no daemon at that address */
    SNDMGR_ERROR_NO_TOKEN = -4,
    SNDMGR_ERROR_WRONG_TOKEN = -5,
    SNDMGR_ERROR_TLS = -6,     /* no handshake, or a certificate that is not trusted */
    SNDMGR_ERROR_LOST = -7,    /* the connection ended, or the daemon stopped answering */
    SNDMGR_ERROR_REFUSED = -8, /* a request or a sound failed: see sndmgr_code */
    SNDMGR_ERROR_STOPPED = -9, /* the sound was stopped before its end */
    SNDMGR_ERROR_UNHEARD = -10 /* the device was missing for some of the sound */
};

/* ---- The connection ---- */

struct sndmgr_server {
    size_t size;
    const char *address;     /* [tls:]HOST[:PORT] or unix:PATH; $SNDMGR_SERVER; 127.0.0.1:7380 */
    const char *token;       /* else token_file, $SNDMGR_TOKEN or $SNDMGR_TOKEN_FILE */
    const char *token_file;  /* white space and a byte order mark are ignored */
    const char *ca_file;     /* for tls:, $SNDMGR_CA_FILE; the system's authorities */
    const char *fingerprint; /* for tls:, the certificate's SHA-256 in hex; $SNDMGR_FINGERPRINT */
    const char *client;      /* who is calling; the program's name */
    double timeout; /* seconds without an answer until the daemon is lost; $SNDMGR_TIMEOUT; 10 */
};

/* The library's release, as "0.1.0". */
const char *sndmgr_version(void);

/* Null when out of memory. */
struct sndmgr *sndmgr_new(void);

/* Ended and stored sounds play out, and others fade. Blocks only until the daemon has the former.
 * Takes null. */
void sndmgr_free(struct sndmgr *sndmgr);

/* Blocks until connected, but does not wait to be let in. Once for a handle; `server` may be
 * null. */
int sndmgr_connect(struct sndmgr *sndmgr, const struct sndmgr_server *server);

/* Blocks until the daemon has handled all that was sent, and reports a token or a channel that it
 * refused, or a newest sound that has failed. */
int sndmgr_sync(struct sndmgr *sndmgr);

/* The last error in words, fit for a terminal; valid until the next call. Takes null. */
const char *sndmgr_message(const struct sndmgr *sndmgr);

/* After SNDMGR_ERROR_REFUSED, the protocol's code for it, such as -206 for badFormat. */
int sndmgr_code(const struct sndmgr *sndmgr);

/* ---- Playing ---- */

struct sndmgr_channel {
    size_t size;
    const char *name;     /* shown by `sndmgr status` and the panel */
    const char *role;     /* "music", "effect", "alert" or "announcement" */
    const char *quality;  /* "fast", "normal" or "best" */
    const double *volume; /* two linear gains, left and right, from 0 to 4 */
};

enum sndmgr_state {
    SNDMGR_QUEUED, /* behind the handle's earlier sounds, or not yet reported on */
    SNDMGR_BUFFERING,
    SNDMGR_WAITING, /* for its turn, its frame or the device */
    SNDMGR_PLAYING,
    SNDMGR_STARVED,
    SNDMGR_PAUSED,
    SNDMGR_FINISHED
};

/* How far one sound has come. Frames are its own, at its own rate. */
struct sndmgr_progress {
    size_t size;
    enum sndmgr_state state;
    int result;          /* once finished: 0, or an sndmgr_error */
    const char *message; /* why it waits or failed, a warning about its file, or "" */
    uint64_t taken;      /* frames that have left the daemon's buffer */
    uint64_t heard;      /* frames that have left the speaker */
    uint64_t total;      /* 0 until known */
    double rate;         /* 0 until known */
    uint64_t underruns;
    uint64_t dropped; /* by a live sound that ran ahead; known once finished */
};

enum {
    SNDMGR_FOREVER = -1,        /* for `times`, and for sndmgr_wait */
    SNDMGR_EVERY_INTERRUPT = -1 /* for `progress_ms` */
};

enum sndmgr_sound_flags {
    SNDMGR_START_PAUSED = 1 << 0, /* until sndmgr_resume */
    SNDMGR_REVERSE = 1 << 1,
    SNDMGR_LIVE = 1 << 2,     /* the writer has its own clock; buffer_ms is the delay to hold */
    SNDMGR_INTERRUPT = 1 << 3 /* an announcement stops the one that is speaking */
};

/* Bare frames if `encoding` is given, a stored sound if `stored` is, else a sound file. */
struct sndmgr_sound {
    size_t size;
    const char *encoding; /* "s16le", "f32le" and the rest of the protocol's */
    double rate;
    unsigned channels;
    unsigned flags;
    const char *stored;
    double speed;     /* and pitch, 1/16 to 16 */
    uint64_t at;      /* the device frame to start on */
    double buffer_ms; /* the most that the daemon queues; 500 */
    int times;        /* to play it, or SNDMGR_FOREVER */
    int progress_ms;  /* between reports, besides those on a change of state; 1000 */
    /* Called from inside later calls on the handle, which it must not use; the last time with
     * SNDMGR_FINISHED, unless the connection fails first. */
    void (*report)(void *context, const struct sndmgr_progress *progress);
    void *context;
};

/* Opens the handle's channel. Optional, and only before the first sound. Does not block. */
int sndmgr_open(struct sndmgr *sndmgr, const struct sndmgr_channel *channel);

/* Queues a sound, which ends the data of the one before. Null is a sound file. Does not block. */
int sndmgr_play(struct sndmgr *sndmgr, const struct sndmgr_sound *sound);

/* Sends the newest sound's next bytes, cut anywhere, blocking until the daemon has had room for
 * them all. Gives the sound's error if it has failed or been stopped. */
int sndmgr_write(struct sndmgr *sndmgr, const void *bytes, size_t size);

/* The newest sound has no more data. Does not block. */
int sndmgr_end(struct sndmgr *sndmgr);

/* sndmgr_end, then blocks until every sound has been heard. Gives the error of the first that did
 * not complete since the last sndmgr_drain or sndmgr_stop. */
int sndmgr_drain(struct sndmgr *sndmgr);

/* These block for one round trip. sndmgr_stop discards every sound, and sndmgr_play may follow. */
int sndmgr_pause(struct sndmgr *sndmgr);
int sndmgr_resume(struct sndmgr *sndmgr);
int sndmgr_stop(struct sndmgr *sndmgr);
int sndmgr_set_volume(struct sndmgr *sndmgr, double left, double right);

/* ---- Event loops: none of these blocks, but for sndmgr_wait ---- */

/* Readable (POLLIN) whenever sndmgr_process has work, be it input, output or a timeout. It is the
 * same from sndmgr_connect to sndmgr_free. Blocking calls do that work too, so look at
 * sndmgr_writable and sndmgr_get_progress before each poll. */
int sndmgr_fd(const struct sndmgr *sndmgr);

/* Sends what is queued, takes in what has come, and notices a daemon that is lost or frozen. */
int sndmgr_process(struct sndmgr *sndmgr);

/* Polls sndmgr_fd for up to that long, or SNDMGR_FOREVER, and calls sndmgr_process. */
int sndmgr_wait(struct sndmgr *sndmgr, int milliseconds);

/* The bytes that sndmgr_try_write would take now, or the sndmgr_error that it would give. */
ssize_t sndmgr_writable(struct sndmgr *sndmgr);

/* Like sndmgr_write, but returns how many bytes there was room for, which may be 0. */
ssize_t sndmgr_try_write(struct sndmgr *sndmgr, const void *bytes, size_t size);

/* The newest sound, as last reported. Set progress->size first. The message is valid until the
 * next call. */
int sndmgr_get_progress(struct sndmgr *sndmgr, struct sndmgr_progress *progress);

/* ---- The rest of the protocol, as JSON text ---- */

/* Blocks until the reply. `params` is an object or null, and `bytes` a payload or null. `result`
 * may be null; what it is given is valid until the next sndmgr_call. */
int sndmgr_call(struct sndmgr *sndmgr, const char *method, const char *params, const void *bytes,
                size_t size, const char **result);

/* Receives the notifications that are not about the handle's own sounds, such as events and a
 * monitor's frames. It is called from inside later calls on the handle, which it must not use. */
typedef void sndmgr_listener(void *context, const char *method, const char *params,
                             const void *bytes, size_t size);
void sndmgr_listen(struct sndmgr *sndmgr, sndmgr_listener *listener, void *context);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif
