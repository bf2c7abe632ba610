/* How the two bearers are attached. */
#include "bench/sections.h"

#include <string.h>

static const char *const attachment_names[ATTACH_COUNT] = {
    [ATTACH_VIRTUAL] = "virtual", [ATTACH_INTERFACE] = "interface", [ATTACH_VLAN] = "vlan",
    [ATTACH_MACVLAN] = "macvlan", [ATTACH_VETH] = "veth",           [ATTACH_SHARED] = "shared",
};

/* The keys that each attachment needs, and those that it also takes. */
static const struct {
    const char *needs[4], *takes[4];
} attachment_keys[ATTACH_COUNT] = {
    [ATTACH_VIRTUAL] = {{NULL}, {"pcscf", "ue"}},
    [ATTACH_INTERFACE] = {{"interface", "pcscf"}, {"gateway", "pool", "ue"}},
    [ATTACH_VLAN] = {{"interface", "vlan", "pcscf"}, {"gateway", "pool", "ue"}},
    [ATTACH_MACVLAN] = {{"interface", "pcscf"}, {"gateway", "pool", "ue"}},
    [ATTACH_VETH] = {{"interface", "pcscf", "gateway"}, {"pool", "ue"}},
    [ATTACH_SHARED] = {{"pool"}, {"gateway", "ue"}},
};

static bool check_keys(const struct node *map, enum attachment attachment, struct err *err)
{
    const char *const *needs = attachment_keys[attachment].needs;
    const char *const *takes = attachment_keys[attachment].takes;
    const size_t room = COUNT(attachment_keys[attachment].needs);
    for (size_t i = 0; needs[i]; i++)
        if (!node_get(map, needs[i]))
            return node_fail(map, err, "`attach: %s` needs the key '%s'",
                             attachment_names[attachment], needs[i]);
    for (size_t i = 0; i < map->count; i++) {
        const char *key = map->items[i].key;
        if (!string_is(key, "attach") && name_index(needs, room, key) < 0 &&
            name_index(takes, room, key) < 0)
            return node_fail(&map->items[i], err, "`attach: %s` does not take the key '%s'",
                             attachment_names[attachment], key);
    }
    return true;
}

static bool read_interface(const struct node *node, char name[IF_NAMESIZE], struct err *err)
{
    return !node ||
           (node->text && *node->text && !strpbrk(node->text, "/: \t\n") &&
            string_copy(name, IF_NAMESIZE, node->text)) ||
           node_fail(node, err,
                     "an interface's name is 1 to %d characters without '/', ':' or space",
                     IF_NAMESIZE - 1);
}

static bool check_version(const struct node *node, const struct addr *addr,
                          const struct bearer_plan *plan, struct err *err)
{
    return addr->version == plan->pcscf.addr.version ||
           node_fail(node, err, "%s is IPv%u, but the P-CSCF's address is IPv%u", node->key,
                     addr->version, plan->pcscf.addr.version);
}

static bool read_prefix(const struct node *node, struct prefix *prefix,
                        const struct bearer_plan *plan, struct err *err)
{
    if (!node)
        return true;
    if (!prefix_parse(node->text, prefix) || !strchr(node->text, '/'))
        return node_fail(node, err, "%s must be an address and its prefix length: 192.0.2.1/24",
                         node->key);
    return check_version(node, &prefix->addr, plan, err);
}

static bool read_address(const struct node *node, struct addr *addr, const struct bearer_plan *plan,
                         struct err *err)
{
    if (!node)
        return true;
    if (!addr_parse(node->text, addr))
        return node_fail(node, err, "%s must be an IP address, without a prefix length", node->key);
    return check_version(node, addr, plan, err) &&
           (!addr_same_ip(addr, &plan->pcscf.addr) ||
            node_fail(node, err, "%s is the P-CSCF's own address", node->key));
}

static bool check_routes(const struct node *map, const struct bearer_plan *plan, struct err *err)
{
    if (plan->gateway.version && !prefix_contains(&plan->pcscf, &plan->gateway) &&
        !(plan->gateway.version == 6 && plan->gateway.bytes[0] == 0xfe))
        return node_fail(map, err, "the gateway %s is not on the P-CSCF's link",
                         addr_ip(&plan->gateway).text);
    if (plan->pool.addr.version && !plan->gateway.version &&
        !prefix_contains(&plan->pcscf, &plan->pool.addr))
        return node_fail(map, err, "the pool is not on the P-CSCF's link, so it needs a gateway");
    return plan->attachment != ATTACH_VIRTUAL || prefix_contains(&plan->pcscf, &plan->ue) ||
           node_fail(map, err, "the UE's address is not on the P-CSCF's link");
}

