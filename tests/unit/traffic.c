#include "tests/unit/traffic.h"

#include <event2/event.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <netinet/in.h>
#include <poll.h>
#include <string.h>

enum { PATIENCE_MS = 20000, SILENCE_MS = 15 };

struct addr address_of(const char *ip, uint16_t port)
{
    struct addr address;
    cr_assert(addr_parse(ip, &address));
    return addr_with_port(&address, port);
}

struct prefix prefix_of(const char *string)
{
    struct prefix prefix;
    cr_assert(prefix_parse(string, &prefix));
    return prefix;
}

bool await_readable(struct event_base *loop, int fd, int patience_ms)
{
    for (int waited = 0; waited <= patience_ms; waited++) {
        if (loop)
            event_base_loop(loop, EVLOOP_NONBLOCK);
        if (poll(&(struct pollfd){fd, POLLIN, 0}, 1, 1) > 0)
            return true;
    }
    return false;
}

void run_for(struct event_base *loop, int milliseconds)
{
    event_base_loopexit(loop, &(struct timeval){milliseconds / 1000, milliseconds % 1000 * 1000});
    event_base_dispatch(loop);
}

int bound_socket(const struct netns *netns, int type, const struct addr *local)
{
    struct err err;
    struct sockaddr_storage address;
    const int fd = netns_socket(netns, addr_family(local), type, 0, &err);
    MUST(fd >= 0);
    cr_assert_eq(bind(fd, (struct sockaddr *)&address, addr_to_socket(local, &address)), 0,
                 "cannot bind %s", addr_hostport(local).text);
    return fd;
}

void send_bytes(int fd, const struct addr *to, struct span bytes)
{
    struct sockaddr_storage address;
    sendto(fd, bytes.data, bytes.size, 0, (struct sockaddr *)&address,
           addr_to_socket(to, &address));
}

void send_word(int fd, const struct addr *to, const char *word)
{
    send_bytes(fd, to, (struct span){(const uint8_t *)word, strlen(word)});
}

void expect_word(struct event_base *loop, int fd, const char *word)
{
    static char got[IP_PAYLOAD_MAX + 1];
    cr_assert(await_readable(loop, fd, PATIENCE_MS), "'%.40s' did not come", word);
    const ssize_t size = recv(fd, got, sizeof got - 1, 0);
    got[size > 0 ? size : 0] = '\0';
    cr_assert(string_is(got, word), "'%.40s' came in place of '%.40s'", got, word);
}

void expect_nothing(struct event_base *loop, int fd)
{
    char got[40] = "";
    if (await_readable(loop, fd, SILENCE_MS))
        cr_assert_lt(recv(fd, got, sizeof got - 1, 0), 0, "'%s' came", got);
}

int open_tap(const struct netns *netns, unsigned ifindex)
{
    struct err err;
    const struct sockaddr_ll link = {
        .sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL), .sll_ifindex = (int)ifindex};
    const int fd = netns_socket(netns, AF_PACKET, SOCK_DGRAM, 0, &err);
    MUST(fd >= 0);
    cr_assert_eq(bind(fd, (const struct sockaddr *)&link, sizeof link), 0);
    return fd;
}

bool read_tap(int tap, struct ip_packet *packet)
{
    static uint8_t frame[IP_PAYLOAD_MAX];
    ssize_t size;
    while ((size = recv(tap, frame, sizeof frame, 0)) > 0)
        if (ip_parse((struct span){frame, (size_t)size}, packet))
            return true;
    return false;
}
