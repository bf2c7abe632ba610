#include "capture/transport_dissector.h"

#include "capture/clear_text.h"
#include "capture/expert_info.h"
#include "capture/protection.h"
#include "capture/rtp_streams.h"
#include "capture/sip_dissector.h"
#include "capture/stream_faults.h"
#include "packet/tcp_streams.h"
#include "sip/detect.h"
#include "sip/stream.h"

#include <string.h>

enum { RECENT_SEGMENTS = 8192, SEARCHED_SIZE = 512 };
enum { SIPS_PORT = 5061, HTTPS_PORT = 443, DNS_OVER_TLS_PORT = 853, SUPL_PORT = 7275 };
/* Further from the capture's clock, a HEP agent's own is taken to be wrong. */
static const usec_t hep_clock_tolerance = 10 * SECOND;

struct transport_dissector {
    struct tcp_streams *streams;
    struct tcp_streams *logged_streams; /* those inside HEP and exported PDUs */
    struct clear_text *clear;
    struct table *recent; /* when each segment was seen */
};

static void on_message(void *pinfo, const struct segment *way)
{
    sip_dissect(pinfo, way);
}

static void on_broken(void *pinfo, const struct segment *way)
{
    sip_dissect_broken(pinfo, way);
}

static void on_hole(void *pinfo, const struct segment *way)
{
    report_missing(pinfo, way, UNREAD_TCP);
}

static void on_nested_hep(void *pinfo, const struct segment *way)
{
    report_unread(pinfo, way, UNREAD_ENCAPSULATION);
}

bool transport_is_duplicate(const struct packet_info *pinfo, const struct segment *segment)
{
    struct table *recent = pinfo->dissector->transport->recent;
    const struct table_key key = duplicate_key(segment);
    const usec_t *seen = table_find(recent, &key);
    const usec_t window = pinfo->bearer == BEARER_UNNAMED ? DUPLICATE_WINDOW : 0;
    if (seen && llabs(pinfo->at - *seen) <= window)
        return true;
    *(usec_t *)table_get(recent, &key) = pinfo->at;
    return false;
}

void transport_dissect_pdu(const struct packet_info *pinfo, const struct pdu *pdu)
{
    const struct segment *way = &pdu->segment;
    struct packet_info logged = *pinfo;
    logged.is_logged = true;
    logged.in_esp = false;
    logged.known = NULL;
    logged.teid = 0;
    logged.esp_tunnel[0] = logged.esp_tunnel[1] = (struct addr){0};
    logged.unseen |= ASPECT_BIT(ASPECT_PROTECTION);
    if (llabs(pdu->at - pinfo->at) < hep_clock_tolerance && pdu->at)
        logged.at = pdu->at;
    if (pdu->kind == PDU_UNKNOWN)
        report_unread(pinfo, way->source.version ? way : NULL,
                      pdu->is_truncated ? UNREAD_TRUNCATED : UNREAD_ENCAPSULATION);
    if (pdu->kind != PDU_SIP || !way->data.size)
        return;
    /* An agent does not number its packets, so these differ from those on the wire. */
    struct segment marked = *way;
    marked.flags = UINT8_MAX;
    if (transport_is_duplicate(&logged, &marked))
        return;
    if (pdu->is_truncated)
        sip_dissect_truncated(&logged, way, UNREAD_TRUNCATED);
    else if (way->transport == TRANSPORT_TCP)
        tcp_streams_append(pinfo->dissector->transport->logged_streams, way, &logged);
    else if (!stream_is_keep_alive(way->data))
        sip_dissect(&logged, way);
}

static bool dissect_hep(const struct packet_info *pinfo, const struct segment *way)
{
    struct pdu pdu;
    if (pinfo->bearer != BEARER_UNNAMED || !hep_decode(way->data, &pdu))
        return false;
    transport_dissect_pdu(pinfo, &pdu);
    return true;
}

static void on_hep(void *pinfo, const struct segment *way)
{
    dissect_hep(pinfo, way);
}

static bool is_sip_over_tls(const struct segment *segment, bool is_on_leg)
{
    if (segment_has_port(segment, SIPS_PORT) && segment->transport == TRANSPORT_TCP)
        return !segment_has_port(segment, SIP_PORT) || segment_is_tls(segment);
    return is_on_leg && segment_is_tls(segment) && !segment_has_port(segment, HTTPS_PORT) &&
           !segment_has_port(segment, DNS_OVER_TLS_PORT) && !segment_has_port(segment, SUPL_PORT);
}

/* Data that no message came of: is it SIP all the same? */
static void explain_unread(const struct packet_info *pinfo, const struct segment *segment,
                           bool is_on_leg, bool is_expected)
{
    const struct span data = segment->data;
    if (pinfo->bearer != BEARER_UNNAMED || data.size <= 1 || stream_is_keep_alive(data))
        return;
    if (is_sip_over_tls(segment, is_on_leg))
        report_unread(pinfo, segment, UNREAD_TLS);
    else if (segment->transport == TRANSPORT_TCP && is_expected && (is_on_leg || pinfo->in_esp))
        report_unread(pinfo, segment, UNREAD_TCP);
    else if (memmem(data.data, data.size < SEARCHED_SIZE ? data.size : SEARCHED_SIZE, "SIP/2.0", 7))
        report_unread(pinfo, segment,
                      segment->transport == TRANSPORT_TCP && is_expected ? UNREAD_TCP
                                                                         : UNREAD_ENCAPSULATION);
}

