/* Some requests show whose they are only by their answer: one that calls a UE which has sent
 * nothing yet, and one whose addresses may be made up. Those wait, with all that follows between
 * the same two addresses. */
#include "capture/sip_dissector.h"

#include "capture/expert_info.h"
#include "capture/log_addresses.h"
#include "capture/rtp_streams.h"
#include "capture/sip_roles.h"
#include "sip/detect.h"
#include "sip/secagree.h"

#include <string.h>

enum { MAX_WAITING = 16, MAX_CONVERSATIONS = 1024, RECENT_MESSAGES = 8192 };
static const usec_t patience = 32 * SECOND;
/* Between a log's copy of a message and its packet. */
static const usec_t log_delay = 400 * MILLISECOND;

struct arrival {
    struct packet_info pinfo;
    struct segment way; /* without its data */
    /* For a malformed one, its headers under a start line that parses; NULL if they do not. */
    const struct message *message;
    enum { ARRIVAL_WHOLE, ARRIVAL_UNPARSED, ARRIVAL_TRUNCATED } state;
    struct incident incident; /* if unparsed */
    bool is_sip, is_for_sip;  /* by its bytes; by its port */
    enum unread_cause cause;  /* if truncated */
};

struct conversation {
    bool is_doubted; /* its addresses may be made up */
    size_t count;
    struct arrival *waiting[MAX_WAITING];
};

struct recent_message {
    usec_t at;
    bool is_logged;
};

struct sip_dissector {
    struct log_addresses *addresses;
    struct table *conversations;
    size_t conversation_count;
    struct table *recent;
    uint64_t count;
};

static void release_conversation(void *value)
{
    const struct conversation *conversation = value;
    for (size_t i = 0; i < conversation->count; i++) {
        message_release(conversation->waiting[i]->message);
        free(conversation->waiting[i]);
    }
}

struct sip_dissector *sip_dissector_new(size_t limit, struct endpoints *endpoints)
{
    struct sip_dissector *sip = NEW(struct sip_dissector);
    sip->addresses = log_addresses_new(limit, endpoints);
    sip->conversations = table_new(SIZE_MAX, sizeof(struct conversation), release_conversation);
    sip->recent = table_new(RECENT_MESSAGES, sizeof(struct recent_message), NULL);
    return sip;
}

void sip_dissector_free(struct sip_dissector *sip)
{
    if (!sip)
        return;
    log_addresses_free(sip->addresses);
    table_free(sip->conversations);
    table_free(sip->recent);
    free(sip);
}

uint64_t sip_dissector_count(const struct sip_dissector *sip)
{
    return sip->count;
}

/* A capture on a server or a modem may have a message both in its packet and in a log. */
static bool is_second_report(const struct packet_info *pinfo, const struct message *message,
                             const struct leg *leg)
{
    struct recent_message *recent =
        table_get(pinfo->dissector->sip->recent,
                  &(struct table_key){.tag = hash_bytes(leg->device, message->bytes)});
    const bool is_second = recent->at && recent->is_logged != pinfo->is_logged &&
                           llabs(pinfo->at - recent->at) < log_delay;
    if (!is_second)
        *recent = (struct recent_message){pinfo->at, pinfo->is_logged};
    return is_second;
}

/* A request in clear to the port that it names as protected, under an agreement that the capture
 * lacks: nothing tells a decrypted one from a faulty one. */
static bool has_unseen_agreement(const struct arrival *arrival, const struct leg *leg)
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

static void report_message(const struct arrival *arrival, const struct leg *leg)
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
static void report_on_leg(const struct arrival *arrival, const struct leg *leg)
{
    const struct packet_info *pinfo = &arrival->pinfo;
    const struct incident *incident = &arrival->incident;
    const struct addr *own = leg->from_ue ? &arrival->way.source : &arrival->way.destination;
    if (log_address_is_real(own))
        ue_add_address(ue_list_at(endpoints_ues(pinfo->dissector->endpoints), leg->device), own);
    if (arrival->state == ARRIVAL_TRUNCATED) {
        report_unread(pinfo, &arrival->way, arrival->cause);
    } else if (arrival->state == ARRIVAL_WHOLE) {
        if (!leg->bearer_guessed || !is_second_report(pinfo, arrival->message, leg))
            report_message(arrival, leg);
    } else if (!pinfo->dissector->setup.is_live) {
        if (leg->from_ue && (arrival->is_for_sip || (arrival->is_sip && leg->bearer_guessed)))
            report_incident(pinfo, leg, incident->kind, "%s", incident->text);
        if (arrival->is_sip && leg->bearer_guessed &&
            (!leg->from_ue || incident->kind == INCIDENT_JUNK))
            report_unread(pinfo, &arrival->way, UNREAD_UNPARSED);
    }
}

