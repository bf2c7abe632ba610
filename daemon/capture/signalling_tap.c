#include "capture/signalling_tap.h"

#include "capture/tap.h"

#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <netinet/in.h>
#include <sys/ioctl.h>

enum { IPV4_PROTOCOL_AT = 9, IPV6_NEXT_HEADER_AT = 6, IPV6_FRAGMENT_AT = 40 };

/* The same link carries every UE's user plane, which must not fill the socket. */
static bool keep_only_sctp(int fd)
{
    struct sock_filter program[] = {
        BPF_STMT(BPF_LD | BPF_H | BPF_ABS, (uint32_t)(SKF_AD_OFF + SKF_AD_PROTOCOL)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ETH_P_IP, 0, 2),
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, IPV4_PROTOCOL_AT),
        BPF_STMT(BPF_JMP | BPF_JA, 4),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ETH_P_IPV6, 0, 5),
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, IPV6_NEXT_HEADER_AT),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, IPPROTO_FRAGMENT, 0, 1),
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, IPV6_FRAGMENT_AT),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, IPPROTO_SCTP, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
        BPF_STMT(BPF_RET | BPF_K, 0),
    };
    const struct sock_fprog filter = {COUNT(program), program};
    return setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof filter) == 0;
}

static bool listen_to_all(int fd, const char *interface, unsigned index, struct err *err)
{
    const struct packet_mreq promiscuous = {.mr_ifindex = (int)index, .mr_type = PACKET_MR_PROMISC};
    const int on = 1;
    struct ifreq link = {0};
    string_copy(link.ifr_name, sizeof link.ifr_name, interface);
    if (!keep_only_sctp(fd) || ioctl(fd, SIOCGIFFLAGS, &link) != 0)
        return fail_errno(err, "cannot set its tap up");
    /* Bringing it up would make the kernel send router solicitations. */
    if (!(link.ifr_flags & IFF_UP))
        return fail(err, "it is down; bring it up with `ip link set %s up`", interface);
    /* A loopback shows each packet twice. Where that cannot be stopped, the TSNs tell. */
    if (link.ifr_flags & IFF_LOOPBACK) {
        setsockopt(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, &on, sizeof on);
        return true;
    }
    return setsockopt(fd, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &promiscuous, sizeof promiscuous) ==
               0 ||
           fail_errno(err, "cannot make it promiscuous");
}

int signalling_tap_open(const char *interface, struct err *err)
{
    const unsigned index = if_nametoindex(interface);
    const int fd = index ? tap_open(NULL, index, err) : -1;
    if (fd >= 0 && listen_to_all(fd, interface, index, err))
        return fd;
    if (!index)
        fail(err, "there is no such interface; `ip link` lists them");
    if (fd >= 0)
        tap_close(fd);
    fail_within(err, "signalling: %s", interface);
    return -1;
}

bool signalling_tap_wants(const struct ip_packet *packet)
{
    return packet->protocol == IPPROTO_SCTP;
}
