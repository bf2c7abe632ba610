#include "xfrm/tun_route.h"

#include "netns/link.h"
#include "netns/route.h"
#include "xfrm/database.h"
#include "xfrm/esp.h"

#include <event2/event.h>
#include <linux/if_tun.h>
#include <netinet/in.h>
#include <stdalign.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { DELIVERED_MARK = 0x505, RULE_PRIORITY = 100, FIRST_TABLE = 0x10000 };
/* A flood on one bench must leave the loop time for the others. */
enum { PACKETS_PER_TURN = 32, TUN_QUEUE_LENGTH = 500 };

static const uint8_t protocols[] = {IPPROTO_UDP, IPPROTO_TCP};
static uint8_t received[IP_HEADER_MAX + IP_PAYLOAD_MAX];

/* The raw sockets of one IP version, opened when its first port is guarded. */
struct path {
    struct tun_route *owner;
    uint8_t version;
    int esp, delivery;
    struct event *readable;
};

struct tun_route {
    struct backend_setup setup;
    struct tun_route_handlers handlers;
    void *context;
    struct netlink *route, *xfrm;
    int tun;
    unsigned tun_index;
    struct event *tun_readable;
    struct path paths[2];
};

static void read_tun(struct tun_route *tun_route, unsigned limit)
{
    ssize_t size;
    while (limit-- && (size = read(tun_route->tun, received, sizeof received)) > 0) {
        struct ip_packet packet;
        if (ip_parse((struct span){received, (size_t)size}, &packet) && !packet.is_fragment)
            tun_route->handlers.clear(tun_route->context, &packet);
    }
}

static void on_tun_readable(evutil_socket_t fd, short what, void *context)
{
    (void)fd, (void)what;
    read_tun(context, PACKETS_PER_TURN);
}

void tun_route_drain(struct tun_route *tun_route)
{
    read_tun(tun_route, TUN_QUEUE_LENGTH);
}

/* An IPv4 raw socket gives the header with the packet; an IPv6 one gives the addresses apart. */
static bool receive_esp(const struct path *path, struct ip_packet *packet)
{
    alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct in6_pktinfo))];
    struct sockaddr_storage from = {0};
    struct msghdr message = {&from, sizeof from, &(struct iovec){received, sizeof received},
                             1,     control,     sizeof control,
                             0};
    const ssize_t size = recvmsg(path->esp, &message, 0);
    if (size < 0)
        return false;
    const struct span bytes = {received, (size_t)size};
    if (path->version == 4)
        return ip_parse(bytes, packet);
    const struct cmsghdr *info = CMSG_FIRSTHDR(&message);
    *packet = (struct ip_packet){addr_from_socket(&from), {.version = 6}, .payload = bytes};
    if (info)
        memcpy(packet->destination.bytes, CMSG_DATA(info), sizeof(struct in6_addr));
    return info;
}

static void on_esp_readable(evutil_socket_t fd, short what, void *context)
{
    (void)what;
    const struct path *path = context;
    struct ip_packet packet;
    unsigned count = 0;
    for (; count < PACKETS_PER_TURN && receive_esp(path, &packet); count++)
        path->owner->handlers.esp(path->owner->context, &packet);
    /* Woken for an ICMP error, on which the kernel has already acted. */
    if (!count)
        recv(fd, received, sizeof received, MSG_ERRQUEUE);
}

static void add_control(struct msghdr *message, int level, int type, const void *data, size_t size)
{
    struct cmsghdr *header = (void *)((char *)message->msg_control + message->msg_controllen);
    *header = (struct cmsghdr){.cmsg_len = CMSG_LEN(size), .cmsg_level = level, .cmsg_type = type};
    memcpy(CMSG_DATA(header), data, size);
    message->msg_controllen += CMSG_SPACE(size);
}

