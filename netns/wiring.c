#include "netns/wiring.h"

#include "netns/port.h"
#include "netns/route.h"

#include <linux/rtnetlink.h>

enum { DEFAULT_MTU = 1500, UE_TABLE = 100 };
/* Rules are tried from the lowest number. Those of user-space ESP lie before UE_PRIORITY. */
enum { GATE_PRIORITY = 5, LOCAL_PRIORITY = 10, UE_PRIORITY = 1000 };

struct wiring {
    struct wiring_plan plan;
    struct port ports[BEARER_COUNT]; /* the second is unused under ATTACH_SHARED */
    struct netns *ue_netns;
    struct netlink *host_route;
    bool is_emergency_active;
    bool lacks_emergency_address; /* the UE of a virtual bench does */
};

struct wiring_plan wiring_virtual_plan(uint8_t ip_version)
{
    /* As behind a packet core, an IPv6 UE has a /64 to itself. */
    static const struct {
        const char *pcscf, *ue, *pool;
    } addresses[2][BEARER_COUNT] = {
        {{"192.0.2.1/24", "192.0.2.10", NULL}, {"198.51.100.1/24", "198.51.100.10", NULL}},
        {{"2001:db8:1::1/64", "2001:db8:a::10", "2001:db8:a::/64"},
         {"2001:db8:2::1/64", "2001:db8:b::10", "2001:db8:b::/63"}},
    };
    struct wiring_plan plan = {.mtu = DEFAULT_MTU};
    for (size_t i = 0; i < BEARER_COUNT; i++) {
        prefix_parse(addresses[ip_version == 6][i].pcscf, &plan.bearers[i].pcscf);
        addr_parse(addresses[ip_version == 6][i].ue, &plan.bearers[i].ue);
        prefix_parse(addresses[ip_version == 6][i].pool, &plan.bearers[i].pool);
    }
    return plan;
}

static bool is_shared(const struct wiring *wiring, enum bearer bearer)
{
    return bearer == BEARER_EMERGENCY && wiring->plan.bearers[bearer].attachment == ATTACH_SHARED;
}

static const struct port *port_of(const struct wiring *wiring, enum bearer bearer)
{
    return &wiring->ports[is_shared(wiring, bearer) ? BEARER_NORMAL : bearer];
}

/* The link and the pool are all that can be reached, whatever a router on the link advertises. */
static bool route_to_pool(const struct wiring *wiring, enum bearer bearer, struct err *err)
{
    const struct bearer_plan *plan = &wiring->plan.bearers[bearer];
    const struct port *port = port_of(wiring, bearer);
    const struct route nowhere = {.to = prefix_of_everything(port->plan.pcscf.addr.version)};
    const struct route pool = {
        .to = plan->pool,
        .link = port->index,
        .gateway = plan->gateway.version ? plan->gateway : port->plan.gateway,
        .mtu = wiring->plan.mtu,
    };
    if (is_shared(wiring, bearer) && !plan->pool.addr.version)
        return fail(err, "a shared link needs a pool to tell the bearers apart");
    return (is_shared(wiring, bearer) || route_add(port->route, &nowhere, err)) &&
           (!plan->pool.addr.version || route_add(port->route, &pool, err));
}

static struct prefix pdn_of(const struct addr *ue)
{
    return (struct prefix){*ue, ue->version == 6 ? 64 : 32};
}

static struct prefix address_of_ue(const struct wiring *wiring, enum bearer bearer)
{
    const struct addr *ue = &wiring->plan.bearers[bearer].ue;
    const struct prefix *pcscf = &port_of(wiring, bearer)->plan.pcscf;
    return prefix_contains(pcscf, ue) ? (struct prefix){*ue, pcscf->length} : pdn_of(ue);
}

