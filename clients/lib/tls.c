#include "clients/lib/tls.h"

#include "clients/lib/dial.h"
#include "proto/text.h"

#include <arpa/inet.h>
#include <dlfcn.h>
#include <errno.h>
#include <gnutls/gnutls.h>
#include <gnutls/x509.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

#define GNUTLS_LIBRARY "libgnutls.so.30"

/* Calls a GnuTLS function by name, with its header's type. Every release with that soname has
 * all that are used here. */
#define CALL(tls, function) ((__typeof__(&(function)))dlsym((tls)->library, #function))

struct tls {
    void *library;
    gnutls_certificate_credentials_t credentials;
    gnutls_session_t session;
    bool holds_record; /* tls_write has encrypted bytes that the socket has yet to take */
};

static int load_authorities(struct tls *tls, const struct settings *settings, struct error *error)
{
    if (!settings->ca_file) {
        if (!settings->pinned)
            CALL(tls, gnutls_certificate_set_x509_system_trust)(tls->credentials);
        return 0;
    }
    int count = CALL(tls, gnutls_certificate_set_x509_trust_file)(
        tls->credentials, settings->ca_file, GNUTLS_X509_FMT_PEM);
    if (count > 0)
        return 0;
    return error_set(error, SNDMGR_ERROR_INVALID, "cannot read a PEM certificate from %s",
                     settings->ca_file);
}

/* Whether the host may be announced in the handshake. A GnuTLS server refuses any other name, such
 * as a container's with an underscore. */
