/* Wireshark's File > Export PDUs: tags that name a dissector and the addresses, then the data. */
#include "packet/pdu.h"
#include "sip/detect.h"

#include <netinet/in.h>
#include <string.h>

enum { TAG_HEADER_SIZE = 4, PORT_TYPE_TCP = 2 };

enum tag {
    TAG_END = 0,
    TAG_DISSECTOR = 12,
    TAG_DISSECTOR_TABLE = 14,
    TAG_SOURCE_IPV4 = 20,
    TAG_DESTINATION_IPV4 = 21,
    TAG_SOURCE_IPV6 = 22,
    TAG_DESTINATION_IPV6 = 23,
    TAG_PORT_TYPE = 24,
    TAG_SOURCE_PORT = 25,
    TAG_DESTINATION_PORT = 26,
    TAG_COUNT
};

static bool read_tags(struct span *rest, struct span tags[TAG_COUNT])
{
    while (rest->size >= TAG_HEADER_SIZE) {
        const uint16_t tag = load_be16(rest->data);
        const size_t size = load_be16(rest->data + 2);
        if (size > rest->size - TAG_HEADER_SIZE)
            return false;
        if (tag < TAG_COUNT)
            tags[tag] = (struct span){rest->data + TAG_HEADER_SIZE, size};
        *rest = span_after(*rest, TAG_HEADER_SIZE + size);
        if (tag == TAG_END)
            return true;
    }
    return false;
}

/* Names are padded with zeros. */
static bool is_named(struct span tag, const char *name)
{
    return tag.size && strnlen((const char *)tag.data, tag.size) == strlen(name) &&
           memcmp(tag.data, name, strlen(name)) == 0;
}

static uint32_t number_of(struct span tag)
{
    return tag.size == 4 ? load_be32(tag.data) : 0;
}

static struct addr address_of(struct span ipv4, struct span ipv6, struct span port)
{
    struct addr addr = {.version = ipv4.size == 4 ? 4 : ipv6.size == 16 ? 6 : 0};
    if (addr.version)
        memcpy(addr.bytes, addr.version == 4 ? ipv4.data : ipv6.data, addr_size(&addr));
    addr.port = (uint16_t)number_of(port);
    return addr;
}

/* What ESP held, as an export at OSI layer 3 gives it. */
static bool decode_packet(struct span name, struct pdu *pdu)
{
    const struct segment *outer = &pdu->segment;
    const bool is_ethernet = is_named(name, "eth") || is_named(name, "eth_withoutfcs");
    if (is_ethernet || is_named(name, "ip") || is_named(name, "ipv6")) {
        const enum payload payload =
            link_decode(is_ethernet ? LINK_ETHERNET : LINK_RAW, outer->data, &pdu->packet);
        pdu->kind = payload == PAYLOAD_IP      ? PDU_PACKET
                    : payload == PAYLOAD_OTHER ? PDU_OTHER
                                               : PDU_UNKNOWN;
        return true;
    }
    if (!is_named(name, "udp") && !is_named(name, "tcp"))
        return false;
    pdu->packet = (struct ip_packet){.source = addr_with_port(&outer->source, 0),
                                     .destination = addr_with_port(&outer->destination, 0),
                                     .protocol = is_named(name, "udp") ? IPPROTO_UDP : IPPROTO_TCP,
                                     .payload = outer->data};
    const bool has_addresses =
        outer->source.version && outer->source.version == outer->destination.version;
    pdu->kind = has_addresses ? PDU_PACKET : PDU_UNKNOWN;
    return true;
}

void exported_pdu_decode(struct span bytes, struct pdu *pdu)
{
    struct span tags[TAG_COUNT] = {0};
    *pdu = (struct pdu){.kind = PDU_UNKNOWN};
    if (!read_tags(&bytes, tags))
        return;
    const struct span name = tags[TAG_DISSECTOR];
    pdu->segment = (struct segment){
        number_of(tags[TAG_PORT_TYPE]) == PORT_TYPE_TCP ? TRANSPORT_TCP : TRANSPORT_UDP,
        address_of(tags[TAG_SOURCE_IPV4], tags[TAG_SOURCE_IPV6], tags[TAG_SOURCE_PORT]),
        address_of(tags[TAG_DESTINATION_IPV4], tags[TAG_DESTINATION_IPV6],
                   tags[TAG_DESTINATION_PORT]),
        .data = bytes};
    if (decode_packet(name, pdu))
        return;
    const bool is_sip = is_named(name, "sip") || is_named(name, "sip.tcp") ||
                        is_named(tags[TAG_DISSECTOR_TABLE], "tcp.port") || detect_sip(bytes);
    pdu->kind = is_sip ? PDU_SIP : PDU_OTHER;
}