/* As in a phone, a packet's source address picks its bearer, wherever it is going. */
static bool configure_ue(const struct wiring *wiring, enum bearer bearer, struct netlink *route,
                         struct err *err)
{
    const struct addr *ue = &wiring->plan.bearers[bearer].ue;
    const struct port *port = port_of(wiring, bearer);
    const struct prefix *pcscf = &port->plan.pcscf;
    const struct prefix address = address_of_ue(wiring, bearer);
    const struct routing_rule rule = {UE_PRIORITY, pdn_of(ue), .table = UE_TABLE + bearer};
    struct link_state link;
    if (!link_find(route, port->name, &link, err))
        return false;
    const struct route bound = {prefix_of_everything(ue->version), link.index, .table = rule.table};
    const struct route unbound = {prefix_of_host(&pcscf->addr), link.index, .source = *ue};
    /* A UE that is running may use the address as soon as it is there. */
    return route_add(route, &bound, err) && route_add_rule(route, &rule, err) &&
           route_add_address(route, link.index, &address, err) &&
           (is_shared(wiring, bearer) || route_add(route, &unbound, err));
}

static bool open_bearer(struct wiring *wiring, enum bearer bearer, const struct far_side *far,
                        struct err *err)
{
    const bool opened = (is_shared(wiring, bearer) ||
                         port_open(&wiring->ports[bearer], bearer, &wiring->plan, far, err)) &&
                        route_to_pool(wiring, bearer, err) &&
                        (port_of(wiring, bearer)->plan.attachment != ATTACH_VIRTUAL ||
                         configure_ue(wiring, bearer, far->ue_route, err));
    return opened || fail_within(err, "%s bearer", bearer_names[bearer]);
}

/* The emergency link is up from the start, since a network card takes seconds to get a carrier.
 * Until it is activated, two rules drop what it would carry. */
static bool change_gate(const struct wiring *wiring,
                        bool (*change)(struct netlink *, const struct routing_rule *, struct err *),
                        struct err *err)
{
    const struct port *port = port_of(wiring, BEARER_EMERGENCY);
    const struct prefix everything = prefix_of_everything(port->plan.pcscf.addr.version);
    const struct prefix ues = is_shared(wiring, BEARER_EMERGENCY)
                                  ? wiring->plan.bearers[BEARER_EMERGENCY].pool
                                  : everything;
    const struct routing_rule inbound = {GATE_PRIORITY, .from = ues};
    const struct routing_rule outbound = {GATE_PRIORITY + 1, everything, .to = ues};
    return change(port->route, &inbound, err) && change(port->route, &outbound, err);
}

/* The rule that delivers to local addresses comes first, and has to make room. */
static bool shut_gate(const struct wiring *wiring, struct err *err)
{
    const struct port *port = port_of(wiring, BEARER_EMERGENCY);
    const struct prefix everything = prefix_of_everything(port->plan.pcscf.addr.version);
    const struct routing_rule first = {0, everything, .table = RT_TABLE_LOCAL};
    const struct routing_rule later = {LOCAL_PRIORITY, everything, .table = RT_TABLE_LOCAL};
    return route_add_rule(port->route, &later, err) &&
           route_delete_rule(port->route, &first, err) && change_gate(wiring, route_add_rule, err);
}

static bool open_far_side(struct wiring *wiring, struct far_side *far, struct err *err)
{
    const struct bearer_plan *plans = wiring->plan.bearers;
    const bool is_virtual = plans[BEARER_NORMAL].attachment == ATTACH_VIRTUAL;
    if (!is_shared(wiring, BEARER_EMERGENCY) &&
        is_virtual != (plans[BEARER_EMERGENCY].attachment == ATTACH_VIRTUAL))
        return fail(err, "either both bearers are virtual or neither is");
    if (!is_virtual) {
        far->host_route = wiring->host_route = netlink_open(NULL, NETLINK_ROUTE, err);
        return far->host_route;
    }
    far->ue_netns = wiring->ue_netns = netns_new(err);
    far->ue_route = far->ue_netns ? netlink_open(far->ue_netns, NETLINK_ROUTE, err) : NULL;
    return far->ue_route;
}