static bool is_dns_name(const char *host)
{
    static const char allowed[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-.";
    size_t length = strlen(host);
    struct in_addr address;
    return strspn(host, allowed) == length && host[length - 1] != '.' &&
           inet_pton(AF_INET, host, &address) != 1;
}

static int start_session(struct tls *tls, int fd, const char *host, struct error *error)
{
    unsigned flags = GNUTLS_CLIENT | GNUTLS_NONBLOCK | GNUTLS_NO_SIGNAL;
    int result = CALL(tls, gnutls_certificate_allocate_credentials)(&tls->credentials);
    if (result == 0)
        result = CALL(tls, gnutls_init)(&tls->session, flags);
    if (result == 0)
        result = CALL(tls, gnutls_set_default_priority)(tls->session);
    if (result == 0)
        result = CALL(tls, gnutls_credentials_set)(tls->session, GNUTLS_CRD_CERTIFICATE,
                                                   tls->credentials);
    if (result == 0 && is_dns_name(host))
        result =
            CALL(tls, gnutls_server_name_set)(tls->session, GNUTLS_NAME_DNS, host, strlen(host));
    if (result != 0)
        return error_set(error, SNDMGR_ERROR_TLS, "cannot set up TLS: %s",
                         CALL(tls, gnutls_strerror)(result));
    CALL(tls, gnutls_transport_set_int2)(tls->session, fd, fd);
    return 0;
}

static int shake_hands(struct tls *tls, int fd, const struct settings *settings,
                       struct error *error)
{
    for (;;) {
        int result = CALL(tls, gnutls_handshake)(tls->session);
        if (result == 0)
            return 0;
        if (CALL(tls, gnutls_error_is_fatal)(result))
            return error_set(error, SNDMGR_ERROR_TLS,
                             "no TLS handshake with %s; has the daemon a --tls-cert? %s",
                             settings->server, CALL(tls, gnutls_strerror)(result));
        bool writing = CALL(tls, gnutls_record_get_direction)(tls->session);
        if (result == GNUTLS_E_AGAIN &&
            dial_await(fd, writing ? POLLOUT : POLLIN, settings->timeout_ms) != 0)
            return error_set(error, SNDMGR_ERROR_LOST, "%s does not answer the TLS handshake",
                             settings->server);
    }
}

/* Why no authority vouches for the daemon, or null if one does. */
static const char *distrust(struct tls *tls, const char *host)
{
    gnutls_typed_vdata_st expected[] = {
        {.type = GNUTLS_DT_DNS_HOSTNAME, .data = (unsigned char *)host},
        {.type = GNUTLS_DT_KEY_PURPOSE_OID, .data = (unsigned char *)GNUTLS_KP_TLS_WWW_SERVER},
    };
    unsigned status = 0;
    if (CALL(tls, gnutls_certificate_verify_peers)(tls->session, expected, 2, &status) != 0)
        return "cannot be checked";
    if (status & GNUTLS_CERT_SIGNER_NOT_FOUND)
        return "is not from a known authority: give a CA file or its fingerprint";
    if (status & GNUTLS_CERT_UNEXPECTED_OWNER)
        return "is for another host name";
    if (status & (GNUTLS_CERT_EXPIRED | GNUTLS_CERT_NOT_ACTIVATED))
        return "has expired, or is not valid yet";
    return status ? "is not valid" : NULL;
}

static int verify(struct tls *tls, const struct settings *settings, struct error *error)
{
    unsigned count = 0;
    const gnutls_datum_t *chain = CALL(tls, gnutls_certificate_get_peers)(tls->session, &count);
    uint8_t fingerprint[FINGERPRINT_BYTES];
    size_t size = sizeof fingerprint;
    if (!chain || CALL(tls, gnutls_fingerprint)(GNUTLS_DIG_SHA256, chain, fingerprint, &size) != 0)
        return error_set(error, SNDMGR_ERROR_TLS, "%s showed no certificate", settings->server);

    const char *problem = NULL;
    if (settings->pinned && memcmp(fingerprint, settings->fingerprint, size) != 0)
        problem = "does not have the fingerprint that was given";
    else if (settings->ca_file || !settings->pinned)
        problem = distrust(tls, settings->address.host);
    if (!problem)
        return 0;
    char hex[2 * FINGERPRINT_BYTES + 1];
    text_hex(hex, fingerprint, sizeof fingerprint);
    return error_set(error, SNDMGR_ERROR_TLS, "the certificate of %s (sha256:%s) %s",
                     settings->server, hex, problem);
}

struct tls *tls_connect(int fd, const struct settings *settings, struct error *error)
{
    struct tls *tls = calloc(1, sizeof *tls);
    if (!tls) {
        error_no_memory(error);
        return NULL;
    }
    /* Never unloaded, so that the next connection does not pay for it again. */
    tls->library = dlopen(GNUTLS_LIBRARY, RTLD_LAZY | RTLD_NODELETE);
    if (!tls->library) {
        error_set(error, SNDMGR_ERROR_TLS, "TLS needs GnuTLS to be installed: %s", dlerror());
        free(tls);
        return NULL;
    }
    if (start_session(tls, fd, settings->address.host, error) ||
        load_authorities(tls, settings, error) || shake_hands(tls, fd, settings, error) ||
        verify(tls, settings, error)) {
        tls_free(tls);
        return NULL;
    }
    return tls;
}

void tls_free(struct tls *tls)
{
    if (!tls)
        return;
    if (tls->session)
        CALL(tls, gnutls_deinit)(tls->session);
    if (tls->credentials)
        CALL(tls, gnutls_certificate_free_credentials)(tls->credentials);
    dlclose(tls->library);
    free(tls);
}

static ssize_t like_a_socket(struct tls *tls, ssize_t result)
{
    if (result >= 0)
        return result;
    errno = CALL(tls, gnutls_error_is_fatal)((int)result) ? ECONNRESET : EAGAIN;
    return -1;
}

ssize_t tls_read(struct tls *tls, void *bytes, size_t size)
{
    return like_a_socket(tls, CALL(tls, gnutls_record_recv)(tls->session, bytes, size));
}

ssize_t tls_write(struct tls *tls, const void *bytes, size_t size)
{
    /* A send that was interrupted must be repeated with the very same arguments, or with none. */
    bool repeat = tls->holds_record;
    ssize_t result =
        CALL(tls, gnutls_record_send)(tls->session, repeat ? NULL : bytes, repeat ? 0 : size);
    tls->holds_record = result == GNUTLS_E_AGAIN;
    return like_a_socket(tls, result);
}
