#include "capture/dissector.h"

#include "capture/expert_info.h"
#include "capture/protection.h"
#include "capture/rtp_streams.h"
#include "capture/sip_dissector.h"
#include "capture/transport_dissector.h"
#include "packet/fragments.h"
#include "packet/tunnel.h"
#include "sip/detect.h"

#include <netinet/in.h>

/* Entries in each table. */
enum { LIVE_LIMIT = 128, CAPTURE_LIMIT = 1 << 18, RECENT_ESP = 8192, MAX_REASSEMBLIES = 512 };
enum { MAX_LAYERS = 16, OSPF = 89, VRRP = 112 };
static const usec_t expiry_interval = 10 * MILLISECOND;

/* What was reassembled or decrypted on the way into one frame. */
struct buffers {
    size_t count;
    void *items[2 * MAX_LAYERS];
};

struct dissector *dissector_new(const struct dissector_setup *setup)
{
    const size_t limit = setup->is_live ? LIVE_LIMIT : CAPTURE_LIMIT;
    struct dissector *dissector = NEW(struct dissector);
    dissector->setup = *setup;
    dissector->endpoints = endpoints_new(limit);
    dissector->sas = sa_table_new(limit);
    dissector->fragments = fragments_new(setup->is_live ? limit / 16 : MAX_REASSEMBLIES);
    dissector->transport = transport_dissector_new(limit / 2);
    dissector->sip = sip_dissector_new(limit, dissector->endpoints);
    dissector->rtp = rtp_streams_new(limit);
    dissector->expert = expert_info_new(limit);
    dissector->esp_packets = table_new(setup->is_live ? limit : RECENT_ESP, 0, NULL);
    dissector->protection = table_new(limit, sizeof(struct protection_state), NULL);
    return dissector;
}

void dissector_free(struct dissector *dissector)
{
    if (!dissector)
        return;
    endpoints_free(dissector->endpoints);
    sa_table_free(dissector->sas);
    fragments_free(dissector->fragments);
    transport_dissector_free(dissector->transport);
    sip_dissector_free(dissector->sip);
    rtp_streams_free(dissector->rtp);
    expert_info_free(dissector->expert);
    table_free(dissector->esp_packets);
    table_free(dissector->protection);
    free(dissector);
}

struct endpoints *dissector_endpoints(const struct dissector *dissector)
{
    return dissector->endpoints;
}

struct sa_table *dissector_sa_table(const struct dissector *dissector)
{
    return dissector->sas;
}

static void show_plain(const struct packet_info *pinfo)
{
    const struct dissector_setup *setup = &pinfo->dissector->setup;
    if (setup->plain)
        setup->plain(setup->context, &pinfo->ip);
}

/* No sender repeats an ESP packet, however late. */
static bool is_duplicate_esp(const struct packet_info *pinfo)
{
    const struct ip_packet *ip = &pinfo->ip;
    const struct table_key key = {ip->source, ip->destination, hash_bytes(0, ip->payload)};
    if (table_find(pinfo->dissector->esp_packets, &key))
        return true;
    table_get(pinfo->dissector->esp_packets, &key);
    return false;
}

/* This and the next ones are true if `pinfo->ip` is now the packet that was inside. */
static bool enter_esp(struct packet_info *pinfo, struct buffers *buffers)
{
    if (is_duplicate_esp(pinfo))
        return false;
    uint8_t *out = alloc_resize(NULL, pinfo->ip.payload.size + 1, 1);
    buffers->items[buffers->count++] = out;
    pinfo->known = NULL;
    pinfo->in_esp = protection_decrypt(pinfo, out);
    if (!pinfo->in_esp)
        show_plain(pinfo);
    return pinfo->in_esp;
}

