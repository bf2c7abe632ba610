#include "packet/link.h"

#include "packet/segment.h"

#include <net/ethernet.h>

enum { TAG_SIZE = 4, PPPOE_HEADER_SIZE = 6, NFLOG_HEADER_SIZE = 4, NFLOG_PAYLOAD = 9 };
enum { NO_ETHERTYPE = -1, PPP_IPV4 = 0x21, PPP_IPV6 = 0x57, PPP_FIRST_CONTROL = 0x8000 };

struct link {
    enum link_type type;
    unsigned header_size;
    int ethertype_at;
};

static const struct link *find_link(uint32_t type)
{
    static const struct link links[] = {
        {LINK_ETHERNET, ETH_HLEN, 12},   {LINK_COOKED, COOKED_HEADER_SIZE, 14},
        {LINK_COOKED_2, 20, 0},          {LINK_RAW, 0, NO_ETHERTYPE},
        {LINK_RAW_BSD, 0, NO_ETHERTYPE}, {LINK_RAW_OPENBSD, 0, NO_ETHERTYPE},
        {LINK_IPV4, 0, NO_ETHERTYPE},    {LINK_IPV6, 0, NO_ETHERTYPE},
        {LINK_NULL, 4, NO_ETHERTYPE},    {LINK_LOOP, 4, NO_ETHERTYPE},
        {LINK_PPP, 0, NO_ETHERTYPE},     {LINK_NFLOG, NFLOG_HEADER_SIZE, NO_ETHERTYPE},
    };
    for (size_t i = 0; i < COUNT(links); i++)
        if (links[i].type == type)
            return &links[i];
    return NULL;
}

bool link_is_known(uint32_t link_type)
{
    return find_link(link_type) != NULL;
}

static enum payload decode_ip(struct span bytes, struct ip_packet *packet)
{
    return ip_parse(bytes, packet) ? PAYLOAD_IP : PAYLOAD_UNKNOWN;
}

/* The address and control bytes, and the protocol's first byte, may be left out (RFC 1661). */
static enum payload decode_ppp(struct span bytes, struct ip_packet *packet)
{
    if (bytes.size >= 2 && load_be16(bytes.data) == 0xff03)
        bytes = span_after(bytes, 2);
    if (bytes.size < 2)
        return PAYLOAD_UNKNOWN;
    const bool is_short = bytes.data[0] & 1;
    const uint16_t protocol = is_short ? bytes.data[0] : load_be16(bytes.data);
    if (protocol == PPP_IPV4 || protocol == PPP_IPV6)
        return decode_ip(span_after(bytes, is_short ? 1 : 2), packet);
    return protocol >= PPP_FIRST_CONTROL ? PAYLOAD_OTHER : PAYLOAD_UNKNOWN;
}

static enum payload decode_mpls(struct span bytes, struct ip_packet *packet)
{
    for (; bytes.size >= TAG_SIZE; bytes = span_after(bytes, TAG_SIZE))
        if (bytes.data[2] & 1)
            return decode_ip(span_after(bytes, TAG_SIZE), packet);
    return PAYLOAD_UNKNOWN;
}

/* Its attributes are in the byte order of the machine that captured. Their types are below 256. */
static enum payload decode_nflog(struct span rest, struct ip_packet *packet)
{
    while (rest.size >= TAG_SIZE) {
        const uint8_t *at = rest.data;
        const bool is_big = at[2] == 0 || at[2] == 0x80 || at[2] == 0x40;
        const size_t size = is_big ? load_be16(at) : (size_t)(at[1] << 8 | at[0]);
        const size_t padded = (size + 3) / 4 * 4;
        if (at[is_big ? 3 : 2] == NFLOG_PAYLOAD)
            return decode_ip(span_after(rest, TAG_SIZE), packet);
        if (size < TAG_SIZE || padded > rest.size)
            break;
        rest = span_after(rest, padded);
    }
    return PAYLOAD_UNKNOWN;
}

static bool is_control_protocol(uint16_t ethertype)
{
    return ethertype < ETH_P_802_3_MIN || ethertype == ETH_P_ARP || ethertype == ETH_P_RARP ||
           ethertype == ETH_P_LLDP || ethertype == ETH_P_SLOW || ethertype == ETH_P_PAE ||
           ethertype == ETH_P_PAUSE || ethertype == ETH_P_1588 || ethertype == ETH_P_PPP_DISC ||
           ethertype == ETH_P_LOOPBACK || ethertype == ETH_P_CFM;
}

enum payload ethertype_decode(uint16_t ethertype, struct span rest, struct ip_packet *packet)
{
    for (;;) {
        const bool is_tag =
            ethertype == ETH_P_8021Q || ethertype == ETH_P_8021AD || ethertype == ETH_P_QINQ1;
        const size_t size = is_tag ? TAG_SIZE : ethertype == ETH_P_TEB ? ETH_HLEN : 0;
        if (!size || rest.size < size)
            break;
        ethertype = load_be16(rest.data + size - 2);
        rest = span_after(rest, size);
    }
    if (ethertype == ETH_P_IP || ethertype == ETH_P_IPV6)
        return decode_ip(rest, packet);
    if (ethertype == ETH_P_MPLS_UC)
        return decode_mpls(rest, packet);
    if (ethertype == ETH_P_PPP_SES && rest.size >= PPPOE_HEADER_SIZE)
        return decode_ppp(span_after(rest, PPPOE_HEADER_SIZE), packet);
    return is_control_protocol(ethertype) ? PAYLOAD_OTHER : PAYLOAD_UNKNOWN;
}

enum payload link_decode(uint32_t link_type, struct span frame, struct ip_packet *packet)
{
    const struct link *link = find_link(link_type);
    if (!link || frame.size < link->header_size)
        return PAYLOAD_UNKNOWN;
    const struct span rest = span_after(frame, link->header_size);
    if (link->ethertype_at != NO_ETHERTYPE)
        return ethertype_decode(load_be16(frame.data + link->ethertype_at), rest, packet);
    return link_type == LINK_NFLOG ? decode_nflog(rest, packet)
           : link_type == LINK_PPP ? decode_ppp(rest, packet)
                                   : decode_ip(rest, packet);
}
