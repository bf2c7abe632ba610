/* A bench's namespaces, links, addresses and routes. */
#pragma once

#include "base/addr.h"
#include "base/terms.h"
#include "netns/netns.h"

#include <net/if.h>

enum attachment {
    ATTACH_VIRTUAL,   /* a veth to the bench's own UE namespace */
    ATTACH_INTERFACE, /* `interface` itself, moved in and given back afterwards */
    ATTACH_VLAN,      /* a VLAN made on `interface` */
    ATTACH_MACVLAN,   /* a macvlan made on `interface` */
    ATTACH_VETH,      /* a veth whose other end, `interface`, stays on the host with `gateway` */
    ATTACH_SHARED, /* emergency only: the normal bearer's link and P-CSCF; `pool` tells them apart
                    */
    ATTACH_COUNT
};

struct bearer_plan {
    enum attachment attachment;
    char interface[IF_NAMESIZE];
    uint16_t vlan;
    struct prefix pcscf; /* the rig's address, with the length of its link's prefix */
    struct addr gateway; /* next hop toward `pool`; none if the UE is on the link */
    struct prefix pool;  /* where the UE's addresses come from; none if the UE is on the link */
    struct addr ue;      /* ATTACH_VIRTUAL: the UE's address */
};

struct wiring_plan {
    struct bearer_plan bearers[BEARER_COUNT];
    uint16_t mtu;
};

struct wiring;

/* The plan of a virtual bench, in the documentation ranges. */
struct wiring_plan wiring_virtual_plan(uint8_t ip_version);

/* The normal bearer carries traffic on return, and the emergency bearer nothing. Sockets can be
 * bound to every address at once. */
struct wiring *wiring_open(const struct wiring_plan *plan, struct err *err);
/* On return the first packet gets through without delay. */
bool wiring_activate_emergency(struct wiring *wiring, struct err *err);
/* On a virtual bench the UE loses its address too, as when a PDN connection is released. */
bool wiring_deactivate_emergency(struct wiring *wiring, struct err *err);
/* While the bearer is deactivated: a virtual bench gives the UE another address, in IPv6 another
 * /64, at the next activation. On any other bench that is up to the lab's core. */
void wiring_renumber_emergency(struct wiring *wiring);
void wiring_close(struct wiring *wiring);

/* Under ATTACH_SHARED both bearers give the same namespace and interface. */
const struct netns *wiring_netns(const struct wiring *wiring, enum bearer bearer);
unsigned wiring_ifindex(const struct wiring *wiring, enum bearer bearer);
/* NULL unless the bench is virtual. */
const struct netns *wiring_ue_netns(const struct wiring *wiring);
/* False if that bearer's link is down or gone. A network card takes seconds to come up. */
bool wiring_has_carrier(const struct wiring *wiring, enum bearer bearer, struct err *err);
/* False if an active bearer's link is down or gone; `err` says which. */
bool wiring_links_up(const struct wiring *wiring, struct err *err);
