/* The Homer Encapsulation Protocol, by which SIP servers and probes report their messages. */
#include "packet/pdu.h"
#include "sip/detect.h"

#include <netinet/in.h>
#include <string.h>

enum { HEADER_SIZE = 6, CHUNK_HEADER_SIZE = 6, PROTOCOL_SIP = 1, FAMILY_IPV4 = 2 };

enum chunk_type {
    CHUNK_IP_PROTOCOL = 2,
    CHUNK_SOURCE_IPV4 = 3,
    CHUNK_DESTINATION_IPV4 = 4,
    CHUNK_SOURCE_IPV6 = 5,
    CHUNK_DESTINATION_IPV6 = 6,
    CHUNK_SOURCE_PORT = 7,
    CHUNK_DESTINATION_PORT = 8,
    CHUNK_SECONDS = 9,
    CHUNK_MICROSECONDS = 10,
    CHUNK_PROTOCOL = 11,
    CHUNK_PAYLOAD = 15,
    CHUNK_COMPRESSED_PAYLOAD = 16,
    CHUNK_COUNT
};

size_t hep_size(struct span bytes)
{
    const bool is_hep = bytes.size >= HEADER_SIZE && memcmp(bytes.data, "HEP3", 4) == 0;
    return is_hep && load_be16(bytes.data + 4) >= HEADER_SIZE ? load_be16(bytes.data + 4) : 0;
}

static uint32_t number_of(struct span chunk)
{
    uint32_t number = 0;
    for (size_t i = 0; i < chunk.size && i < sizeof number; i++)
        number = number << 8 | chunk.data[i];
    return number;
}

static struct addr address_of(struct span ipv4, struct span ipv6, struct span port)
{
    struct addr addr = {.version = ipv4.size == 4 ? 4 : ipv6.size == 16 ? 6 : 0};
    if (addr.version)
        memcpy(addr.bytes, addr.version == 4 ? ipv4.data : ipv6.data, addr_size(&addr));
    addr.port = (uint16_t)number_of(port);
    return addr;
}

/* Servers give TLS and WebSocket a number of their own choosing, and those run over TCP. */
static enum transport transport_of(uint32_t protocol)
{
    return protocol == IPPROTO_TCP || protocol == IPPROTO_IDP ? TRANSPORT_TCP : TRANSPORT_UDP;
}

/* The chunks of the generic vendor, by type. False if one overruns the packet. */
static bool read_chunks(struct span rest, struct span chunks[CHUNK_COUNT])
{
    while (rest.size >= CHUNK_HEADER_SIZE) {
        const uint16_t type = load_be16(rest.data + 2);
        const size_t claimed = load_be16(rest.data + 4);
        const size_t size = claimed < rest.size ? claimed : rest.size;
        if (size < CHUNK_HEADER_SIZE)
            return false;
        if (!load_be16(rest.data) && type < CHUNK_COUNT)
            chunks[type] = span_after((struct span){rest.data, size}, CHUNK_HEADER_SIZE);
        if (claimed > size)
            return false;
        rest = span_after(rest, size);
    }
    return true;
}

static void decode_version_3(struct span bytes, struct pdu *pdu)
{
    struct span chunks[CHUNK_COUNT] = {0};
    const size_t size = hep_size(bytes) < bytes.size ? hep_size(bytes) : bytes.size;
    const bool is_whole =
        read_chunks(span_after((struct span){bytes.data, size}, HEADER_SIZE), chunks);
    const struct span protocol = chunks[CHUNK_PROTOCOL];
    *pdu = (struct pdu){
        .segment = {transport_of(number_of(chunks[CHUNK_IP_PROTOCOL])),
                    address_of(chunks[CHUNK_SOURCE_IPV4], chunks[CHUNK_SOURCE_IPV6],
                               chunks[CHUNK_SOURCE_PORT]),
                    address_of(chunks[CHUNK_DESTINATION_IPV4], chunks[CHUNK_DESTINATION_IPV6],
                               chunks[CHUNK_DESTINATION_PORT]),
                    .data = chunks[CHUNK_PAYLOAD]},
        .at = number_of(chunks[CHUNK_SECONDS]) * SECOND + number_of(chunks[CHUNK_MICROSECONDS]),
        .is_truncated = !is_whole || size < hep_size(bytes)};
    if (protocol.size && number_of(protocol) != PROTOCOL_SIP)
        pdu->kind = PDU_OTHER;
    else if (!pdu->segment.data.size)
        pdu->kind =
            pdu->is_truncated || chunks[CHUNK_COMPRESSED_PAYLOAD].size ? PDU_UNKNOWN : PDU_OTHER;
}

/* They have no magic number, so the SIP behind their fixed header is what tells them. Version 2
 * adds a time and an agent in the sender's own byte order, padded or not. */
static bool decode_old_version(struct span bytes, struct pdu *pdu)
{
    enum { FIXED_SIZE = 8, PACKED_TIME_SIZE = 10, TIME_SIZE = 12 };
    if (bytes.size < FIXED_SIZE || (bytes.data[0] != 1 && bytes.data[0] != 2))
        return false;
    const size_t address = bytes.data[2] == FAMILY_IPV4 ? 4 : 16;
    const size_t header = FIXED_SIZE + 2 * address;
    size_t at = header + (bytes.data[0] == 2 ? PACKED_TIME_SIZE : 0);
    if (bytes.data[0] == 2 && at < bytes.size && !detect_start_line(span_after(bytes, at)))
        at = header + TIME_SIZE;
    if (at >= bytes.size || bytes.data[1] < header || bytes.data[1] > header + TIME_SIZE ||
        !detect_sip(span_after(bytes, at)))
        return false;
    const struct span source = {bytes.data + FIXED_SIZE, address};
    const struct span destination = {source.data + address, address};
    *pdu = (struct pdu){
        .segment = {transport_of(bytes.data[3]),
                    address_of(source, source, (struct span){bytes.data + 4, 2}),
                    address_of(destination, destination, (struct span){bytes.data + 6, 2}),
                    .data = span_after(bytes, at)}};
    return true;
}

bool hep_decode(struct span bytes, struct pdu *pdu)
{
    if (!hep_size(bytes))
        return decode_old_version(bytes, pdu);
    decode_version_3(bytes, pdu);
    return true;
}
