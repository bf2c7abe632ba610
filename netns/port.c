#include "netns/port.h"

#include "base/text.h"
#include "netns/route.h"

#include <linux/if_ether.h>
#include <string.h>
#include <unistd.h>

/* The kernel takes up to a second to notice a carrier if both ends of a veth have one index. */
enum { NEAR_INDEX = 100, FAR_INDEX = 200 };
enum { ETHERNET_MTU = 1500, SETTLE_POLLS = 2000, SETTLE_PAUSE_US = 100 };

static const char *const link_names[BEARER_COUNT] = {"ims0", "sos0"};

struct mac {
    uint8_t bytes[ETH_ALEN];
};

/* The same in every case, so that what the neighbours remember of the last one stays true. */
static struct mac stable_mac(const struct addr *address, enum bearer bearer)
{
    struct mac mac = {{0x02, (uint8_t)(0x50 + bearer)}};
    for (size_t i = 0; i < addr_size(address); i++)
        mac.bytes[2 + i % 4] ^= address->bytes[i];
    return mac;
}

/* Neighbour solicitations need one, and the kernel's own is unusable for its first second. */
static bool add_link_local(struct netlink *route, unsigned index, const struct addr *global,
                           struct err *err)
{
    struct prefix address = {{.version = 6, .bytes = {0xfe, 0x80}}, 64};
    memcpy(address.addr.bytes + 10, stable_mac(global, BEARER_NORMAL).bytes, ETH_ALEN);
    return global->version != 6 || route_add_address(route, index, &address, err);
}

/* Without offloads a tap sees the frames that a wire would carry, checksums included. The link's
 * MTU is never lowered, since it also limits what is received. */
static bool raise_link(struct netlink *route, const char *name, uint16_t mtu, unsigned *index,
                       struct link_offloads *offloads_before, struct err *err)
{
    struct link_state state;
    if (!link_find(route, name, &state, err))
        return false;
    *index = state.index;
    *offloads_before = link_set_offloads(route, name, (struct link_offloads){0});
    link_set_autoconfiguration(route, state.index, false);
    return link_set(route, state.index, true, mtu > state.mtu ? mtu : 0, err);
}

/* A link drops what it is given until a kernel work queue has seen its carrier: microseconds. */
static void settle(struct netlink *route, const char *name)
{
    struct link_state state;
    for (int i = 0; i < SETTLE_POLLS; i++) {
        if (!link_find(route, name, &state, NULL) || state.is_running || !state.has_carrier)
            return;
        usleep(SETTLE_PAUSE_US);
    }
}

static bool raise_far_end(struct netlink *route, const char *name, unsigned *index, struct err *err)
{
    struct link_offloads before;
    return raise_link(route, name, 0, index, &before, err);
}

/* Like a radio bearer, the link has no neighbour discovery: both ends have one MAC address. */
static bool attach_virtual(const struct port *port, struct link_spec spec, enum bearer bearer,
                           const struct far_side *far, struct err *err)
{
    unsigned index;
    spec.peer = (struct link_end){port->name, far->ue_netns, FAR_INDEX + bearer, spec.end.mac};
    spec.without_arp = true;
    return (link_create(port->route, &spec, err) || fail_within(err, "cannot make a veth")) &&
           raise_far_end(far->ue_route, port->name, &index, err);
}

static bool attach_veth(const struct port *port, struct link_spec spec, struct netlink *host,
                        struct err *err)
{
    const struct bearer_plan *plan = &port->plan;
    const struct prefix gateway = {plan->gateway, plan->pcscf.length};
    unsigned index;
    spec.peer = (struct link_end){.name = plan->interface};
    if (!link_create(host, &spec, err))
        return fail_within(err, "cannot make the veth %s", plan->interface);
    return raise_far_end(host, plan->interface, &index, err) &&
           (!gateway.addr.version || (route_add_address(host, index, &gateway, err) &&
                                      add_link_local(host, index, &gateway.addr, err)));
}

static bool attach_to_parent(struct port *port, struct link_spec spec, struct netlink *host,
                             struct err *err)
{
    const struct bearer_plan *plan = &port->plan;
    struct link_state parent;
    if (!link_find(host, plan->interface, &parent, err) ||
        (!parent.is_up && !link_set(host, parent.index, true, 0, err)))
        return false;
    spec.mtu =
        (uint16_t)(parent.mtu > spec.mtu && parent.mtu <= UINT16_MAX ? parent.mtu : spec.mtu);
    spec.parent = parent.index;
    spec.kind = plan->attachment == ATTACH_VLAN ? LINK_VLAN : LINK_MACVLAN;
    spec.vlan = plan->vlan;
    if (spec.kind == LINK_VLAN)
        spec.end.mac = NULL;
    return link_create(host, &spec, err) ||
           fail_within(err, "cannot make a %s with an MTU of %u on %s",
                       spec.kind == LINK_VLAN ? "VLAN" : "macvlan", spec.mtu, plan->interface);
}

