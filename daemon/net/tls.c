#include "daemon/net/tls.h"

#include "daemon/base/log.h"
#include "proto/text.h"

#include <errno.h>
#include <gnutls/gnutls.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

enum {
    SHA256_BYTES = 32
};

static const char priorities[] = "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1";

struct tls_identity {
    gnutls_datum_t certificate, key;
    gnutls_certificate_credentials_t credentials;
};

struct tls_stream {
    gnutls_session_t session;
    int fd;
    bool established;
    bool input_ended;
    bool wants_to_write; /* tls_receive stopped at a write */
    bool holds_record;   /* tls_send has encrypted bytes that the socket has yet to take */
};

static bool read_pem(const char *what, const char *path, gnutls_datum_t *pem, struct fault *fault)
{
    errno = 0;
    return gnutls_load_file(path, pem) >= 0 ||
           fault_set(fault, ioErr, "cannot read the TLS %s %s: %s", what, path, strerror(errno));
}

static int make_credentials(struct tls_identity *identity)
{
    int result = gnutls_certificate_allocate_credentials(&identity->credentials);
    if (result < 0)
        return result;
    return gnutls_certificate_set_x509_key_mem(identity->credentials, &identity->certificate,
                                               &identity->key, GNUTLS_X509_FMT_PEM);
}

static void log_fingerprint(const struct tls_identity *identity)
{
    gnutls_datum_t der;
    uint8_t digest[SHA256_BYTES];
    size_t size = sizeof digest;
    if (gnutls_certificate_get_crt_raw(identity->credentials, 0, 0, &der) < 0 ||
        gnutls_fingerprint(GNUTLS_DIG_SHA256, &der, digest, &size) < 0)
        return;
    char hex[2 * SHA256_BYTES + 1];
    text_hex(hex, digest, sizeof digest);
    log_line(LOG_LEVEL_INFO, "the TLS certificate's SHA-256 fingerprint is %s", hex);
}

static bool load(struct tls_identity *identity, const char *certificate_file, const char *key_file,
                 struct fault *fault)
{
    if (!read_pem("certificate", certificate_file, &identity->certificate, fault) ||
        !read_pem("key", key_file, &identity->key, fault))
        return false;
    int result = make_credentials(identity);
    return result >= 0 ||
           fault_set(fault, paramErr, "%s and %s are not a PEM certificate and its key: %s",
                     certificate_file, key_file, gnutls_strerror(result));
}

struct tls_identity *tls_identity_load(const char *certificate_file, const char *key_file,
                                       struct fault *fault)
{
    struct tls_identity *identity = calloc(1, sizeof *identity);
    if (!identity) {
        fault_no_memory(fault);
        return NULL;
    }
    if (!load(identity, certificate_file, key_file, fault)) {
        tls_identity_free(identity);
        return NULL;
    }
    log_fingerprint(identity);
    return identity;
}

void tls_identity_free(struct tls_identity *identity)
{
    if (!identity)
        return;
    if (identity->credentials)
        gnutls_certificate_free_credentials(identity->credentials);
    if (identity->key.data)
        gnutls_memset(identity->key.data, 0, identity->key.size);
    gnutls_free(identity->key.data);
    gnutls_free(identity->certificate.data);
    free(identity);
}

struct tls_settings tls_identity_settings(const struct tls_identity *identity)
{
    /* gnutls_load_file terminates what it reads. */
    return (struct tls_settings){.certificate = (const char *)identity->certificate.data,
                                 .key = (const char *)identity->key.data,
                                 .priorities = priorities};
}

/* GnuTLS would end the whole session at a half-close, so it is told only that no more has come. */
static ssize_t pull(gnutls_transport_ptr_t context, void *bytes, size_t size)
{
    struct tls_stream *stream = context;
    ssize_t count = recv(stream->fd, bytes, size, 0);
    if (count != 0)
        return count;
    stream->input_ended = true;
    errno = EAGAIN;
    return -1;
}

/* GnuTLS requires this beside a pull function: its own would take the context for a socket. */
static int wait_to_pull(gnutls_transport_ptr_t context, unsigned milliseconds)
{
    const struct tls_stream *stream = context;
    return poll(&(struct pollfd){.fd = stream->fd, .events = POLLIN}, 1, 0);
}

