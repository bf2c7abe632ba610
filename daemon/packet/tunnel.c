#include "packet/tunnel.h"

#include <net/ethernet.h>
#include <netinet/in.h>

enum { GTP_PORT = 2152, GRE_PORT = 4754, VXLAN_PORT = 4789, LINUX_VXLAN_PORT = 8472 };
enum { GENEVE_PORT = 6081, TZSP_PORT = 37008, SCAT_PORT = 47290 };

static enum payload after_header(uint16_t ethertype, struct span bytes, size_t header,
                                 struct ip_packet *inner)
{
    return header <= bytes.size ? ethertype_decode(ethertype, span_after(bytes, header), inner)
                                : PAYLOAD_UNKNOWN;
}

/* Its last two bytes give the frame type, and whether a platform's own header follows. */
static enum payload decode_erspan_3(struct span bytes, struct ip_packet *inner)
{
    enum { HEADER_SIZE = 12, PLATFORM_SIZE = 8, FRAME_TYPE_IP = 2 };
    if (bytes.size < HEADER_SIZE)
        return PAYLOAD_UNKNOWN;
    const bool is_ip = (bytes.data[10] >> 2 & 0x1f) == FRAME_TYPE_IP;
    return after_header(is_ip ? ETH_P_IP : ETH_P_TEB, bytes,
                        HEADER_SIZE + (bytes.data[11] & 1 ? PLATFORM_SIZE : 0), inner);
}

/* RFC 2784 and 2890. ERSPAN I has no header of its own, and is told from II by the sequence flag.
 */
static enum payload decode_gre(struct span bytes, struct ip_packet *inner)
{
    enum { CHECKSUM = 0x8000, ROUTING = 0x4000, KEY = 0x2000, SEQUENCE = 0x1000, VERSION = 7 };
    enum { ERSPAN_2_SIZE = 8 };
    if (bytes.size < 4)
        return PAYLOAD_UNKNOWN;
    const uint16_t flags = load_be16(bytes.data), type = load_be16(bytes.data + 2);
    const size_t size = 4 + 4 * (size_t)__builtin_popcount(flags & (CHECKSUM | KEY | SEQUENCE));
    if (flags & (ROUTING | VERSION) || size > bytes.size)
        return PAYLOAD_UNKNOWN;
    if (type == ETH_P_ERSPAN)
        return after_header(ETH_P_TEB, bytes, size + (flags & SEQUENCE ? ERSPAN_2_SIZE : 0), inner);
    return type == ETH_P_ERSPAN2 ? decode_erspan_3(span_after(bytes, size), inner)
                                 : after_header(type, bytes, size, inner);
}

static enum payload decode_ah(const struct ip_packet *packet, struct ip_packet *inner)
{
    const struct span bytes = packet->payload;
    const size_t size = bytes.size >= 2 ? (bytes.data[1] + (size_t)2) * 4 : SIZE_MAX;
    if (size > bytes.size)
        return PAYLOAD_UNKNOWN;
    *inner = *packet;
    inner->protocol = bytes.data[0];
    inner->payload = span_after(bytes, size);
    return PAYLOAD_IP;
}

enum payload tunnel_decode_ip(const struct ip_packet *packet, struct ip_packet *inner)
{
    switch (packet->protocol) {
    case IPPROTO_IPIP:
    case IPPROTO_IPV6:
        return ethertype_decode(ETH_P_IP, packet->payload, inner);
    case IPPROTO_GRE:
        return decode_gre(packet->payload, inner);
    case IPPROTO_AH:
        return decode_ah(packet, inner);
    default:
        return PAYLOAD_NONE;
    }
}

