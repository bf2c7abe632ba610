/* Network interfaces, over a NETLINK_ROUTE socket in their namespace. */
#pragma once

#include "base/addr.h"
#include "netns/netlink.h"

#include <net/if.h>

enum link_kind { LINK_VETH, LINK_VLAN, LINK_MACVLAN };

struct link_end {
    const char *name;
    const struct netns *netns; /* NULL for that of the netlink socket */
    unsigned index;            /* 0 lets the kernel choose */
    const uint8_t *mac;        /* NULL lets the kernel choose */
};

struct link_spec {
    enum link_kind kind;
    struct link_end end;
    struct link_end peer; /* of a veth */
    unsigned parent;      /* of the other kinds */
    uint16_t vlan;
    uint16_t mtu;
    bool without_arp;
};

struct link_state {
    unsigned index, mtu;
    bool is_up, has_carrier;
    bool is_running; /* the kernel has acted on the carrier, and sends packets */
    bool is_physical, has_master;
};

struct link_offloads {
    bool checksum; /* segmentation depends on it */
    bool coalescing;
};

/* The new link is down. */
bool link_create(struct netlink *route, const struct link_spec *spec, struct err *err);
void link_delete(struct netlink *route, unsigned index);
bool link_find(struct netlink *route, const char *name, struct link_state *state, struct err *err);
/* An address that someone gave the link, as opposed to one that it made up itself. */
bool link_configured_address(struct netlink *route, unsigned index, struct addr *address);

/* An `mtu` of 0 is left as it is. */
bool link_set(struct netlink *route, unsigned index, bool up, unsigned mtu, struct err *err);
/* The link arrives down and without addresses. A NULL `to` is the namespace of the process. */
bool link_move(struct netlink *route, unsigned index, const struct netns *to, struct err *err);
/* Whether it makes itself an IPv6 link-local address, and solicits routers, when it comes up. */
void link_set_autoconfiguration(struct netlink *route, unsigned index, bool enabled);
/* Changes what the driver lets it change, and returns the settings from before. */
struct link_offloads link_set_offloads(struct netlink *route, const char *name,
                                       struct link_offloads offloads);
