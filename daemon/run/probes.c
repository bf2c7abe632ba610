#include "run/probes.h"

#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if_arp.h>
#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>
#include <string.h>

enum { ARP_SIZE = 28, ARP_SENDER_IP = 14, SOLICITATION_SIZE = 32, TARGET = 8, ECHO_ID = 0x5053 };

static size_t write_arp(const uint8_t *mac, const struct addr *own, const struct addr *gateway,
                        uint8_t *out)
{
    store_be16(out, ARPHRD_ETHER);
    store_be16(out + 2, ETH_P_IP);
    out[4] = ETH_ALEN;
    out[5] = 4;
    store_be16(out + 6, ARPOP_REQUEST);
    memcpy(out + 8, mac, ETH_ALEN);
    memcpy(out + ARP_SENDER_IP, own->bytes, 4);
    memcpy(out + 24, gateway->bytes, 4);
    return ARP_SIZE;
}

/* RFC 4861 4.3, to the target's solicited-node address. */
static size_t write_solicitation(const uint8_t *mac, const struct addr *own,
                                 const struct addr *gateway, uint8_t *out)
{
    uint8_t *icmp = out + ip_header_size(6);
    struct ip_packet packet = {.source = *own,
                               .destination = {6, {0xff, 0x02, [11] = 0x01, 0xff}},
                               .hop_limit = 255,
                               .protocol = IPPROTO_ICMPV6,
                               .payload = {icmp, SOLICITATION_SIZE}};
    memcpy(packet.destination.bytes + 13, gateway->bytes + 13, 3);
    icmp[0] = ND_NEIGHBOR_SOLICIT;
    memcpy(icmp + TARGET, gateway->bytes, 16);
    icmp[24] = ND_OPT_SOURCE_LINKADDR;
    icmp[25] = 1;
    memcpy(icmp + 26, mac, ETH_ALEN);
    store_be16(icmp + 2, ip_payload_checksum(&packet));
    return ip_write_header(&packet, out) + SOLICITATION_SIZE;
}

bool probe_gateway(int packet_socket, const struct addr *own, const struct addr *gateway)
{
    struct sockaddr_ll link = {0};
    socklen_t length = sizeof link;
    uint8_t frame[IP_HEADER_MAX + SOLICITATION_SIZE] = {0};
    if (getsockname(packet_socket, (struct sockaddr *)&link, &length) != 0 ||
        link.sll_hatype != ARPHRD_ETHER)
        return false;
    const bool is_ipv6 = own->version == 6;
    const size_t size =
        (is_ipv6 ? write_solicitation : write_arp)(link.sll_addr, own, gateway, frame);
    const uint8_t *low = gateway->bytes + 13;
    const uint8_t group[ETH_ALEN] = {0x33, 0x33, 0xff, low[0], low[1], low[2]};
    memset(link.sll_addr, 0xff, ETH_ALEN);
    if (is_ipv6)
        memcpy(link.sll_addr, group, ETH_ALEN);
    link.sll_protocol = htons(is_ipv6 ? ETH_P_IPV6 : ETH_P_ARP);
    sendto(packet_socket, frame, size, 0, (const struct sockaddr *)&link, sizeof link);
    return true;
}

bool probe_is_from_gateway(uint16_t ethertype, struct span frame, const struct addr *gateway)
{
    struct ip_packet packet;
    if (gateway->version == 4)
        return ethertype == ETH_P_ARP && frame.size >= ARP_SIZE &&
               load_be16(frame.data + 6) == ARPOP_REPLY &&
               memcmp(frame.data + ARP_SENDER_IP, gateway->bytes, 4) == 0;
    return ethertype == ETH_P_IPV6 && ip_parse(frame, &packet) &&
           packet.protocol == IPPROTO_ICMPV6 && packet.payload.size >= TARGET + 16 &&
           packet.payload.data[0] == ND_NEIGHBOR_ADVERT &&
           memcmp(packet.payload.data + TARGET, gateway->bytes, 16) == 0;
}

int probe_open_echo(const struct netns *netns, const struct addr *own, struct err *err)
{
    const int fd = netns_socket(netns, addr_family(own), SOCK_RAW,
                                own->version == 6 ? IPPROTO_ICMPV6 : IPPROTO_ICMP, err);
    /* As for SIP, a router may fragment it. */
    const int never = IP_PMTUDISC_DONT;
    if (fd >= 0 && own->version == 4)
        setsockopt(fd, IPPROTO_IP, IP_MTU_DISCOVER, &never, sizeof never);
    return fd;
}

bool probe_echo(int echo_socket, const struct addr *ue, size_t size)
{
    struct sockaddr_storage to;
    const struct addr host = addr_with_port(ue, 0);
    const socklen_t length = addr_to_socket(&host, &to);
    uint8_t *icmp = alloc_zeroed(size);
    icmp[0] = ue->version == 6 ? ICMP6_ECHO_REQUEST : ICMP_ECHO;
    store_be16(icmp + 4, ECHO_ID);
    if (ue->version == 4)
        store_be16(icmp + 2, ip_checksum((struct span){icmp, size}));
    const bool is_sent = sendto(echo_socket, icmp, size, 0, (struct sockaddr *)&to, length) > 0;
    free(icmp);
    return is_sent;
}

size_t probe_read_echo(int echo_socket, struct addr *from)
{
    uint8_t start[128];
    struct sockaddr_storage source;
    for (socklen_t length = sizeof source;; length = sizeof source) {
        const ssize_t size = recvfrom(echo_socket, start, sizeof start, MSG_TRUNC,
                                      (struct sockaddr *)&source, &length);
        if (size <= 0)
            return 0;
        *from = addr_from_socket(&source);
        /* Only IPv4 hands over its header. */
        const size_t at = from->version == 4 ? (size_t)(start[0] & 0x0f) * 4 : 0;
        if ((size_t)size >= at + ICMP_MINLEN && load_be16(start + at + 4) == ECHO_ID &&
            start[at] == (from->version == 6 ? ICMP6_ECHO_REPLY : ICMP_ECHOREPLY))
            return (size_t)size - at;
    }
}