struct wiring *wiring_open(const struct wiring_plan *plan, struct err *err)
{
    struct wiring *wiring = NEW(struct wiring);
    struct far_side far = {0};
    wiring->plan = *plan;
    if (!wiring->plan.mtu)
        wiring->plan.mtu = DEFAULT_MTU;
    const bool opened = open_far_side(wiring, &far, err) &&
                        open_bearer(wiring, BEARER_NORMAL, &far, err) &&
                        open_bearer(wiring, BEARER_EMERGENCY, &far, err) && shut_gate(wiring, err);
    netlink_close(far.ue_route);
    if (opened)
        return wiring;
    wiring_close(wiring);
    return NULL;
}

static bool unconfigure_ue(const struct wiring *wiring, enum bearer bearer, struct netlink *route,
                           struct err *err)
{
    const struct prefix address = address_of_ue(wiring, bearer);
    const struct routing_rule rule = {UE_PRIORITY, pdn_of(&address.addr),
                                      .table = UE_TABLE + bearer};
    struct link_state link;
    return link_find(route, port_of(wiring, bearer)->name, &link, err) &&
           route_delete_address(route, link.index, &address, err) &&
           route_delete_rule(route, &rule, err);
}

static bool give_emergency_address(struct wiring *wiring, bool gives, struct err *err)
{
    if (!wiring->ue_netns || wiring->lacks_emergency_address != gives)
        return true;
    struct netlink *route = netlink_open(wiring->ue_netns, NETLINK_ROUTE, err);
    const bool changed =
        route && (gives ? configure_ue : unconfigure_ue)(wiring, BEARER_EMERGENCY, route, err);
    netlink_close(route);
    wiring->lacks_emergency_address = !gives;
    return changed;
}

bool wiring_activate_emergency(struct wiring *wiring, struct err *err)
{
    if (!wiring->is_emergency_active &&
        !(change_gate(wiring, route_delete_rule, err) && give_emergency_address(wiring, true, err)))
        return fail_within(err, "cannot activate the emergency bearer");
    wiring->is_emergency_active = true;
    return true;
}

bool wiring_deactivate_emergency(struct wiring *wiring, struct err *err)
{
    if ((wiring->is_emergency_active && !change_gate(wiring, route_add_rule, err)) ||
        !give_emergency_address(wiring, false, err))
        return fail_within(err, "cannot deactivate the emergency bearer");
    wiring->is_emergency_active = false;
    return true;
}

void wiring_renumber_emergency(struct wiring *wiring)
{
    struct addr *ue = &wiring->plan.bearers[BEARER_EMERGENCY].ue;
    if (wiring->lacks_emergency_address)
        ue->bytes[ue->version == 6 ? 7 : 3] ^= 1;
}

void wiring_close(struct wiring *wiring)
{
    if (!wiring)
        return;
    for (size_t i = 0; i < BEARER_COUNT; i++)
        port_close(&wiring->ports[i], wiring->host_route);
    netlink_close(wiring->host_route);
    netns_free(wiring->ue_netns);
    free(wiring);
}

const struct netns *wiring_netns(const struct wiring *wiring, enum bearer bearer)
{
    return port_of(wiring, bearer)->netns;
}

unsigned wiring_ifindex(const struct wiring *wiring, enum bearer bearer)
{
    return port_of(wiring, bearer)->index;
}

const struct netns *wiring_ue_netns(const struct wiring *wiring)
{
    return wiring->ue_netns;
}

bool wiring_has_carrier(const struct wiring *wiring, enum bearer bearer, struct err *err)
{
    return port_is_up(port_of(wiring, bearer), err) ||
           fail_within(err, "the %s bearer's link", bearer_names[bearer]);
}

bool wiring_links_up(const struct wiring *wiring, struct err *err)
{
    return wiring_has_carrier(wiring, BEARER_NORMAL, err) &&
           (!wiring->is_emergency_active || wiring_has_carrier(wiring, BEARER_EMERGENCY, err));
}