void tun_route_send_esp(const struct tun_route *tun_route, const struct ip_packet *packet)
{
    alignas(struct cmsghdr) char
        control[CMSG_SPACE(sizeof(struct in6_pktinfo)) + CMSG_SPACE(sizeof(int))] = {0};
    const int traffic_class = packet->traffic_class;
    const bool is_ipv6 = packet->source.version == 6;
    struct sockaddr_storage to;
    struct iovec payload = {(void *)packet->payload.data, packet->payload.size};
    struct msghdr message = {
        &to, addr_to_socket(&packet->destination, &to), &payload, 1, control, 0, 0};
    if (is_ipv6) {
        struct in6_pktinfo from = {0};
        memcpy(&from.ipi6_addr, packet->source.bytes, sizeof from.ipi6_addr);
        add_control(&message, IPPROTO_IPV6, IPV6_PKTINFO, &from, sizeof from);
        add_control(&message, IPPROTO_IPV6, IPV6_TCLASS, &traffic_class, sizeof traffic_class);
    } else {
        struct in_pktinfo from = {0};
        memcpy(&from.ipi_spec_dst, packet->source.bytes, sizeof from.ipi_spec_dst);
        add_control(&message, IPPROTO_IP, IP_PKTINFO, &from, sizeof from);
        add_control(&message, IPPROTO_IP, IP_TOS, &traffic_class, sizeof traffic_class);
    }
    sendmsg(tun_route->paths[is_ipv6].esp, &message, 0);
}

void tun_route_deliver(const struct tun_route *tun_route, const struct ip_packet *packet)
{
    uint8_t header[IP_HEADER_MAX];
    struct sockaddr_storage to;
    struct iovec parts[] = {{header, ip_write_header(packet, header)},
                            {(void *)packet->payload.data, packet->payload.size}};
    const struct msghdr message = {&to, addr_to_socket(&packet->destination, &to), parts,
                                   .msg_iovlen = COUNT(parts)};
    if (parts[0].iov_len)
        sendmsg(tun_route->paths[packet->source.version == 6].delivery, &message, 0);
}

static uint32_t table_of(const struct tun_route *tun_route, uint8_t protocol)
{
    return FIRST_TABLE + 2 * tun_route->tun_index + (protocol == IPPROTO_TCP);
}

/* TCP segments leave room for ESP. A datagram comes whole, and is fragmented after sealing. */
static bool add_routes(const struct tun_route *tun_route, uint8_t version, struct err *err)
{
    struct route route = {prefix_of_everything(version), tun_route->tun_index,
                          .table = table_of(tun_route, IPPROTO_UDP)};
    if (!route_add(tun_route->route, &route, err))
        return false;
    route.table = table_of(tun_route, IPPROTO_TCP);
    route.mtu =
        tun_route->setup.mtu > ESP_OVERHEAD ? (uint16_t)(tun_route->setup.mtu - ESP_OVERHEAD) : 0;
    return route_add(tun_route->route, &route, err);
}

static bool set_option(int fd, int level, int name, int value, struct err *err)
{
    return setsockopt(fd, level, name, &value, sizeof value) == 0 ||
           fail_errno(err, "cannot set up a raw socket");
}

/* IPv4 routers may fragment ESP. IPv6 learns the path's MTU only for a socket that takes errors. */
static bool set_options(const struct path *path, struct err *err)
{
    if (!set_option(path->delivery, SOL_SOCKET, SO_MARK, DELIVERED_MARK, err))
        return false;
    if (path->version == 4)
        return set_option(path->esp, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DONT, err);
    return set_option(path->esp, IPPROTO_IPV6, IPV6_RECVPKTINFO, 1, err) &&
           set_option(path->esp, IPPROTO_IPV6, IPV6_RECVERR, 1, err);
}

static void close_path(struct path *path)
{
    if (!path->owner)
        return;
    if (path->readable)
        event_free(path->readable);
    if (path->esp >= 0)
        close(path->esp);
    if (path->delivery >= 0)
        close(path->delivery);
    *path = (struct path){0};
}

static bool open_path(struct tun_route *tun_route, const struct addr *local, struct err *err)
{
    struct path *path = &tun_route->paths[local->version == 6];
    const struct netns *netns = tun_route->setup.netns;
    if (path->owner)
        return true;
    *path =
        (struct path){tun_route, local->version,
                      netns_socket(netns, addr_family(local), SOCK_RAW, IPPROTO_ESP, err),
                      netns_socket(netns, addr_family(local), SOCK_RAW, IPPROTO_RAW, err), NULL};
    if (path->esp < 0 || path->delivery < 0 || !set_options(path, err) ||
        !add_routes(tun_route, local->version, err)) {
        close_path(path);
        return false;
    }
    path->readable =
        event_new(tun_route->setup.loop, path->esp, EV_READ | EV_PERSIST, on_esp_readable, path);
    event_add(path->readable, NULL);
    return true;
}

