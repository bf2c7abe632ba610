#include "base/addr.h"

#include "base/text.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

bool addr_parse(const char *string, struct addr *addr)
{
    char bare[INET6_ADDRSTRLEN + 2];
    *addr = (struct addr){0};
    if (!string || !string_copy(bare, sizeof bare, string))
        return false;
    const size_t length = strlen(bare);
    const bool bracketed = length > 2 && bare[0] == '[' && bare[length - 1] == ']';
    if (bracketed)
        bare[length - 1] = '\0';
    if (inet_pton(AF_INET6, bare + bracketed, addr->bytes) == 1)
        addr->version = 6;
    else if (inet_pton(AF_INET, bare, addr->bytes) == 1)
        addr->version = 4;
    return addr->version != 0;
}

bool prefix_parse(const char *string, struct prefix *prefix)
{
    char copy[64];
    if (!string || !string_copy(copy, sizeof copy, string))
        return false;
    char *slash = strchr(copy, '/');
    if (slash)
        *slash = '\0';
    if (!addr_parse(copy, &prefix->addr))
        return false;
    uint64_t length = addr_size(&prefix->addr) * 8;
    if (slash && !parse_number(slash + 1, length, &length))
        return false;
    prefix->length = (uint8_t)length;
    return true;
}

struct addr_text addr_ip(const struct addr *addr)
{
    struct addr_text out = {"none"};
    if (addr->version)
        inet_ntop(addr_family(addr), addr->bytes, out.text, sizeof out.text);
    return out;
}

struct addr_text addr_host(const struct addr *addr)
{
    struct addr_text out;
    snprintf(out.text, sizeof out.text, addr->version == 6 ? "[%.46s]" : "%.46s",
             addr_ip(addr).text);
    return out;
}

struct addr_text addr_hostport(const struct addr *addr)
{
    struct addr_text out;
    snprintf(out.text, sizeof out.text, "%.48s:%u", addr_host(addr).text, addr->port);
    return out;
}

size_t addr_size(const struct addr *addr)
{
    return addr->version == 6 ? 16 : 4;
}

int addr_family(const struct addr *addr)
{
    return addr->version == 6 ? AF_INET6 : AF_INET;
}

struct addr addr_with_port(const struct addr *addr, uint16_t port)
{
    struct addr copy = *addr;
    copy.port = port;
    return copy;
}

bool addr_is_unspecified(const struct addr *addr)
{
    return addr_same_ip(addr, &(struct addr){.version = addr->version});
}

bool addr_same_ip(const struct addr *a, const struct addr *b)
{
    return a->version == b->version && memcmp(a->bytes, b->bytes, addr_size(a)) == 0;
}

bool addr_equal(const struct addr *a, const struct addr *b)
{
    return a->port == b->port && addr_same_ip(a, b);
}

bool addr_same_pdn(const struct addr *a, const struct addr *b)
{
    return prefix_contains(&(struct prefix){*a, a->version == 6 ? 64 : 32}, b);
}

bool prefix_contains(const struct prefix *prefix, const struct addr *addr)
{
    const size_t whole = prefix->length / 8U;
    const unsigned rest = prefix->length % 8U;
    if (!addr->version || prefix->addr.version != addr->version ||
        memcmp(prefix->addr.bytes, addr->bytes, whole) != 0)
        return false;
    return rest == 0 || (prefix->addr.bytes[whole] ^ addr->bytes[whole]) >> (8 - rest) == 0;
}

socklen_t addr_to_socket(const struct addr *addr, struct sockaddr_storage *socket)
{
    memset(socket, 0, sizeof *socket);
    if (addr->version == 6) {
        struct sockaddr_in6 in6 = {.sin6_family = AF_INET6, .sin6_port = htons(addr->port)};
        memcpy(&in6.sin6_addr, addr->bytes, 16);
        memcpy(socket, &in6, sizeof in6);
        return sizeof in6;
    }
    struct sockaddr_in in4 = {.sin_family = AF_INET, .sin_port = htons(addr->port)};
    memcpy(&in4.sin_addr, addr->bytes, 4);
    memcpy(socket, &in4, sizeof in4);
    return sizeof in4;
}

struct addr addr_from_socket(const struct sockaddr_storage *socket)
{
    struct addr addr = {0};
    if (socket->ss_family == AF_INET6) {
        struct sockaddr_in6 in6;
        memcpy(&in6, socket, sizeof in6);
        addr = (struct addr){.version = 6, .port = ntohs(in6.sin6_port)};
        memcpy(addr.bytes, &in6.sin6_addr, 16);
    } else if (socket->ss_family == AF_INET) {
        struct sockaddr_in in4;
        memcpy(&in4, socket, sizeof in4);
        addr = (struct addr){.version = 4, .port = ntohs(in4.sin_port)};
        memcpy(addr.bytes, &in4.sin_addr, 4);
    }
    return addr;
}
