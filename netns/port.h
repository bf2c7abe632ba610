/* The rig's end of one bearer: a namespace with one link in it, attached as its plan says. */
#pragma once

#include "netns/link.h"
#include "netns/wiring.h"

struct port {
    struct bearer_plan plan;
    struct netns *netns;
    struct netlink *route; /* inside `netns` */
    char name[IF_NAMESIZE];
    unsigned index;
    /* Of a borrowed interface, as the host had it. */
    struct link_state before;
    struct link_offloads offloads_before;
};

/* Where the other end of a link goes. */
struct far_side {
    const struct netns *ue_netns; /* on a virtual bench */
    struct netlink *ue_route;
    struct netlink *host_route;
};

/* The link is up and has the P-CSCF's address. The other end of a virtual link is up too, and has
 * the same name. Call `port_close` whatever the result. */
bool port_open(struct port *port, enum bearer bearer, const struct wiring_plan *plan,
               const struct far_side *far, struct err *err);
/* Takes a zeroed port too. */
void port_close(struct port *port, struct netlink *host_route);
bool port_is_up(const struct port *port, struct err *err);