static struct routing_rule rule_for(const struct tun_route *tun_route, const struct addr *port,
                                    uint8_t protocol)
{
    return (struct routing_rule){RULE_PRIORITY, prefix_of_host(port), .protocol = protocol,
                                 .table = table_of(tun_route, protocol)};
}

static struct policy policy_for(const struct addr *port, uint32_t mark)
{
    return (struct policy){.selector.destination = *port, .is_inbound = true, .mark = mark};
}

bool tun_route_guard(struct tun_route *tun_route, const struct addr *port, struct err *err)
{
    const struct policy drop = policy_for(port, 0), pass = policy_for(port, DELIVERED_MARK);
    bool guarded = open_path(tun_route, port, err) &&
                   database_add_policy(tun_route->xfrm, &drop, err) &&
                   database_add_policy(tun_route->xfrm, &pass, err);
    for (size_t i = 0; guarded && i < COUNT(protocols); i++) {
        const struct routing_rule rule = rule_for(tun_route, port, protocols[i]);
        guarded = route_add_rule(tun_route->route, &rule, err);
    }
    return guarded;
}

void tun_route_unguard(struct tun_route *tun_route, const struct addr *port)
{
    const struct policy drop = policy_for(port, 0), pass = policy_for(port, DELIVERED_MARK);
    database_delete_policy(tun_route->xfrm, &pass);
    database_delete_policy(tun_route->xfrm, &drop);
    for (size_t i = 0; i < COUNT(protocols); i++) {
        const struct routing_rule rule = rule_for(tun_route, port, protocols[i]);
        route_delete_rule(tun_route->route, &rule, NULL);
    }
}

static bool open_tun(struct tun_route *tun_route, struct err *err)
{
    struct ifreq request = {.ifr_name = "esp%d", .ifr_flags = IFF_TUN | IFF_NO_PI};
    struct link_state link;
    tun_route->tun = netns_open_device(tun_route->setup.netns, "/dev/net/tun", err);
    if (tun_route->tun < 0)
        return false;
    if (ioctl(tun_route->tun, TUNSETIFF, &request) != 0)
        return fail_errno(err, "cannot make a tun device");
    /* Deleting a link stalls the loop for some 25 ms. In a bench's namespace it is left, with no
     * rule leading to it, for the kernel to delete with the namespace. */
    if (tun_route->setup.netns)
        ioctl(tun_route->tun, TUNSETPERSIST, 1);
    if (!link_find(tun_route->route, request.ifr_name, &link, err))
        return false;
    tun_route->tun_index = link.index;
    tun_route->tun_readable = event_new(tun_route->setup.loop, tun_route->tun, EV_READ | EV_PERSIST,
                                        on_tun_readable, tun_route);
    event_add(tun_route->tun_readable, NULL);
    link_set_autoconfiguration(tun_route->route, link.index, false);
    return link_set(tun_route->route, link.index, true, IP_PAYLOAD_MAX, err);
}

struct tun_route *tun_route_open(const struct backend_setup *setup,
                                 const struct tun_route_handlers *handlers, void *context,
                                 struct err *err)
{
    struct tun_route *tun_route = NEW(struct tun_route);
    *tun_route = (struct tun_route){*setup, *handlers, context, .tun = -1};
    tun_route->route = netlink_open(setup->netns, NETLINK_ROUTE, err);
    tun_route->xfrm = netlink_open(setup->netns, NETLINK_XFRM, err);
    if (tun_route->route && tun_route->xfrm && open_tun(tun_route, err))
        return tun_route;
    fail_within(err, "user-space IPsec needs the kernel's tun and xfrm_user modules");
    tun_route_close(tun_route);
    return NULL;
}

void tun_route_close(struct tun_route *tun_route)
{
    for (size_t i = 0; i < COUNT(tun_route->paths); i++)
        close_path(&tun_route->paths[i]);
    if (tun_route->tun_readable)
        event_free(tun_route->tun_readable);
    if (tun_route->tun >= 0)
        close(tun_route->tun);
    netlink_close(tun_route->route);
    netlink_close(tun_route->xfrm);
    free(tun_route);
}