static bool enter_tunnel(struct packet_info *pinfo, enum payload payload,
                         const struct ip_packet *inner)
{
    if (payload == PAYLOAD_UNKNOWN)
        report_unread(pinfo, NULL,
                      pinfo->ip.is_truncated ? UNREAD_TRUNCATED : UNREAD_ENCAPSULATION);
    if (payload != PAYLOAD_IP)
        return false;
    if (pinfo->in_esp) {
        pinfo->esp_tunnel[0] = pinfo->ip.source;
        pinfo->esp_tunnel[1] = pinfo->ip.destination;
    }
    pinfo->in_esp = false;
    pinfo->known = NULL;
    pinfo->ip = *inner;
    return true;
}

/* The port also carries IKE, behind an SPI of zero, and keep-alives of one byte (RFC 3948). */
static bool is_esp_in_udp(const struct packet_info *pinfo, const struct segment *datagram)
{
    return datagram->data.size >= ESP_HEADER_SIZE && load_be32(datagram->data.data) &&
           !(segment_is_rtp(datagram) && rtp_streams_add(pinfo, datagram)) &&
           !protection_report_if_encapsulated(pinfo, datagram);
}

static bool enter_segment(struct packet_info *pinfo, const struct segment *segment)
{
    struct ip_packet inner;
    struct tunnel tunnel;
    const bool may_be_tunnel =
        segment->transport == TRANSPORT_UDP && pinfo->bearer == BEARER_UNNAMED && !pinfo->known;
    const enum payload payload =
        may_be_tunnel ? tunnel_decode_udp(segment, &inner, &tunnel) : PAYLOAD_NONE;
    if (payload != PAYLOAD_NONE) {
        if (tunnel.teid) {
            pinfo->teid = tunnel.teid;
            pinfo->gtp_end = pinfo->ip.destination;
        }
        return enter_tunnel(pinfo, payload, &inner);
    }
    if (may_be_tunnel && segment_has_port(segment, NAT_TRAVERSAL_PORT) && !pinfo->in_esp &&
        !detect_start_line(segment->data)) {
        if (!is_esp_in_udp(pinfo, segment))
            return false;
        pinfo->ip.protocol = IPPROTO_ESP;
        pinfo->ip.payload = segment->data;
        return true;
    }
    transport_dissect(pinfo, segment);
    return false;
}

static bool carries_no_sip(uint8_t protocol)
{
    return protocol == IPPROTO_ICMP || protocol == IPPROTO_ICMPV6 || protocol == IPPROTO_IGMP ||
           protocol == IPPROTO_PIM || protocol == IPPROTO_NONE || protocol == OSPF ||
           protocol == VRRP;
}

static void dissect_sctp(const struct packet_info *pinfo)
{
    const struct dissector_setup *setup = &pinfo->dissector->setup;
    const struct ip_packet *ip = &pinfo->ip;
    if (ip->payload.size >= 4 &&
        (load_be16(ip->payload.data) == SIP_PORT || load_be16(ip->payload.data + 2) == SIP_PORT))
        report_unread(pinfo, NULL, UNREAD_ENCAPSULATION);
    if (setup->handlers.sctp)
        setup->handlers.sctp(setup->context,
                             &(struct sctp_packet){pinfo->at, ip->source, ip->destination,
                                                   ip->payload, ip->is_truncated, pinfo->frame});
}

static bool enter_ip(struct packet_info *pinfo, struct buffers *buffers)
{
    struct ip_packet *ip = &pinfo->ip, inner;
    struct segment segment;
    if (ip->is_fragment) {
        struct text whole = {0};
        const bool is_whole =
            fragments_add(pinfo->dissector->fragments, pinfo->at, pinfo->frame, ip, &whole);
        buffers->items[buffers->count++] = whole.data;
        if (!is_whole)
            return false;
    }
    if (ip->protocol == IPPROTO_ESP)
        return enter_esp(pinfo, buffers);
    show_plain(pinfo);
    if (segment_parse(ip, &segment))
        return enter_segment(pinfo, &segment);
    if (ip->protocol == IPPROTO_SCTP)
        dissect_sctp(pinfo);
    if (ip->protocol == IPPROTO_SCTP || pinfo->bearer != BEARER_UNNAMED ||
        carries_no_sip(ip->protocol))
        return false;
    const enum payload payload = tunnel_decode_ip(ip, &inner);
    return enter_tunnel(pinfo, payload == PAYLOAD_NONE ? PAYLOAD_UNKNOWN : payload, &inner);
}

