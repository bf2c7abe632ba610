/* Asks a bearer's gateway for its link-layer address, and a UE for an echo. */
#pragma once

#include "base/ip.h"
#include "netns/netns.h"

/* ARP or neighbour solicitation through a packet socket, since the kernel sends and takes nothing
 * on a bearer that is not yet activated. False if the link has no such thing. */
bool probe_gateway(int packet_socket, const struct addr *own, const struct addr *gateway);
/* Whether this frame, without its link header, answers that. */
bool probe_is_from_gateway(uint16_t ethertype, struct span frame, const struct addr *gateway);

/* A raw ICMP socket, or -1. */
int probe_open_echo(const struct netns *netns, const struct addr *own, struct err *err);
/* `size` counts from the ICMP header on. False if there is no route. */
bool probe_echo(int echo_socket, const struct addr *ue, size_t size);
/* The size of the next reply to `probe_echo`, or 0 if none waits. */
size_t probe_read_echo(int echo_socket, struct addr *from);
