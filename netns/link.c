#include "netns/link.h"

#include "base/text.h"

#include <linux/ethtool.h>
#include <linux/if.h>
#include <linux/if_ether.h>
#include <linux/rtnetlink.h>
#include <linux/sockios.h>
#include <linux/veth.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static struct nlmsghdr *begin(uint16_t type, unsigned index)
{
    const struct ifinfomsg header = {.ifi_index = (int)index};
    return netlink_begin(type, 0, &header, sizeof header);
}

static void put_end(struct nlmsghdr *request, struct ifinfomsg *header,
                    const struct link_spec *spec, const struct link_end *end)
{
    header->ifi_index = (int)end->index;
    header->ifi_flags = header->ifi_change = spec->without_arp ? IFF_NOARP : 0;
    mnl_attr_put_strz(request, IFLA_IFNAME, end->name);
    mnl_attr_put_u32(request, IFLA_MTU, spec->mtu);
    /* The default is a pair of queues for each processor. */
    mnl_attr_put_u32(request, IFLA_NUM_TX_QUEUES, 1);
    mnl_attr_put_u32(request, IFLA_NUM_RX_QUEUES, 1);
    if (end->netns)
        mnl_attr_put_u32(request, IFLA_NET_NS_FD, (uint32_t)netns_fd(end->netns));
    if (end->mac)
        mnl_attr_put(request, IFLA_ADDRESS, ETH_ALEN, end->mac);
}

static void put_kind(struct nlmsghdr *request, const struct link_spec *spec)
{
    static const char *const names[] = {"veth", "vlan", "macvlan"};
    struct nlattr *info = mnl_attr_nest_start(request, IFLA_LINKINFO);
    mnl_attr_put_strz(request, IFLA_INFO_KIND, names[spec->kind]);
    struct nlattr *data = mnl_attr_nest_start(request, IFLA_INFO_DATA);
    if (spec->kind == LINK_VETH) {
        struct nlattr *peer = mnl_attr_nest_start(request, VETH_INFO_PEER);
        put_end(request, mnl_nlmsg_put_extra_header(request, sizeof(struct ifinfomsg)), spec,
                &spec->peer);
        mnl_attr_nest_end(request, peer);
    } else if (spec->kind == LINK_VLAN) {
        mnl_attr_put_u16(request, IFLA_VLAN_ID, spec->vlan);
    } else {
        mnl_attr_put_u32(request, IFLA_MACVLAN_MODE, MACVLAN_MODE_BRIDGE);
    }
    mnl_attr_nest_end(request, data);
    mnl_attr_nest_end(request, info);
}

bool link_create(struct netlink *route, const struct link_spec *spec, struct err *err)
{
    struct nlmsghdr *request = begin(RTM_NEWLINK, 0);
    request->nlmsg_flags = NLM_F_CREATE | NLM_F_EXCL;
    put_end(request, mnl_nlmsg_get_payload(request), spec, &spec->end);
    if (spec->parent)
        mnl_attr_put_u32(request, IFLA_LINK, spec->parent);
    put_kind(request, spec);
    return netlink_request(route, request, err);
}

void link_delete(struct netlink *route, unsigned index)
{
    netlink_request(route, begin(RTM_DELLINK, index), NULL);
}

static int on_link(const struct nlmsghdr *message, void *context)
{
    const struct ifinfomsg *header = mnl_nlmsg_get_payload(message);
    const struct nlattr *mtu = netlink_attribute(message, sizeof *header, IFLA_MTU);
    *(struct link_state *)context = (struct link_state){
        .index = (unsigned)header->ifi_index,
        .mtu = mtu ? mnl_attr_get_u32(mtu) : 0,
        .is_up = header->ifi_flags & IFF_UP,
        .has_carrier = header->ifi_flags & IFF_LOWER_UP,
        .is_running = header->ifi_flags & IFF_RUNNING,
        .is_physical = !netlink_attribute(message, sizeof *header, IFLA_LINKINFO),
        .has_master = netlink_attribute(message, sizeof *header, IFLA_MASTER),
    };
    return MNL_CB_OK;
}