static bool expects_sip(const struct packet_info *pinfo, const struct segment *segment,
                        const struct leg *leg)
{
    return pinfo->in_esp || segment_has_port(segment, SIP_PORT) ||
           (leg && sa_table_protects(pinfo->dissector->sas, leg,
                                     leg->from_ue ? &segment->destination : &segment->source));
}

static void read_segment(const struct packet_info *pinfo, const struct segment *segment,
                         const struct leg *leg)
{
    const bool is_expected = expects_sip(pinfo, segment, leg);
    const bool is_udp = segment->transport == TRANSPORT_UDP;
    const bool is_sip = (leg && is_expected) || detect_start_line(segment->data) ||
                        (is_udp && is_expected && detect_sip(segment->data));
    if (pinfo->ip.is_truncated && is_sip)
        sip_dissect_truncated(pinfo, segment, UNREAD_TRUNCATED);
    else if (pinfo->ip.is_truncated || (is_udp && !is_sip) ||
             (!is_udp && !tcp_streams_add(pinfo->dissector->transport->streams, segment,
                                          is_expected, (void *)pinfo)))
        explain_unread(pinfo, segment, leg, is_expected);
    else if (is_udp && !stream_is_keep_alive(segment->data))
        sip_dissect(pinfo, segment);
}

static void read_decrypted(const struct packet_info *pinfo, const struct segment *segment)
{
    struct leg leg;
    read_segment(pinfo, segment, packet_leg(pinfo, segment, &leg) ? &leg : NULL);
}

static bool is_admitted(const struct packet_info *pinfo, const struct segment *segment,
                        const struct leg *leg)
{
    struct clear_text *clear = pinfo->dissector->transport->clear;
    const bool is_duplicate = transport_is_duplicate(pinfo, segment);
    if (!pinfo->in_esp)
        return leg ? clear_text_admit(clear, pinfo, segment, leg, is_duplicate) : !is_duplicate;
    clear_text_note_esp(clear, segment);
    if (!leg)
        return true;
    struct protection_state *state = protection_of(pinfo, leg);
    state->uses_esp = true;
    return !is_duplicate || !state->is_decrypted;
}

void transport_dissect(const struct packet_info *pinfo, const struct segment *segment)
{
    const bool is_udp = segment->transport == TRANSPORT_UDP;
    if (!pinfo->in_esp && segment_is_rtp(segment) && rtp_streams_add(pinfo, segment))
        return;
    if (is_udp &&
        (protection_report_if_encapsulated(pinfo, segment) || dissect_hep(pinfo, segment)))
        return;
    struct leg found;
    const struct leg *leg = packet_leg(pinfo, segment, &found) ? &found : NULL;
    if ((!leg && !detect_start_line(segment->data)) || is_admitted(pinfo, segment, leg))
        read_segment(pinfo, segment, leg);
}

struct transport_dissector *transport_dissector_new(size_t limit)
{
    struct transport_dissector *transport = NEW(struct transport_dissector);
    transport->streams = tcp_streams_new(
        limit,
        &(struct framing_handlers){on_message, on_hep, on_broken, on_hole, stream_faults_excess,
                                   stream_faults_cut_short, stream_faults_partial});
    transport->logged_streams = tcp_streams_new(
        limit, &(struct framing_handlers){on_message, on_nested_hep, on_broken, .hole = on_hole});
    transport->clear = clear_text_new(read_decrypted);
    transport->recent =
        table_new(limit < RECENT_SEGMENTS ? 2 * limit : RECENT_SEGMENTS, sizeof(usec_t), NULL);
    return transport;
}

void transport_dissector_free(struct transport_dissector *transport)
{
    if (!transport)
        return;
    tcp_streams_free(transport->streams);
    tcp_streams_free(transport->logged_streams);
    clear_text_free(transport->clear);
    table_free(transport->recent);
    free(transport);
}

void transport_dissector_expire(struct transport_dissector *transport, usec_t now)
{
    clear_text_expire(transport->clear, now);
}

void transport_dissector_finish(const struct packet_info *last)
{
    struct transport_dissector *transport = last->dissector->transport;
    struct packet_info pinfo = *last;
    clear_text_expire(transport->clear, INT64_MAX);
    /* What waited behind a hole no longer shows how it came. */
    pinfo.unseen |= ASPECT_BIT(ASPECT_PROTECTION);
    tcp_streams_finish(transport->streams, &pinfo);
    pinfo.is_logged = true;
    tcp_streams_finish(transport->logged_streams, &pinfo);
}
