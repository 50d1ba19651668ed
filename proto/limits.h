/* What the daemon takes and no more. docs/security.md and docs/http.md explain them. */
#ifndef SNDMGR_PROTO_LIMITS_H
#define SNDMGR_PROTO_LIMITS_H

enum {
    PROTOCOL_VERSION = 1,

    LIMIT_MIN_RATE = 1000,
    LIMIT_MAX_RATE = 768000,
    LIMIT_AUDIO_CHANNELS = 32,
    LIMIT_VOLUME = 4,
    LIMIT_RATE_MULTIPLIER = 16, /* and its reciprocal */
    LIMIT_MIN_BUFFER_MS = 5,
    LIMIT_MAX_BUFFER_MS = 10000,
    LIMIT_NAME_BYTES = 255,

    LIMIT_LINE_BYTES = 1 << 20,
    LIMIT_HELLO_BYTES = 4096, /* a line from a peer that has yet to show its token */
    LIMIT_NESTING = 16,
    LIMIT_LINE_VALUES = 1 << 16, /* cJSON takes about 80 bytes for each */
    LIMIT_PAYLOAD_BYTES = 1 << 30,
    LIMIT_BACKLOG_BYTES = 4 << 20,      /* unsent to one peer */
    LIMIT_CONNECTION_BYTES = 128 << 20, /* unsent and unparsed, over all peers */
    LIMIT_CONNECTIONS = 2048,
    LIMIT_STRANGERS = 128,     /* connections that have yet to show their token */
    LIMIT_QUEUED_SOUNDS = 256, /* on one channel */
    LIMIT_SOUNDS = 8192,       /* on all */
    LIMIT_BUFFERED_BYTES = 512 << 20,
    LIMIT_DECODERS = 32,
    LIMIT_SPOOLED_BYTES = 256 << 20, /* one sound that is needed whole */
    LIMIT_MONITORS = 64,
    LIMIT_STORED_SOUNDS = 1024,
    LIMIT_STORED_SOUND_BYTES = 32 << 20,
    LIMIT_STORED_BYTES = 256 << 20,
    LIMIT_HTTP_REQUESTS = 512,         /* to the API, at one time */
    LIMIT_HTTP_HELD_BYTES = 128 << 20, /* the bodies and replies of them all */

    LIMIT_HTTP_STALL_SECONDS = 60,   /* for a peer to send or take the next byte */
    LIMIT_UPLOAD_STALL_SECONDS = 60, /* for a sound.store whose room is wanted */
    LIMIT_HELLO_SECONDS = 10,
    LIMIT_IDLE_SECONDS = 3600,    /* with no request, channel, subscription or monitor */
    LIMIT_DEAD_PEER_SECONDS = 30, /* without a TCP acknowledgement */
};

#endif