static void report(const struct arrival *arrival)
{
    struct leg leg;
    if (arrival->way.source.version && packet_leg(&arrival->pinfo, &arrival->way, &leg))
        report_on_leg(arrival, &leg);
    else if (arrival->is_sip && arrival->pinfo.bearer == BEARER_UNNAMED)
        report_unread(&arrival->pinfo, &arrival->way,
                      arrival->state == ARRIVAL_TRUNCATED ? arrival->cause : UNREAD_NO_UE);
}

static const struct message *complete_message(const struct arrival *arrival)
{
    return arrival->message && message_is_complete(arrival->message) ? arrival->message : NULL;
}

/* Gives the arrival the addresses to go by, and learns what it shows of them. */
static void learn(struct arrival *arrival, bool answers_last_hop)
{
    struct packet_info *pinfo = &arrival->pinfo;
    struct log_addresses *addresses = pinfo->dissector->sip->addresses;
    struct path_hints hints = {.in_esp = pinfo->in_esp, .answers_last_hop = answers_last_hop};
    if (!pinfo->in_esp &&
        log_addresses_are_needed(addresses, complete_message(arrival), &arrival->way)) {
        pinfo->is_logged = true;
        pinfo->unseen |= ASPECT_BIT(ASPECT_ADDRESSES) | ASPECT_BIT(ASPECT_TRANSPORT) |
                         ASPECT_BIT(ASPECT_PROTECTION);
        if (!log_addresses_infer(addresses, arrival->message, &arrival->way, &hints))
            return;
    }
    if (arrival->message)
        endpoints_learn(pinfo->dissector->endpoints, arrival->message, &arrival->way, hints);
}

static struct table_key conversation_key(const struct segment *way)
{
    const struct addr ends[] = {addr_with_port(&way->source, 0),
                                addr_with_port(&way->destination, 0)};
    const bool swap = memcmp(ends[0].bytes, ends[1].bytes, addr_size(ends)) > 0;
    return (struct table_key){ends[swap], ends[!swap], 0};
}

/* `answer` is NULL if it has waited in vain. */
static void end_waiting(struct sip_dissector *sip, struct conversation *conversation,
                        const struct arrival *answer)
{
    const struct arrival *first = conversation->waiting[0];
    if (conversation->is_doubted)
        log_addresses_settle(sip->addresses, first->message, &first->way,
                             answer ? answer->message : NULL, answer ? &answer->way : NULL);
    for (size_t i = 0; i < conversation->count; i++) {
        if (conversation->is_doubted)
            learn(conversation->waiting[i], false);
        report(conversation->waiting[i]);
    }
    table_remove(sip->conversations, conversation);
    sip->conversation_count--;
}

static void wait_for_answer(struct sip_dissector *sip, const struct arrival *arrival,
                            bool is_doubted)
{
    const struct table_key key = conversation_key(&arrival->way);
    struct conversation *conversation = table_get(sip->conversations, &key);
    struct arrival *copy = alloc_copy(arrival, sizeof *arrival);
    if (copy->message)
        message_hold(copy->message);
    if (!conversation->count) {
        conversation->is_doubted = is_doubted;
        sip->conversation_count++;
    }
    conversation->waiting[conversation->count++] = copy;
    if (conversation->count == MAX_WAITING)
        end_waiting(sip, conversation, NULL);
    else if (sip->conversation_count > MAX_CONVERSATIONS)
        end_waiting(sip, table_oldest(sip->conversations), NULL);
}

void sip_dissector_expire(struct sip_dissector *sip, usec_t now)
{
    struct conversation *oldest;
    while ((oldest = table_oldest(sip->conversations)) &&
           oldest->waiting[oldest->count - 1]->pinfo.at < now - patience)
        end_waiting(sip, oldest, NULL);
}

static bool answers(const struct arrival *arrival, const struct conversation *conversation)
{
    const struct message *response = complete_message(arrival);
    for (size_t i = 0; response && message_status(response) && i < conversation->count; i++) {
        const struct message *request = complete_message(conversation->waiting[i]);
        if (request && !message_status(request) && message_same_call(request, response))
            return true;
    }
    return false;
}