static ssize_t push(gnutls_transport_ptr_t context, const giovec_t *pieces, int count)
{
    const struct tls_stream *stream = context;
    struct msghdr message = {.msg_iov = (struct iovec *)pieces, .msg_iovlen = (size_t)count};
    return sendmsg(stream->fd, &message, MSG_NOSIGNAL);
}

struct tls_stream *tls_stream_new(const struct tls_identity *identity, int fd)
{
    struct tls_stream *stream = calloc(1, sizeof *stream);
    if (!stream || gnutls_init(&stream->session, GNUTLS_SERVER | GNUTLS_NONBLOCK) < 0) {
        free(stream);
        return NULL;
    }
    stream->fd = fd;
    gnutls_transport_set_ptr(stream->session, stream);
    gnutls_transport_set_pull_function(stream->session, pull);
    gnutls_transport_set_pull_timeout_function(stream->session, wait_to_pull);
    gnutls_transport_set_vec_push_function(stream->session, push);
    gnutls_handshake_set_timeout(stream->session, 0); /* the caller has its own deadline */
    if (gnutls_priority_set_direct(stream->session, priorities, NULL) < 0 ||
        gnutls_credentials_set(stream->session, GNUTLS_CRD_CERTIFICATE, identity->credentials) <
            0) {
        tls_stream_free(stream);
        return NULL;
    }
    return stream;
}

void tls_stream_free(struct tls_stream *stream)
{
    if (!stream)
        return;
    if (stream->established)
        gnutls_bye(stream->session, GNUTLS_SHUT_WR);
    gnutls_deinit(stream->session);
    free(stream);
}

/* Zero once it is done, else GnuTLS's error. */
static int shake_hands(struct tls_stream *stream)
{
    if (stream->established)
        return 0;
    int result = gnutls_handshake(stream->session);
    stream->established = result == 0;
    if (gnutls_error_is_fatal(result))
        gnutls_alert_send_appropriate(stream->session, result);
    return result;
}

static ssize_t fail_like_a_socket(int error)
{
    if (error == GNUTLS_E_PULL_ERROR || error == GNUTLS_E_PUSH_ERROR)
        errno = ECONNRESET;
    else if (gnutls_error_is_fatal(error) || error == GNUTLS_E_REHANDSHAKE)
        errno = EPROTO;
    else
        errno = EAGAIN;
    return -1;
}

static bool stopped_at_a_write(struct tls_stream *stream, ssize_t result)
{
    return result == GNUTLS_E_AGAIN && gnutls_record_get_direction(stream->session) == 1;
}

ssize_t tls_receive(struct tls_stream *stream, void *bytes, size_t size)
{
    ssize_t result = shake_hands(stream);
    if (result == 0)
        result = gnutls_record_recv(stream->session, bytes, size);
    stream->wants_to_write = stopped_at_a_write(stream, result);
    if (result >= 0)
        return result;
    return stream->input_ended ? 0 : fail_like_a_socket((int)result);
}

/* A send that was interrupted must be repeated with the very same arguments, or with none. */
static ssize_t send_record(struct tls_stream *stream, const void *bytes, size_t size)
{
    ssize_t result = stream->holds_record ? gnutls_record_send(stream->session, NULL, 0)
                                          : gnutls_record_send(stream->session, bytes, size);
    stream->holds_record = result == GNUTLS_E_AGAIN;
    return result;
}

ssize_t tls_send(struct tls_stream *stream, const void *bytes, size_t size)
{
    ssize_t result = shake_hands(stream);
    if (result == 0)
        result = send_record(stream, bytes, size);
    if (result >= 0)
        return result;
    bool never_to_be_established = !stream->established && stream->input_ended;
    return fail_like_a_socket(never_to_be_established ? GNUTLS_E_PULL_ERROR : (int)result);
}

bool tls_is_established(const struct tls_stream *stream)
{
    return stream->established;
}

bool tls_has_input(struct tls_stream *stream)
{
    return gnutls_record_check_pending(stream->session) > 0;
}

bool tls_wants_to_write(struct tls_stream *stream)
{
    return stream->wants_to_write;
}
