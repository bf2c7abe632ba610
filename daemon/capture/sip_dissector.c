/* Some requests show whose they are only by their answer: one that calls a UE which has sent
 * nothing yet, and one whose addresses may be made up. Those wait, with all that follows between
 * the same two addresses. */
#include "capture/sip_dissector.h"

#include "capture/log_addresses.h"
#include "capture/sip_report.h"
#include "capture/sip_roles.h"
#include "sip/detect.h"

#include <string.h>

enum { MAX_WAITING = 16, MAX_CONVERSATIONS = 1024 };
static const usec_t patience = 32 * SECOND;

struct conversation {
    bool is_doubted; /* its addresses may be made up */
    size_t count;
    struct sip_arrival *waiting[MAX_WAITING];
};

struct sip_dissector {
    struct log_addresses *addresses;
    struct table *conversations;
    size_t conversation_count;
    struct sip_report *report;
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
    sip->report = sip_report_new();
    return sip;
}

void sip_dissector_free(struct sip_dissector *sip)
{
    if (!sip)
        return;
    log_addresses_free(sip->addresses);
    table_free(sip->conversations);
    sip_report_free(sip->report);
    free(sip);
}

uint64_t sip_dissector_count(const struct sip_dissector *sip)
{
    return sip->count;
}

static const struct message *complete_message(const struct sip_arrival *arrival)
{
    return arrival->message && message_is_complete(arrival->message) ? arrival->message : NULL;
}

/* Gives the arrival the addresses to go by, and learns what it shows of them. */
static void learn(struct sip_arrival *arrival, bool answers_last_hop)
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
                        const struct sip_arrival *answer)
{
    const struct sip_arrival *first = conversation->waiting[0];
    if (conversation->is_doubted)
        log_addresses_settle(sip->addresses, first->message, &first->way,
                             answer ? answer->message : NULL, answer ? &answer->way : NULL);
    for (size_t i = 0; i < conversation->count; i++) {
        if (conversation->is_doubted)
            learn(conversation->waiting[i], false);
        sip_report_add(sip->report, conversation->waiting[i]);
    }
    table_remove(sip->conversations, conversation);
    sip->conversation_count--;
}

static void wait_for_answer(struct sip_dissector *sip, const struct sip_arrival *arrival,
                            bool is_doubted)
{
    const struct table_key key = conversation_key(&arrival->way);
    struct conversation *conversation = table_get(sip->conversations, &key);
    struct sip_arrival *copy = alloc_copy(arrival, sizeof *arrival);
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

static bool answers(const struct sip_arrival *arrival, const struct conversation *conversation)
{
    const struct message *response = complete_message(arrival);
    for (size_t i = 0; response && message_status(response) && i < conversation->count; i++) {
        const struct message *request = complete_message(conversation->waiting[i]);
        if (request && !message_status(request) && message_same_call(request, response))
            return true;
    }
    return false;
}

static void route(struct sip_arrival *arrival)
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
    sip_report_add(sip->report, arrival);
}

/* Takes `arrival->message`. */
static void dissect(struct sip_arrival *arrival, const struct packet_info *pinfo,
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
        sip_report_add(pinfo->dissector->sip->report, arrival);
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
    struct sip_arrival arrival = {.state = ARRIVAL_UNPARSED, .is_sip = detect_sip(way->data)};
    detect_incident(way->data, &arrival.incident);
    arrival.message = arrival.is_sip ? parse_headers(way->data) : NULL;
    pinfo->dissector->sip->count += arrival.is_sip;
    dissect(&arrival, pinfo, way);
}

void sip_dissect(const struct packet_info *pinfo, const struct segment *way)
{
    struct sip_arrival arrival = {.message = message_parse(way->data), .is_sip = true};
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
    struct sip_arrival arrival = {.message = message_parse(way->data),
                                  .state = ARRIVAL_TRUNCATED,
                                  .is_sip = true,
                                  .cause = cause};
    dissect(&arrival, pinfo, way);
}