/* It keeps its name, so that the kernel gives it back under that name if the process is killed. */
static bool borrow(struct port *port, struct netlink *host, struct err *err)
{
    const char *name = port->plan.interface;
    struct link_state state;
    struct addr address;
    if (!link_find(host, name, &state, err))
        return false;
    if (state.has_master)
        return fail(err, "%s belongs to a bridge or bond: attach with a macvlan on that", name);
    if (link_configured_address(host, state.index, &address))
        return fail(err, "the host uses %s (it has %s): remove the address, or attach a macvlan",
                    name, addr_ip(&address).text);
    if (!link_move(host, state.index, port->netns, err))
        return fail_within(err, "cannot move %s into the bearer's namespace", name);
    string_copy(port->name, sizeof port->name, name);
    port->before = state;
    return true;
}

static void give_back(const struct port *port, struct netlink *host)
{
    struct link_state state;
    link_set_offloads(port->route, port->name, port->offloads_before);
    if (link_move(port->route, port->index, NULL, NULL) &&
        link_find(host, port->name, &state, NULL))
        link_set(host, state.index, port->before.is_up, port->before.mtu, NULL);
}

static bool attach(struct port *port, enum bearer bearer, uint16_t mtu, const struct far_side *far,
                   struct err *err)
{
    const struct mac mac = stable_mac(&port->plan.pcscf.addr, bearer);
    const struct link_spec spec = {
        .kind = LINK_VETH, .end = {port->name, port->netns, NEAR_INDEX, mac.bytes}, .mtu = mtu};
    switch (port->plan.attachment) {
    case ATTACH_VIRTUAL:
        return attach_virtual(port, spec, bearer, far, err);
    case ATTACH_VETH:
        return attach_veth(port, spec, far->host_route, err);
    case ATTACH_VLAN:
    case ATTACH_MACVLAN:
        return attach_to_parent(port, spec, far->host_route, err);
    case ATTACH_INTERFACE:
        return borrow(port, far->host_route, err);
    default:
        return fail(err, "only the emergency bearer can share a link");
    }
}

bool port_open(struct port *port, enum bearer bearer, const struct wiring_plan *plan,
               const struct far_side *far, struct err *err)
{
    *port = (struct port){.plan = plan->bearers[bearer], .netns = netns_new(err)};
    const enum attachment attachment = port->plan.attachment;
    const uint16_t mtu =
        attachment == ATTACH_VETH && plan->mtu < ETHERNET_MTU ? ETHERNET_MTU : plan->mtu;
    string_copy(port->name, sizeof port->name, link_names[bearer]);
    port->route = port->netns ? netlink_open(port->netns, NETLINK_ROUTE, err) : NULL;
    if (!port->route || !attach(port, bearer, plan->mtu, far, err) ||
        !raise_link(port->route, port->name, mtu, &port->index, &port->offloads_before, err))
        return false;
    settle(port->route, port->name);
    if (attachment == ATTACH_VIRTUAL)
        settle(far->ue_route, port->name);
    else if (attachment == ATTACH_VETH)
        settle(far->host_route, port->plan.interface);
    if (attachment == ATTACH_VIRTUAL)
        return route_add_address(port->route, port->index, &port->plan.pcscf, err);
    const struct route on_link = {port->plan.pcscf, port->index, .mtu = plan->mtu};
    return route_add_bare_address(port->route, port->index, &port->plan.pcscf, err) &&
           route_add(port->route, &on_link, err) &&
           add_link_local(port->route, port->index, &port->plan.pcscf.addr, err);
}

/* The kernel would do this with the namespace, but only after the next case needs the name. */
static void detach(struct port *port, struct netlink *host_route)
{
    struct link_state state;
    if (port->plan.attachment == ATTACH_VIRTUAL ||
        !link_find(port->route, port->name, &state, NULL))
        return;
    port->index = state.index;
    if (port->plan.attachment == ATTACH_INTERFACE)
        give_back(port, host_route);
    else
        link_delete(port->route, port->index);
}

void port_close(struct port *port, struct netlink *host_route)
{
    if (port->route)
        detach(port, host_route);
    netlink_close(port->route);
    netns_free(port->netns);
    *port = (struct port){0};
}

bool port_is_up(const struct port *port, struct err *err)
{
    const char *name = port->plan.interface[0] ? port->plan.interface : port->name;
    struct link_state state;
    if (!link_find(port->route, port->name, &state, NULL))
        return fail(err, "%s is gone", name);
    if (!state.is_up)
        return fail(err, "%s is down", name);
    return state.has_carrier || fail(err, "%s is down: it has no carrier", name);
}