/* TS 29.281. */
static enum payload decode_gtp(struct span bytes, struct ip_packet *inner, struct tunnel *tunnel)
{
    enum { HEADER_SIZE = 8, LONG_HEADER_SIZE = 12, G_PDU = 255 };
    enum { VERSION_1 = 0x30, HAS_OPTIONS = 0x07, HAS_EXTENSION = 0x04 };
    if (bytes.size < LONG_HEADER_SIZE || (bytes.data[0] & 0xf0) != VERSION_1 ||
        bytes.data[1] != G_PDU)
        return PAYLOAD_NONE;
    size_t at = bytes.data[0] & HAS_OPTIONS ? LONG_HEADER_SIZE : HEADER_SIZE;
    /* Each extension starts with its length in words and ends with the type of the next. */
    while (bytes.data[0] & HAS_EXTENSION && bytes.data[at - 1]) {
        const size_t size = at < bytes.size ? (size_t)bytes.data[at] * 4 : 0;
        if (!size || size > bytes.size - at)
            return PAYLOAD_UNKNOWN;
        at += size;
    }
    tunnel->teid = load_be32(bytes.data + 4);
    return at == bytes.size ? PAYLOAD_OTHER : after_header(ETH_P_IP, bytes, at, inner);
}

/* RFC 7348. A first byte of 0x88 may be RTP's as well as a group policy's. */
static enum payload decode_vxlan(struct span bytes, struct ip_packet *inner)
{
    enum { HEADER_SIZE = 8, HAS_VNI = 0x08, HAS_POLICY = 0x80 };
    if (bytes.size < HEADER_SIZE || (bytes.data[0] & ~HAS_POLICY) != HAS_VNI || bytes.data[7])
        return PAYLOAD_NONE;
    return after_header(ETH_P_TEB, bytes, HEADER_SIZE, inner);
}

/* RFC 8926. */
static enum payload decode_geneve(struct span bytes, struct ip_packet *inner)
{
    enum { HEADER_SIZE = 8 };
    if (bytes.size < HEADER_SIZE || bytes.data[0] >> 6 || bytes.data[7])
        return PAYLOAD_NONE;
    return after_header(load_be16(bytes.data + 2), bytes, HEADER_SIZE + bytes.data[0] * 4U, inner);
}

static enum payload decode_tzsp(struct span bytes, struct ip_packet *inner)
{
    enum { HEADER_SIZE = 4, LAST_PACKET_TYPE = 1, ETHERNET = 1, TAG_PADDING = 0, TAG_END = 1 };
    if (bytes.size < HEADER_SIZE || bytes.data[0] != 1 || bytes.data[1] > LAST_PACKET_TYPE)
        return PAYLOAD_NONE;
    size_t at = HEADER_SIZE;
    while (at + 1 < bytes.size && bytes.data[at] != TAG_END)
        at += bytes.data[at] == TAG_PADDING ? 1 : 2U + bytes.data[at + 1];
    return load_be16(bytes.data + 2) == ETHERNET ? after_header(ETH_P_TEB, bytes, at + 1, inner)
                                                 : PAYLOAD_UNKNOWN;
}

/* A bare IP packet. The "I" of INVITE would pass for the first byte of one, but not its size. */
static enum payload decode_scat(struct span bytes, struct ip_packet *inner)
{
    struct ip_packet packet;
    if (!ip_parse(bytes, &packet) ||
        (packet.is_truncated && bytes.data[0] != 0x45 && packet.source.version != 6))
        return PAYLOAD_NONE;
    *inner = packet;
    return PAYLOAD_IP;
}

enum payload tunnel_decode_udp(const struct segment *datagram, struct ip_packet *inner,
                               struct tunnel *tunnel)
{
    const struct span bytes = datagram->data;
    *tunnel = (struct tunnel){0};
    switch (datagram->destination.port) {
    case VXLAN_PORT:
    case LINUX_VXLAN_PORT:
        return decode_vxlan(bytes, inner);
    case GENEVE_PORT:
        return decode_geneve(bytes, inner);
    case GRE_PORT:
        return decode_gre(bytes, inner) == PAYLOAD_IP ? PAYLOAD_IP : PAYLOAD_NONE;
    case TZSP_PORT:
        return decode_tzsp(bytes, inner);
    case SCAT_PORT:
        return decode_scat(bytes, inner);
    default:
        return segment_has_port(datagram, GTP_PORT) ? decode_gtp(bytes, inner, tunnel)
                                                    : PAYLOAD_NONE;
    }
}
