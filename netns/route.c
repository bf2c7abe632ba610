#include "netns/route.h"

#include "base/ip.h"

#include <linux/fib_rules.h>
#include <linux/rtnetlink.h>

struct prefix prefix_of_host(const struct addr *address)
{
    return (struct prefix){*address, (uint8_t)(addr_size(address) * 8)};
}

struct prefix prefix_of_everything(uint8_t ip_version)
{
    return (struct prefix){.addr.version = ip_version};
}

static void put_address(struct nlmsghdr *request, uint16_t type, const struct addr *address)
{
    if (address->version)
        mnl_attr_put(request, type, addr_size(address), address->bytes);
}

/* The kernel refuses a prefix with bits set beyond its length. */
static void put_prefix(struct nlmsghdr *request, uint16_t type, const struct prefix *prefix)
{
    struct addr network = prefix->addr;
    for (size_t bit = prefix->length; bit < sizeof network.bytes * 8; bit++)
        network.bytes[bit / 8] &= (uint8_t) ~(0x80U >> bit % 8);
    if (prefix->length)
        put_address(request, type, &network);
}

static void put_mtu(struct nlmsghdr *request, const struct route *route)
{
    const size_t headers = ip_header_size(route->to.addr.version) + TCP_HEADER_SIZE;
    struct nlattr *metrics = mnl_attr_nest_start(request, RTA_METRICS);
    mnl_attr_put_u32(request, RTAX_MTU, route->mtu);
    mnl_attr_put_u32(request, RTAX_ADVMSS, (uint32_t)(route->mtu - headers));
    mnl_attr_nest_end(request, metrics);
}

static bool add_of_type(struct netlink *netlink, const struct route *route, uint8_t type,
                        struct err *err)
{
    const bool is_direct = type == RTN_UNICAST && !route->gateway.version;
    const struct rtmsg header = {.rtm_family = (uint8_t)addr_family(&route->to.addr),
                                 .rtm_dst_len = route->to.length,
                                 .rtm_protocol = RTPROT_STATIC,
                                 .rtm_scope = is_direct ? RT_SCOPE_LINK : RT_SCOPE_UNIVERSE,
                                 .rtm_type = type};
    struct nlmsghdr *request =
        netlink_begin(RTM_NEWROUTE, NLM_F_CREATE | NLM_F_REPLACE, &header, sizeof header);
    put_prefix(request, RTA_DST, &route->to);
    put_address(request, RTA_GATEWAY, &route->gateway);
    put_address(request, RTA_PREFSRC, &route->source);
    mnl_attr_put_u32(request, RTA_TABLE, route->table ? route->table : RT_TABLE_MAIN);
    /* Ahead of whatever a router advertises. */
    mnl_attr_put_u32(request, RTA_PRIORITY, 1);
    if (route->link)
        mnl_attr_put_u32(request, RTA_OIF, route->link);
    if (route->mtu)
        put_mtu(request, route);
    return netlink_request(netlink, request, err) ||
           fail_within(err, "cannot add a route to %s/%u", addr_ip(&route->to.addr).text,
                       route->to.length);
}

bool route_add(struct netlink *netlink, const struct route *route, struct err *err)
{
    return add_of_type(netlink, route, route->link ? RTN_UNICAST : RTN_UNREACHABLE, err);
}

static bool add_address(struct netlink *netlink, unsigned link, const struct prefix *address,
                        uint32_t flags, struct err *err)
{
    const bool is_ipv6 = address->addr.version == 6;
    const struct ifaddrmsg header = {.ifa_family = (uint8_t)addr_family(&address->addr),
                                     .ifa_prefixlen = address->length,
                                     .ifa_index = link};
    struct nlmsghdr *request =
        netlink_begin(RTM_NEWADDR, NLM_F_CREATE | NLM_F_EXCL, &header, sizeof header);
    put_address(request, IFA_LOCAL, &address->addr);
    mnl_attr_put_u32(request, IFA_FLAGS, flags | (is_ipv6 ? IFA_F_NODAD : 0));
    if (!netlink_request(netlink, request, err))
        return fail_within(err, "cannot add the address %s", addr_ip(&address->addr).text);
    /* IPv6 adds this route itself, but from a work queue, which the first packet can outrun. */
    const struct route local = {
        .to = prefix_of_host(&address->addr), .link = link, .table = RT_TABLE_LOCAL};
    return !is_ipv6 || add_of_type(netlink, &local, RTN_LOCAL, err);
}

bool route_add_address(struct netlink *netlink, unsigned link, const struct prefix *address,
                       struct err *err)
{
    return add_address(netlink, link, address, 0, err);
}

bool route_add_bare_address(struct netlink *netlink, unsigned link, const struct prefix *address,
                            struct err *err)
{
    return add_address(netlink, link, address, IFA_F_NOPREFIXROUTE, err);
}

bool route_delete_address(struct netlink *netlink, unsigned link, const struct prefix *address,
                          struct err *err)
{
    const struct ifaddrmsg header = {.ifa_family = (uint8_t)addr_family(&address->addr),
                                     .ifa_prefixlen = address->length,
                                     .ifa_index = link};
    struct nlmsghdr *request = netlink_begin(RTM_DELADDR, 0, &header, sizeof header);
    put_address(request, IFA_LOCAL, &address->addr);
    return netlink_request(netlink, request, err) ||
           fail_within(err, "cannot delete the address %s", addr_ip(&address->addr).text);
}

static bool change_rule(struct netlink *netlink, uint16_t type, uint16_t flags,
                        const struct routing_rule *rule, struct err *err)
{
    const struct fib_rule_hdr header = {.family = (uint8_t)addr_family(&rule->from.addr),
                                        .src_len = rule->from.length,
                                        .dst_len = rule->to.length,
                                        .action = rule->table ? FR_ACT_TO_TBL : FR_ACT_BLACKHOLE};
    const struct fib_rule_port_range ports = {rule->from.addr.port, rule->from.addr.port};
    struct nlmsghdr *request = netlink_begin(type, flags, &header, sizeof header);
    mnl_attr_put_u32(request, FRA_PRIORITY, rule->priority);
    put_prefix(request, FRA_SRC, &rule->from);
    put_prefix(request, FRA_DST, &rule->to);
    if (rule->table)
        mnl_attr_put_u32(request, FRA_TABLE, rule->table);
    if (rule->protocol)
        mnl_attr_put_u8(request, FRA_IP_PROTO, rule->protocol);
    if (ports.start)
        mnl_attr_put(request, FRA_SPORT_RANGE, sizeof ports, &ports);
    return netlink_request(netlink, request, err) ||
           fail_within(err, "cannot change the routing rules");
}

bool route_add_rule(struct netlink *netlink, const struct routing_rule *rule, struct err *err)
{
    return change_rule(netlink, RTM_NEWRULE, NLM_F_CREATE, rule, err);
}

bool route_delete_rule(struct netlink *netlink, const struct routing_rule *rule, struct err *err)
{
    return change_rule(netlink, RTM_DELRULE, 0, rule, err);
}
