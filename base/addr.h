/* IP addresses with ports, compared in binary. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/socket.h>

struct addr {
    uint8_t version; /* 4, 6, or 0 for none */
    uint8_t bytes[16];
    uint16_t port;
};

struct prefix {
    struct addr addr;
    uint8_t length;
};

/* Returned by value, so that `addr_ip(&a).text` can be an argument. */
struct addr_text {
    char text[64];
};

/* An address literal, IPv6 with or without brackets. The port is 0. */
bool addr_parse(const char *string, struct addr *addr);
/* ADDRESS/LENGTH; a bare address is a host prefix. */
bool prefix_parse(const char *string, struct prefix *prefix);

struct addr_text addr_ip(const struct addr *addr);       /* 2001:db8::1 */
struct addr_text addr_host(const struct addr *addr);     /* [2001:db8::1] */
struct addr_text addr_hostport(const struct addr *addr); /* [2001:db8::1]:5060 */

size_t addr_size(const struct addr *addr);
int addr_family(const struct addr *addr);
struct addr addr_with_port(const struct addr *addr, uint16_t port);
bool addr_same_ip(const struct addr *a, const struct addr *b);
/* 0.0.0.0 or ::. */
bool addr_is_unspecified(const struct addr *addr);
bool addr_equal(const struct addr *a, const struct addr *b);
/* One PDN connection owns one IPv4 address or one IPv6 /64. */
bool addr_same_pdn(const struct addr *a, const struct addr *b);
bool prefix_contains(const struct prefix *prefix, const struct addr *addr);

socklen_t addr_to_socket(const struct addr *addr, struct sockaddr_storage *socket);
struct addr addr_from_socket(const struct sockaddr_storage *socket);
