/* Leads the traffic of guarded ports through this process, under ordinary sockets.
 *
 * Outbound, routing rules send what a guarded port writes to a tun device, and ESP leaves on a raw
 * socket. Inbound, that socket gets reassembled ESP, and the clear packet goes to its port over
 * loopback with a mark. A policy drops whatever comes without the mark. Unlike a routing rule, a
 * policy is applied after reassembly, so fragments cannot slip past it. */
#pragma once

#include "base/ip.h"
#include "xfrm/backend.h"

struct tun_route;

/* Packets are whole. Only their addresses, protocol, traffic class and payload count. */
struct tun_route_handlers {
    void (*clear)(void *context, const struct ip_packet *from_guarded_port);
    void (*esp)(void *context, const struct ip_packet *from_link);
};

struct tun_route *tun_route_open(const struct backend_setup *setup,
                                 const struct tun_route_handlers *handlers, void *context,
                                 struct err *err);
void tun_route_close(struct tun_route *tun_route);

bool tun_route_guard(struct tun_route *tun_route, const struct addr *port, struct err *err);
void tun_route_unguard(struct tun_route *tun_route, const struct addr *port);

/* Handles now what the guarded ports have written. */
void tun_route_drain(struct tun_route *tun_route);
/* Both take only an IP version for which a port is guarded. The first fragments as needed. */
void tun_route_send_esp(const struct tun_route *tun_route, const struct ip_packet *packet);
void tun_route_deliver(const struct tun_route *tun_route, const struct ip_packet *packet);
