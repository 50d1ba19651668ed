#include "proto/address.h"

#include "proto/text.h"

#include <stdlib.h>
#include <string.h>
#include <sys/un.h>

static bool parse_port(const char *text, uint16_t *port)
{
    size_t digits = strspn(text, "0123456789");
    unsigned long value = strtoul(text, NULL, 10);
    *port = (uint16_t)value;
    return digits > 0 && text[digits] == '\0' && value <= UINT16_MAX;
}

static bool parse_host_and_port(const char *text, struct address *address)
{
    bool bracketed = text_skip(&text, "[");
    size_t length = strcspn(text, bracketed ? "]" : ":/ ");
    if (length == 0 || length >= sizeof address->host)
        return false;
    memcpy(address->host, text, length);
    text += length;
    if (bracketed && !text_skip(&text, "]"))
        return false;
    return *text == '\0' || (text_skip(&text, ":") && parse_port(text, &address->port));
}

bool address_parse(const char *text, uint16_t default_port, struct address *address,
                   struct fault *fault)
{
    const char *rest = text;
    *address = (struct address){.port = default_port};
    if (text_skip(&rest, "unix:")) {
        size_t most = sizeof((struct sockaddr_un){0}).sun_path - 1;
        size_t length = strlen(rest);
        if (length == 0 || length > most)
            return fault_set(fault, paramErr, "a socket's path must have 1 to %zu bytes", most);
        address->is_unix = true;
        memcpy(address->host, rest, length);
        return true;
    }
    address->tls = text_skip(&rest, "tls:");
    return parse_host_and_port(rest, address) ||
           fault_set(fault, paramErr,
                     "\"%s\" is not an address: write HOST:PORT, [V6]:PORT or unix:PATH", text);
}
