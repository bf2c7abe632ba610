#include "capture/expert_info.h"

#include <stdio.h>

enum { INCIDENTS_BETWEEN_MESSAGES = 16 };

/* Hashes, since a UE's last message. */
struct recent_incidents {
    uint64_t hashes[INCIDENTS_BETWEEN_MESSAGES];
    size_t count;
};

struct expert_info {
    struct table *incidents; /* by device */
    struct coverage *coverage;
    bool has_messages;
};

struct expert_info *expert_info_new(size_t limit)
{
    struct expert_info *expert = NEW(struct expert_info);
    expert->incidents = table_new(limit, sizeof(struct recent_incidents), NULL);
    expert->coverage = coverage_new();
    return expert;
}

void expert_info_free(struct expert_info *expert)
{
    if (!expert)
        return;
    table_free(expert->incidents);
    coverage_free(expert->coverage);
    free(expert);
}

static bool is_news(struct expert_info *expert, unsigned device, const struct incident *incident)
{
    struct recent_incidents *recent =
        table_get(expert->incidents, &(struct table_key){.tag = device});
    const uint64_t hash = hash_string(incident->text) + incident->bearer;
    for (size_t i = 0; i < recent->count; i++)
        if (recent->hashes[i] == hash)
            return false;
    if (recent->count == COUNT(recent->hashes))
        return false;
    recent->hashes[recent->count++] = hash;
    return true;
}

void report_incident(const struct packet_info *pinfo, const struct leg *leg,
                     enum incident_kind kind, const char *format, ...)
{
    const struct dissector_setup *setup = &pinfo->dissector->setup;
    struct incident incident = {
        .kind = kind, .at = pinfo->at, .bearer = leg->bearer, .frame = pinfo->frame};
    va_list args;
    va_start(args, format);
    vsnprintf(incident.text, sizeof incident.text, format, args);
    va_end(args);
    if (is_news(pinfo->dissector->expert, leg->device, &incident) && setup->handlers.incident)
        setup->handlers.incident(setup->context, leg->device, &incident);
}

void expert_info_note_message(struct expert_info *expert, const struct leg *leg)
{
    void *recent = table_find(expert->incidents, &(struct table_key){.tag = leg->device});
    expert->has_messages = true;
    if (recent && leg->from_ue)
        table_remove(expert->incidents, recent);
}

bool report_if_misrouted(const struct packet_info *pinfo, const struct leg *leg, const char *what)
{
    const struct addr *destination = &pinfo->ip.destination;
    if (leg->bearer_guessed || !leg->from_ue ||
        endpoints_is_pcscf(pinfo->dissector->endpoints, leg->bearer, destination))
        return false;
    const enum bearer other = leg->bearer == BEARER_NORMAL ? BEARER_EMERGENCY : BEARER_NORMAL;
    report_incident(pinfo, leg, INCIDENT_WRONG_BEARER,
                    "%s for the %s bearer's P-CSCF, %s, was sent on the %s bearer", what,
                    bearer_names[other], addr_ip(destination).text, bearer_names[leg->bearer]);
    return true;
}

static bool is_covered_by_log(const struct ue *ue, enum unread_cause cause)
{
    return ue->is_logged && (cause == UNREAD_ESP || cause == UNREAD_TLS);
}

/* Off the leg too, it may be the UE's signalling: to another P-CSCF, or in its tunnel. But its
 * other traffic comes in fragments too, and on one host's loopback the address says nothing. */
static int owner_of(struct dissector *dissector, const struct unread *unread)
{
    unsigned device;
    if (unread->cause == UNREAD_FRAGMENT || addr_same_ip(&unread->ends[0], &unread->ends[1]))
        return NO_DEVICE;
    for (size_t i = 0; i < COUNT(unread->ends); i++)
        if (endpoints_find_owner(dissector->endpoints, &unread->ends[i], &device))
            return (int)device;
    return NO_DEVICE;
}

static void add_unread(const struct packet_info *pinfo, const struct segment *way,
                       const struct leg *leg, enum unread_cause cause, uint64_t packets)
{
    struct dissector *dissector = pinfo->dissector;
    const struct dissector_setup *setup = &dissector->setup;
    if (setup->is_live)
        return;
    struct unread unread = {.cause = cause,
                            .ends = {way ? way->source : pinfo->ip.source,
                                     way ? way->destination : pinfo->ip.destination},
                            .packets = packets,
                            .first = pinfo->frame,
                            .last_at = pinfo->at};
    unread.device = leg ? (int)leg->device : owner_of(dissector, &unread);
    coverage_add(dissector->expert->coverage, &unread);
    if (unread.device == NO_DEVICE)
        return;
    const unsigned device = (unsigned)unread.device;
    protection_of(pinfo, &(struct leg){.device = device})->has_unknown_sas = true;
    if (setup->handlers.gap &&
        !is_covered_by_log(ue_list_at(endpoints_ues(dissector->endpoints), device), cause))
        setup->handlers.gap(setup->context, device, pinfo->at, unread_words[cause].what);
}

static void add_between(const struct packet_info *pinfo, const struct segment *way,
                        enum unread_cause cause, uint64_t packets)
{
    struct leg leg;
    const struct addr *source = way ? &way->source : &pinfo->ip.source;
    const bool is_on_leg =
        source->version &&
        endpoints_find_leg(pinfo->dissector->endpoints, pinfo->bearer, source,
                           way ? &way->destination : &pinfo->ip.destination, &leg);
    add_unread(pinfo, way, is_on_leg ? &leg : NULL, cause, packets);
}

void report_unread(const struct packet_info *pinfo, const struct segment *way,
                   enum unread_cause cause)
{
    add_between(pinfo, way, cause, 1);
}

void report_unread_on(const struct packet_info *pinfo, const struct leg *leg,
                      enum unread_cause cause)
{
    add_unread(pinfo, NULL, leg, cause, 1);
}

void report_missing(const struct packet_info *pinfo, const struct segment *way,
                    enum unread_cause cause)
{
    add_between(pinfo, way, cause, 0);
}

/* Whose an address is may have become known only later. */
static struct unread attribute(struct dissector *dissector, struct unread unread)
{
    if (unread.device == NO_DEVICE)
        unread.device = owner_of(dissector, &unread);
    if (unread.device == NO_DEVICE)
        return unread;
    const struct ue *ue = ue_list_at(endpoints_ues(dissector->endpoints), (unsigned)unread.device);
    unread.is_harmless =
        (ue->messages && unread.last_at < ue->first_at) || is_covered_by_log(ue, unread.cause);
    return unread;
}

void expert_info_finish(struct dissector *dissector)
{
    const struct capture_handlers *handlers = &dissector->setup.handlers;
    void *context = dissector->setup.context;
    const struct ue_list *ues = endpoints_ues(dissector->endpoints);
    const struct coverage *coverage = dissector->expert->coverage;
    const struct unread *first = coverage_at(coverage, 0);
    if (!dissector->expert->has_messages && first && first->device == NO_DEVICE &&
        first->cause != UNREAD_NO_UE && handlers->gap)
        handlers->gap(context, 0, first->last_at, unread_words[first->cause].what);
    for (unsigned i = 0; handlers->ue && i < ue_list_count(ues); i++)
        handlers->ue(context, i, ue_list_at(ues, i));
    for (size_t i = 0; handlers->unread && coverage_at(coverage, i); i++) {
        const struct unread unread = attribute(dissector, *coverage_at(coverage, i));
        handlers->unread(context, &unread);
    }
}