bool link_find(struct netlink *route, const char *name, struct link_state *state, struct err *err)
{
    struct nlmsghdr *request = begin(RTM_GETLINK, 0);
    *state = (struct link_state){0};
    mnl_attr_put_strz(request, IFLA_IFNAME, name);
    mnl_attr_put_u32(request, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
    return netlink_query(route, request, on_link, state, err) ||
           fail_within(err, "interface %s", name);
}

struct address_search {
    unsigned index;
    struct addr found;
};

static int on_address(const struct nlmsghdr *message, void *context)
{
    struct address_search *search = context;
    const struct ifaddrmsg *header = mnl_nlmsg_get_payload(message);
    const struct nlattr *address = netlink_attribute(message, sizeof *header, IFA_ADDRESS);
    const bool is_ipv6 = header->ifa_family == AF_INET6;
    const bool is_configured =
        is_ipv6 ? header->ifa_flags & IFA_F_PERMANENT : header->ifa_family == AF_INET;
    if (address && is_configured && header->ifa_index == search->index &&
        header->ifa_scope == RT_SCOPE_UNIVERSE) {
        search->found = (struct addr){.version = is_ipv6 ? 6 : 4};
        memcpy(search->found.bytes, mnl_attr_get_payload(address), addr_size(&search->found));
    }
    return MNL_CB_OK;
}

bool link_configured_address(struct netlink *route, unsigned index, struct addr *address)
{
    const struct ifaddrmsg header = {0};
    struct address_search search = {.index = index};
    netlink_query(route, netlink_begin(RTM_GETADDR, NLM_F_DUMP, &header, sizeof header), on_address,
                  &search, NULL);
    *address = search.found;
    return address->version;
}

bool link_set(struct netlink *route, unsigned index, bool up, unsigned mtu, struct err *err)
{
    struct nlmsghdr *request = begin(RTM_SETLINK, index);
    struct ifinfomsg *header = mnl_nlmsg_get_payload(request);
    header->ifi_change = IFF_UP;
    header->ifi_flags = up ? IFF_UP : 0;
    if (mtu)
        mnl_attr_put_u32(request, IFLA_MTU, mtu);
    return netlink_request(route, request, err) || fail_within(err, "cannot set the link up");
}

bool link_move(struct netlink *route, unsigned index, const struct netns *to, struct err *err)
{
    struct nlmsghdr *request = begin(RTM_SETLINK, index);
    if (to)
        mnl_attr_put_u32(request, IFLA_NET_NS_FD, (uint32_t)netns_fd(to));
    else
        mnl_attr_put_u32(request, IFLA_NET_NS_PID, (uint32_t)getpid());
    return netlink_request(route, request, err);
}

/* A kernel without IPv6 refuses this, and then there is nothing to turn off. */
void link_set_autoconfiguration(struct netlink *route, unsigned index, bool enabled)
{
    struct nlmsghdr *request = begin(RTM_SETLINK, index);
    struct nlattr *families = mnl_attr_nest_start(request, IFLA_AF_SPEC);
    struct nlattr *ipv6 = mnl_attr_nest_start(request, AF_INET6);
    mnl_attr_put_u8(request, IFLA_INET6_ADDR_GEN_MODE,
                    enabled ? IN6_ADDR_GEN_MODE_EUI64 : IN6_ADDR_GEN_MODE_NONE);
    mnl_attr_nest_end(request, ipv6);
    mnl_attr_nest_end(request, families);
    netlink_request(route, request, NULL);
}

static bool swap_feature(int fd, const char *name, uint32_t get, uint32_t set, bool wanted)
{
    struct ethtool_value value = {.cmd = get};
    struct ifreq request = {.ifr_data = (char *)&value};
    string_copy(request.ifr_name, sizeof request.ifr_name, name);
    const bool before = ioctl(fd, SIOCETHTOOL, &request) == 0 && value.data;
    value = (struct ethtool_value){.cmd = set, .data = wanted};
    if (before != wanted)
        ioctl(fd, SIOCETHTOOL, &request);
    return before;
}

struct link_offloads link_set_offloads(struct netlink *route, const char *name,
                                       struct link_offloads offloads)
{
    const int fd = netlink_fd(route);
    return (struct link_offloads){
        swap_feature(fd, name, ETHTOOL_GTXCSUM, ETHTOOL_STXCSUM, offloads.checksum),
        swap_feature(fd, name, ETHTOOL_GGRO, ETHTOOL_SGRO, offloads.coalescing),
    };
}