/* `plan` comes in as the virtual one; `normal` is NULL for the normal bearer itself. */
static bool read_attachment(const struct node *map, struct bearer_plan *plan,
                            const struct bearer_plan *normal, struct err *err)
{
    int attachment = -1;
    if (!node_check_keys(map, KEYS("attach", "interface", "vlan", "pcscf", "gateway", "pool", "ue"),
                         err) ||
        !node_choice(node_get(map, "attach"), attachment_names, ATTACH_COUNT, &attachment, err))
        return false;
    if (attachment < 0)
        return node_fail(map, err, "a bearer needs the key 'attach'");
    if (normal && (attachment == ATTACH_VIRTUAL) != (normal->attachment == ATTACH_VIRTUAL))
        return node_fail(map, err, "either both bearers are virtual, or neither");
    if (attachment != ATTACH_VIRTUAL)
        *plan = (struct bearer_plan){.attachment = (enum attachment)attachment};
    if (attachment == ATTACH_SHARED) {
        if (!normal)
            return node_fail(map, err, "only the emergency bearer can be shared");
        plan->pcscf = normal->pcscf;
        plan->gateway = normal->gateway;
    }
    return check_keys(map, plan->attachment, err);
}

static bool read_bearer(const struct node *map, struct bearer_plan *plan,
                        const struct bearer_plan *normal, struct err *err)
{
    uint64_t vlan = 0;
    const bool read = read_attachment(map, plan, normal, err) &&
                      read_interface(node_get(map, "interface"), plan->interface, err) &&
                      node_number(node_get(map, "vlan"), 1, 4094, &vlan, err) &&
                      read_prefix(node_get(map, "pcscf"), &plan->pcscf, plan, err) &&
                      read_prefix(node_get(map, "pool"), &plan->pool, plan, err) &&
                      read_address(node_get(map, "gateway"), &plan->gateway, plan, err) &&
                      read_address(node_get(map, "ue"), &plan->ue, plan, err) &&
                      check_routes(map, plan, err);
    plan->vlan = (uint16_t)vlan;
    return read;
}

static bool check_apart(const struct node *map, const struct bearer_plan *normal,
                        const struct bearer_plan *emergency, struct err *err)
{
    if (emergency->attachment == ATTACH_SHARED &&
        (!normal->pool.addr.version || prefix_contains(&normal->pool, &emergency->pool.addr) ||
         prefix_contains(&emergency->pool, &normal->pool.addr)))
        return node_fail(map, err, "shared bearers need a pool each, and the two must not overlap");
    const bool takes_whole = normal->attachment == ATTACH_INTERFACE ||
                             emergency->attachment == ATTACH_INTERFACE ||
                             emergency->attachment == ATTACH_VETH;
    const bool same_vlan = normal->vlan && normal->vlan == emergency->vlan;
    if ((takes_whole || same_vlan) && string_is(normal->interface, emergency->interface))
        return node_fail(map, err, "both bearers take %s; use two VLANs, macvlans or `shared`",
                         normal->interface);
    return true;
}

static bool read_bearers(const struct node *map, struct bearer_plan *plans, struct err *err)
{
    const struct node *normal = node_get(map, "normal"), *emergency = node_get(map, "emergency");
    if (!node_check_keys(map, KEYS("normal", "emergency"), err))
        return false;
    if (!normal || !emergency)
        return node_fail(map, err, "bearers needs both 'normal' and 'emergency'");
    return read_bearer(normal, &plans[BEARER_NORMAL], NULL, err) &&
           read_bearer(emergency, &plans[BEARER_EMERGENCY], &plans[BEARER_NORMAL], err) &&
           check_apart(emergency, &plans[BEARER_NORMAL], &plans[BEARER_EMERGENCY], err);
}

bool section_wiring(const struct node *map, struct bench *bench, struct err *err)
{
    const struct node *bearers = node_get(map, "bearers"), *ip = node_get(map, "ip");
    int is_ipv6 = 0;
    if (!node_choice(ip, KEYS("4", "6"), 2, &is_ipv6, err))
        return false;
    bench->wiring = wiring_virtual_plan(is_ipv6 ? 6 : 4);
    uint64_t mtu = bench->wiring.mtu;
    if (bearers && !read_bearers(bearers, bench->wiring.bearers, err))
        return false;
    const struct bearer_plan *plans = bench->wiring.bearers;
    if (ip && plans[BEARER_NORMAL].pcscf.addr.version != (is_ipv6 ? 6 : 4))
        return node_fail(ip, err, "ip contradicts the bearers' addresses");
    const bool has_ipv6 = plans[BEARER_NORMAL].pcscf.addr.version == 6 ||
                          plans[BEARER_EMERGENCY].pcscf.addr.version == 6;
    if (!node_number(node_get(map, "mtu"), has_ipv6 ? 1280 : 576, 9000, &mtu, err))
        return false;
    bench->wiring.mtu = (uint16_t)mtu;
    bench->is_virtual = plans[BEARER_NORMAL].attachment == ATTACH_VIRTUAL;
    const struct node *signalling = node_get(map, "signalling");
    if (!read_interface(signalling, bench->signalling, err))
        return false;
    for (size_t i = 0; i < BEARER_COUNT; i++)
        if (plans[i].attachment == ATTACH_INTERFACE &&
            string_is(plans[i].interface, bench->signalling))
            return node_fail(signalling, err,
                             "%s is taken whole by the %s bearer; attach that by macvlan",
                             bench->signalling, bearer_names[i]);
    return true;
}
