#include "media/rtp_port.h"

#include "base/random.h"

#include <event2/event.h>
#include <netinet/in.h>
#include <netinet/ip.h>
#include <string.h>
#include <unistd.h>

enum { BIND_ATTEMPTS = 32, PACKET_MAX_SIZE = 1500, PACKETS_PER_TURN = 16 };
enum { RTP, RTCP, CHANNEL_COUNT };

static const usec_t report_interval = 5 * SECOND;

struct rtp_port {
    struct clock *clock;
    struct addr local, peer;
    int fds[CHANNEL_COUNT];
    struct event *readable[CHANNEL_COUNT];
    rtp_receiver *receive;
    void *context;

    struct rtp_destination to;
    unsigned rate; /* 0 until it is aimed */
    struct timer report;
    uint16_t sequence;
    uint32_t first_timestamp;
    struct rtp_sending sending;
    struct rtp_reception reception;
    uint64_t rtcp_received, rtcp_sent;
};

uint32_t rtp_port_timestamp(const struct rtp_port *port, usec_t time)
{
    return port->first_timestamp + (uint32_t)(time * port->rate / SECOND);
}

static usec_t wall_time(const struct rtp_port *port)
{
    return clock_epoch(port->clock) + clock_now(port->clock);
}

static bool is_peer(const struct rtp_port *port, const struct addr *address)
{
    return address->version && (!port->peer.version || addr_same_pdn(&port->peer, address));
}

static void take_rtp(struct rtp_port *port, struct span bytes)
{
    struct rtp_packet packet;
    if (!port->rate || !rtp_parse(bytes, &packet))
        return;
    const uint32_t arrival = rtp_port_timestamp(port, clock_now(port->clock));
    rtp_count(&port->reception, &packet);
    if (port->receive(port->context, &packet))
        rtp_time(&port->reception, packet.timestamp, arrival);
}

static void on_readable(evutil_socket_t fd, short what, void *context)
{
    (void)what;
    struct rtp_port *port = context;
    for (int i = 0; i < PACKETS_PER_TURN; i++) {
        uint8_t buffer[PACKET_MAX_SIZE];
        struct sockaddr_storage from = {0};
        socklen_t from_size = sizeof from;
        const ssize_t size =
            recvfrom(fd, buffer, sizeof buffer, 0, (struct sockaddr *)&from, &from_size);
        if (size < 0)
            return;
        const struct addr sender = addr_from_socket(&from);
        const struct span bytes = {buffer, (size_t)size};
        if (!is_peer(port, &sender))
            continue;
        if (fd == port->fds[RTP])
            take_rtp(port, bytes);
        else
            port->rtcp_received += rtcp_read(&port->reception, bytes, wall_time(port));
    }
}

static bool send_to_peer(const struct rtp_port *port, int fd, const struct addr *to,
                         const uint8_t *bytes, size_t size)
{
    struct sockaddr_storage address;
    return is_peer(port, to) && sendto(fd, bytes, size, 0, (struct sockaddr *)&address,
                                       addr_to_socket(to, &address)) > 0;
}

bool rtp_port_send(struct rtp_port *port, struct rtp_packet packet)
{
    uint8_t bytes[RTP_HEADER_SIZE + PACKET_MAX_SIZE];
    packet.source = port->sending.source;
    packet.sequence = port->sequence;
    rtp_write_header(&packet, bytes);
    memcpy(bytes + RTP_HEADER_SIZE, packet.payload.data, packet.payload.size);
    if (!port->to.may_send || !send_to_peer(port, port->fds[RTP], &port->to.rtp, bytes,
                                            RTP_HEADER_SIZE + packet.payload.size))
        return false;
    port->sequence++;
    port->sending.packets++;
    port->sending.octets += packet.payload.size;
    port->sending.is_active = true;
    return true;
}

static void send_report(void *context)
{
    struct rtp_port *port = context;
    uint8_t bytes[RTCP_MAX_SIZE];
    timer_start(&port->report, port->clock, report_interval, send_report, port);
    port->sending.timestamp = rtp_port_timestamp(port, clock_now(port->clock));
    const size_t size = rtcp_write(&port->sending, &port->reception, addr_ip(&port->local).text,
                                   wall_time(port), bytes);
    port->sending.is_active = false;
    port->rtcp_sent += send_to_peer(port, port->fds[RTCP], &port->to.rtcp, bytes, size);
}