static void dissect_ip(struct packet_info *pinfo)
{
    struct buffers buffers;
    size_t layers = 0;
    buffers.count = 0;
    while (layers < MAX_LAYERS && enter_ip(pinfo, &buffers))
        layers++;
    if (layers == MAX_LAYERS)
        report_unread(pinfo, NULL, UNREAD_ENCAPSULATION);
    for (size_t i = 0; i < buffers.count; i++)
        free(buffers.items[i]);
}

/* On a bench, a fragment that the tap did not see never reached the network either. */
static void expire(struct dissector *dissector, usec_t now)
{
    struct packet_info lost = {.dissector = dissector, .bearer = BEARER_UNNAMED};
    dissector->expired_at = now;
    while (fragments_expire(dissector->fragments, now, &lost.ip, &lost.at, &lost.frame))
        if (!carries_no_sip(lost.ip.protocol))
            report_unread(&lost, NULL, UNREAD_FRAGMENT);
    transport_dissector_expire(dissector->transport, now);
    sip_dissector_expire(dissector->sip, now);
}

static struct packet_info begin_frame(struct dissector *dissector, const struct frame_data *frame)
{
    if (llabs(frame->at - dissector->expired_at) >= expiry_interval)
        expire(dissector, frame->at);
    dissector->latest = frame->reference;
    return (struct packet_info){.dissector = dissector,
                                .at = frame->at,
                                .bearer = frame->bearer,
                                .frame = frame->reference,
                                .unseen = frame->unseen};
}

static void dissect_exported_pdu(struct packet_info *pinfo, struct span bytes)
{
    struct pdu pdu;
    exported_pdu_decode(bytes, &pdu);
    if (pdu.kind != PDU_PACKET) {
        transport_dissect_pdu(pinfo, &pdu);
        return;
    }
    pinfo->ip = pdu.packet;
    pinfo->unseen |= ASPECT_BIT(ASPECT_PROTECTION);
    dissect_ip(pinfo);
}

bool dissector_add_frame(struct dissector *dissector, const struct frame_data *frame,
                         uint32_t link_type, struct span bytes)
{
    struct packet_info pinfo = begin_frame(dissector, frame);
    if (link_type == LINK_EXPORTED_PDU) {
        pinfo.bearer = BEARER_UNNAMED;
        dissect_exported_pdu(&pinfo, bytes);
        return true;
    }
    const enum payload payload = link_decode(link_type, bytes, &pinfo.ip);
    if (payload == PAYLOAD_IP)
        dissect_ip(&pinfo);
    else if (payload == PAYLOAD_UNKNOWN && frame->bearer == BEARER_UNNAMED)
        report_unread(&pinfo, &(struct segment){0}, UNREAD_ENCAPSULATION);
    return payload == PAYLOAD_IP || link_is_known(link_type);
}

void dissector_add_text(struct dissector *dissector, const struct frame_data *frame,
                        const struct segment *way, bool is_truncated)
{
    struct packet_info pinfo = begin_frame(dissector, frame);
    pinfo.is_logged = true;
    pinfo.unseen |= ASPECT_BIT(ASPECT_PROTECTION) | ASPECT_BIT(ASPECT_TRANSPORT);
    if (is_truncated)
        sip_dissect_truncated(&pinfo, way, UNREAD_LOGGED_BODY);
    else if (!transport_is_duplicate(&pinfo, way))
        sip_dissect(&pinfo, way);
}

uint64_t dissector_finish(struct dissector *dissector)
{
    transport_dissector_finish(&(struct packet_info){.dissector = dissector,
                                                     .at = dissector->expired_at,
                                                     .bearer = BEARER_UNNAMED,
                                                     .frame = dissector->latest});
    expire(dissector, INT64_MAX);
    expert_info_finish(dissector);
    return sip_dissector_count(dissector->sip);
}
