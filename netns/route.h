/* Addresses, routes and routing rules, over a NETLINK_ROUTE socket in their namespace. A prefix of
 * length 0 matches everything, but still names its IP version. */
#pragma once

#include "base/addr.h"
#include "netns/netlink.h"

struct route {
    struct prefix to;
    unsigned link;       /* 0 makes `to` unreachable */
    struct addr gateway; /* optional, as is all below */
    struct addr source;  /* for sockets that are not bound */
    uint32_t table;
    uint16_t mtu;
};

struct routing_rule {
    uint32_t priority;
    struct prefix from; /* with a port, the source port */
    struct prefix to;
    uint8_t protocol;
    uint32_t table; /* 0 drops the packet */
};

struct prefix prefix_of_host(const struct addr *address);
struct prefix prefix_of_everything(uint8_t ip_version);

/* The address can be bound and receives on return: there is no duplicate address detection. */
bool route_add_address(struct netlink *netlink, unsigned link, const struct prefix *address,
                       struct err *err);
/* The same, without the kernel's own route to the prefix. */
bool route_add_bare_address(struct netlink *netlink, unsigned link, const struct prefix *address,
                            struct err *err);
bool route_delete_address(struct netlink *netlink, unsigned link, const struct prefix *address,
                          struct err *err);
/* Replaces any route to the same prefix. */
bool route_add(struct netlink *netlink, const struct route *route, struct err *err);
bool route_add_rule(struct netlink *netlink, const struct routing_rule *rule, struct err *err);
bool route_delete_rule(struct netlink *netlink, const struct routing_rule *rule, struct err *err);
