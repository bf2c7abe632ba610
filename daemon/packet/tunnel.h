/* Tunnels and mirror protocols that carry whole packets. */
#pragma once

#include "packet/link.h"
#include "packet/segment.h"

/* What a tunnel's header says beside its payload. */
struct tunnel {
    uint32_t teid; /* GTP-U's, else 0 */
};

/* IP in IP, GRE, ERSPAN I to III, and AH. `inner` may be `packet`. */
enum payload tunnel_decode_ip(const struct ip_packet *packet, struct ip_packet *inner);
/* GTP-U, VXLAN, Geneve, GRE in UDP, TZSP and SCAT, each known by its port and its header. */
enum payload tunnel_decode_udp(const struct segment *datagram, struct ip_packet *inner,
                               struct tunnel *tunnel);
