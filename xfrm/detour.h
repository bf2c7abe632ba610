/* Leads the traffic of guarded ports through this process, under ordinary sockets.
 *
 * Outbound, routing rules send what a guarded port writes to a tun device, and ESP leaves on a raw
 * socket. Inbound, that socket gets reassembled ESP, and the clear packet goes to its port over
 * loopback with a mark. A policy drops whatever comes without the mark. Unlike a routing rule, a
 * policy is applied after reassembly, so fragments cannot slip past it. */
#pragma once

#include "base/ip.h"
#include "xfrm/backend.h"

struct detour;

/* Packets are whole. Only their addresses, protocol, traffic class and payload count. */
struct detour_handlers {
    void (*clear)(void *context, const struct ip_packet *from_guarded_port);
    void (*esp)(void *context, const struct ip_packet *from_link);
};

struct detour *detour_open(const struct backend_setup *setup,
                           const struct detour_handlers *handlers, void *context, struct err *err);
void detour_close(struct detour *detour);

bool detour_guard(struct detour *detour, const struct addr *port, struct err *err);
void detour_unguard(struct detour *detour, const struct addr *port);

/* Handles now what the guarded ports have written. */
void detour_drain(struct detour *detour);
/* Both take only an IP version for which a port is guarded. The first fragments as needed. */
void detour_send_esp(const struct detour *detour, const struct ip_packet *packet);
void detour_deliver(const struct detour *detour, const struct ip_packet *packet);
