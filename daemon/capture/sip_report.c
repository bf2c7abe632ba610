#include "capture/sip_report.h"

#include "capture/expert_info.h"
#include "capture/log_addresses.h"
#include "capture/rtp_streams.h"
#include "sip/secagree.h"

enum { RECENT_MESSAGES = 8192 };
/* Between a log's copy of a message and its packet. */
static const usec_t log_delay = 400 * MILLISECOND;

struct recent_message {
    usec_t at;
    bool is_logged;
};

struct sip_report {
    struct table *recent;
};

struct sip_report *sip_report_new(void)
{
    struct sip_report *report = NEW(struct sip_report);
    report->recent = table_new(RECENT_MESSAGES, sizeof(struct recent_message), NULL);
    return report;
}

void sip_report_free(struct sip_report *report)
{
    if (report)
        table_free(report->recent);
    free(report);
}

/* A capture on a server or a modem may have a message both in its packet and in a log. */
static bool is_second_report(struct sip_report *report, const struct packet_info *pinfo,
                             const struct message *message, const struct leg *leg)
{
    struct recent_message *recent = table_get(
        report->recent, &(struct table_key){.tag = hash_bytes(leg->device, message->bytes)});
    const bool is_second = recent->at && recent->is_logged != pinfo->is_logged &&
                           llabs(pinfo->at - recent->at) < log_delay;
    if (!is_second)
        *recent = (struct recent_message){pinfo->at, pinfo->is_logged};
    return is_second;
}

/* A request in clear to the port that it names as protected, under an agreement that the capture
 * lacks: nothing tells a decrypted one from a faulty one. */
static bool has_unseen_agreement(const struct sip_arrival *arrival, const struct leg *leg)
{
    struct offers offers;
    if (!leg->from_ue || !leg->bearer_guessed ||
        sa_table_sets(arrival->pinfo.dissector->sas, leg->device))
        return false;
    secagree_read(arrival->message, "Security-Verify", &offers);
    return offers.count && offers.items[0].side.port_s == arrival->way.destination.port;
}

static void note_ue(const struct packet_info *pinfo, const struct leg *leg,
                    const struct observed_message *seen)
{
    struct endpoints *endpoints = pinfo->dissector->endpoints;
    struct ue *ue = ue_list_at(endpoints_ues(endpoints), leg->device);
    const struct addr *outer = &pinfo->esp_tunnel[!leg->from_ue];
    ue_list_add_message(endpoints_ues(endpoints), leg->device, seen);
    ue->decrypted += pinfo->in_esp || outer->version;
    ue->is_logged |= pinfo->is_logged;
    if (outer->version)
        endpoints_add_tunnel(endpoints, leg->device, outer);
}

static void report_message(const struct sip_arrival *arrival, const struct leg *leg)
{
    const struct packet_info *pinfo = &arrival->pinfo;
    const struct segment *way = &arrival->way;
    struct dissector *dissector = pinfo->dissector;
    const struct dissector_setup *setup = &dissector->setup;
    struct protection_state *protection = protection_of(pinfo, leg);
    if (!pinfo->in_esp && !protection->uses_esp && has_unseen_agreement(arrival, leg))
        protection->is_decrypted = true;
    const struct observed_message seen = {
        .message = arrival->message,
        .at = pinfo->at,
        .from_ue = leg->from_ue,
        .bearer = leg->bearer,
        .flow = {way->transport, leg->from_ue ? way->destination : way->source,
                 leg->from_ue ? way->source : way->destination},
        .in_esp = pinfo->in_esp,
        .unseen = pinfo->unseen | (leg->bearer_guessed ? ASPECT_BIT(ASPECT_BEARER) : 0) |
                  (protection->is_decrypted && !pinfo->in_esp ? ASPECT_BIT(ASPECT_PROTECTION) : 0),
        .frame = pinfo->frame,
        .teid = pinfo->teid};
    expert_info_note_message(dissector->expert, leg);
    if (!setup->is_live) {
        note_ue(pinfo, leg, &seen);
        if (!(pinfo->unseen & ASPECT_BIT(ASPECT_ADDRESSES)))
            sa_table_learn(dissector->sas, arrival->message, way, leg);
    }
    rtp_streams_learn(dissector->rtp, arrival->message, leg);
    if (pinfo->teid && setup->handlers.tunnel)
        setup->handlers.tunnel(setup->context, leg->device, leg->from_ue, pinfo->teid,
                               &pinfo->gtp_end);
    if (setup->handlers.message)
        setup->handlers.message(setup->context, leg->device, &seen);
}

/* On a bench, the sockets report what does not parse. */
static void report_on_leg(struct sip_report *report, const struct sip_arrival *arrival,
                          const struct leg *leg)
{
    const struct packet_info *pinfo = &arrival->pinfo;
    const struct incident *incident = &arrival->incident;
    const struct addr *own = leg->from_ue ? &arrival->way.source : &arrival->way.destination;
    if (log_address_is_real(own))
        ue_add_address(ue_list_at(endpoints_ues(pinfo->dissector->endpoints), leg->device), own);
    if (arrival->state == ARRIVAL_TRUNCATED) {
        report_unread(pinfo, &arrival->way, arrival->cause);
    } else if (arrival->state == ARRIVAL_WHOLE) {
        if (!leg->bearer_guessed || !is_second_report(report, pinfo, arrival->message, leg))
            report_message(arrival, leg);
    } else if (!pinfo->dissector->setup.is_live) {
        if (leg->from_ue && (arrival->is_for_sip || (arrival->is_sip && leg->bearer_guessed)))
            report_incident(pinfo, leg, incident->kind, "%s", incident->text);
        if (arrival->is_sip && leg->bearer_guessed &&
            (!leg->from_ue || incident->kind == INCIDENT_JUNK))
            report_unread(pinfo, &arrival->way, UNREAD_UNPARSED);
    }
}

void sip_report_add(struct sip_report *report, const struct sip_arrival *arrival)
{
    struct leg leg;
    if (arrival->way.source.version && packet_leg(&arrival->pinfo, &arrival->way, &leg))
        report_on_leg(report, arrival, &leg);
    else if (arrival->is_sip && arrival->pinfo.bearer == BEARER_UNNAMED)
        report_unread(&arrival->pinfo, &arrival->way,
                      arrival->state == ARRIVAL_TRUNCATED ? arrival->cause : UNREAD_NO_UE);
}