void rtp_port_report(struct rtp_port *port, bool reports)
{
    if (!reports)
        timer_stop(&port->report);
    else if (!timer_running(&port->report))
        send_report(port);
}

static void close_sockets(struct rtp_port *port)
{
    for (size_t i = 0; i < CHANNEL_COUNT; i++) {
        if (port->fds[i] >= 0)
            close(port->fds[i]);
        port->fds[i] = -1;
    }
}

static bool open_socket(struct rtp_port *port, const struct netns *netns, size_t channel,
                        struct err *err)
{
    const struct addr local = addr_with_port(&port->local, (uint16_t)(port->local.port + channel));
    const int fd = port->fds[channel] =
        netns_socket(netns, addr_family(&local), SOCK_DGRAM, 0, err);
    const int voice = IPTOS_DSCP_EF;
    const bool is_ipv6 = local.version == 6;
    struct sockaddr_storage address;
    if (fd < 0)
        return false;
    setsockopt(fd, is_ipv6 ? IPPROTO_IPV6 : IPPROTO_IP, is_ipv6 ? IPV6_TCLASS : IP_TOS, &voice,
               sizeof voice);
    return bind(fd, (struct sockaddr *)&address, addr_to_socket(&local, &address)) == 0 ||
           fail_errno(err, "cannot bind %s for media", addr_hostport(&local).text);
}

static bool open_sockets(struct rtp_port *port, const struct rtp_port_setup *setup, struct err *err)
{
    for (int i = 0; i < BIND_ATTEMPTS; i++) {
        port->local.port = (uint16_t)(random_between(setup->first_port, setup->last_port) & ~1U);
        if (open_socket(port, setup->netns, RTP, err) && open_socket(port, setup->netns, RTCP, err))
            return true;
        close_sockets(port);
    }
    return false;
}

struct rtp_port *rtp_port_open(const struct rtp_port_setup *setup, rtp_receiver *receive,
                               void *context, struct err *err)
{
    struct event_base *loop = clock_loop(setup->clock);
    struct rtp_port *port = NEW(struct rtp_port);
    *port = (struct rtp_port){.local = setup->local,
                              .peer = setup->peer,
                              .fds = {-1, -1},
                              .receive = receive,
                              .context = context};
    if (!open_sockets(port, setup, err)) {
        free(port);
        return NULL;
    }
    port->clock = clock_new(loop, 1);
    random_bytes(&port->sequence, sizeof port->sequence);
    random_bytes(&port->first_timestamp, sizeof port->first_timestamp);
    random_bytes(&port->sending.source, sizeof port->sending.source);
    for (size_t i = 0; i < CHANNEL_COUNT; i++) {
        port->readable[i] = event_new(loop, port->fds[i], EV_READ | EV_PERSIST, on_readable, port);
        event_add(port->readable[i], NULL);
    }
    return port;
}

void rtp_port_close(struct rtp_port *port)
{
    if (!port)
        return;
    timer_stop(&port->report);
    for (size_t i = 0; i < CHANNEL_COUNT; i++)
        event_free(port->readable[i]);
    close_sockets(port);
    clock_free(port->clock);
    free(port);
}

uint16_t rtp_port_number(const struct rtp_port *port)
{
    return port->local.port;
}

struct clock *rtp_port_clock(const struct rtp_port *port)
{
    return port->clock;
}

void rtp_port_aim(struct rtp_port *port, const struct rtp_destination *to, unsigned rate)
{
    port->to = *to;
    port->rate = rate;
}

struct rtp_stats rtp_port_stats(const struct rtp_port *port)
{
    return (struct rtp_stats){
        .received = port->reception.packets,
        .sent = port->sending.packets,
        .rtcp_received = port->rtcp_received,
        .rtcp_sent = port->rtcp_sent,
        .lost = rtp_lost(&port->reception),
        .jitter_ms = port->rate ? port->reception.jitter * 1000 / port->rate : 0,
    };
}