static void route(struct arrival *arrival)
{
    struct sip_dissector *sip = arrival->pinfo.dissector->sip;
    const struct message *message = complete_message(arrival);
    const struct table_key key = conversation_key(&arrival->way);
    struct conversation *conversation = table_find(sip->conversations, &key);
    const bool is_answer = conversation && answers(arrival, conversation);
    struct leg leg;
    struct addr target;
    if (conversation && conversation->is_doubted && is_answer) {
        end_waiting(sip, conversation, arrival);
        conversation = NULL;
    } else if (conversation
                   ? conversation->is_doubted
                   : message && !arrival->pinfo.in_esp &&
                         !log_addresses_are_needed(sip->addresses, message, &arrival->way) &&
                         log_addresses_doubt(sip->addresses, message, &arrival->way)) {
        wait_for_answer(sip, arrival, true);
        return;
    }
    learn(arrival, conversation && is_answer);
    const bool has_addresses = !(arrival->pinfo.unseen & ASPECT_BIT(ASPECT_ADDRESSES));
    if (has_addresses && !packet_leg(&arrival->pinfo, &arrival->way, &leg) &&
        (conversation ||
         (message && !message_status(message) && role_last_hop(message, &target)))) {
        wait_for_answer(sip, arrival, false);
        return;
    }
    if (conversation)
        end_waiting(sip, conversation, NULL);
    report(arrival);
}

/* Takes `arrival->message`. */
static void dissect(struct arrival *arrival, const struct packet_info *pinfo,
                    const struct segment *way)
{
    arrival->pinfo = *pinfo;
    arrival->way = *way;
    arrival->way.data = arrival->pinfo.ip.payload = (struct span){0};
    arrival->is_for_sip = pinfo->in_esp || pinfo->is_logged || way->destination.port == SIP_PORT;
    if (pinfo->bearer == BEARER_UNNAMED && arrival->message)
        sa_table_note_core_keys(pinfo->dissector->sas, arrival->message);
    if (pinfo->bearer == BEARER_UNNAMED && !pinfo->known)
        route(arrival);
    else
        report(arrival);
    message_release(arrival->message);
}

/* The headers of a message whose start line does not parse still tell who sent it. */
static struct message *parse_headers(struct span bytes)
{
    while (bytes.size && (bytes.data[0] == '\r' || bytes.data[0] == '\n'))
        bytes = span_after(bytes, 1);
    const uint8_t *line_end = bytes.size ? memchr(bytes.data, '\n', bytes.size) : NULL;
    if (!line_end)
        return NULL;
    struct text copy = {0};
    size_t method = 0;
    while (bytes.data[method] >= 'A' && bytes.data[method] <= 'Z')
        method++;
    if (bytes.data[method] == '/')
        text_puts(&copy, "SIP/2.0 100 Trying\r");
    else
        text_printf(&copy, "%.*s sip:invalid SIP/2.0\r", (int)method, (const char *)bytes.data);
    text_add(&copy, line_end, bytes.size - (size_t)(line_end - bytes.data));
    struct message *message = message_parse(text_span(&copy));
    text_free(&copy);
    return message;
}

void sip_dissect_broken(const struct packet_info *pinfo, const struct segment *way)
{
    struct arrival arrival = {.state = ARRIVAL_UNPARSED, .is_sip = detect_sip(way->data)};
    detect_incident(way->data, &arrival.incident);
    arrival.message = arrival.is_sip ? parse_headers(way->data) : NULL;
    pinfo->dissector->sip->count += arrival.is_sip;
    dissect(&arrival, pinfo, way);
}

void sip_dissect(const struct packet_info *pinfo, const struct segment *way)
{
    struct arrival arrival = {.message = message_parse(way->data), .is_sip = true};
    if (!arrival.message) {
        sip_dissect_broken(pinfo, way);
        return;
    }
    pinfo->dissector->sip->count++;
    dissect(&arrival, pinfo, way);
}

void sip_dissect_truncated(const struct packet_info *pinfo, const struct segment *way,
                           enum unread_cause cause)
{
    struct arrival arrival = {.message = message_parse(way->data),
                              .state = ARRIVAL_TRUNCATED,
                              .is_sip = true,
                              .cause = cause};
    dissect(&arrival, pinfo, way);
}
