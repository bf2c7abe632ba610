/* Link layers, down to the IP packet. */
#pragma once

#include "base/ip.h"

enum link_type {
    LINK_NULL = 0,
    LINK_ETHERNET = 1,
    LINK_PPP = 9,
    LINK_RAW_BSD = 12,
    LINK_RAW_OPENBSD = 14,
    LINK_RAW = 101,
    LINK_LOOP = 108,
    LINK_COOKED = 113,
    LINK_IPV4 = 228,
    LINK_IPV6 = 229,
    LINK_NFLOG = 239,
    LINK_EXPORTED_PDU = 252,
    LINK_COOKED_2 = 276
};

enum { COOKED_HEADER_SIZE = 16 };

/* What a link or a tunnel carries. */
enum payload {
    PAYLOAD_IP,
    PAYLOAD_OTHER,   /* what cannot hold SIP, such as ARP */
    PAYLOAD_UNKNOWN, /* what may, or is damaged */
    PAYLOAD_NONE     /* from a tunnel's decoder: this is no tunnel */
};

/* Exported PDUs are no link. */
bool link_is_known(uint32_t link_type);
/* Both fill in `packet` for PAYLOAD_IP. They pass over VLAN tags, MPLS labels and PPPoE. */
enum payload link_decode(uint32_t link_type, struct span frame, struct ip_packet *packet);
enum payload ethertype_decode(uint16_t ethertype, struct span rest, struct ip_packet *packet);
