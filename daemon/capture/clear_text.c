#include "capture/clear_text.h"

#include "capture/expert_info.h"
#include "sip/detect.h"

#include <sys/queue.h>

enum { MAX_WAITING = 256 };
/* For the network's answer to a UE's first protected packet. */
static const usec_t answer_time = 4 * SECOND;

struct waiting {
    TAILQ_ENTRY(waiting) link;
    struct packet_info pinfo;
    struct segment segment; /* owns its data */
    uint64_t hash;
    struct leg leg;
};

struct clear_text {
    clear_text_reader *reader;
    TAILQ_HEAD(, waiting) queue;
    size_t count;
    struct table *shown_inside; /* keys alone: devices toward which the network sent both ways */
    bool has_esp, has_decrypted_ue;
};

struct clear_text *clear_text_new(clear_text_reader *reader)
{
    struct clear_text *clear = NEW(struct clear_text);
    clear->reader = reader;
    clear->shown_inside = table_new(UE_LIST_LIMIT, 0, NULL);
    TAILQ_INIT(&clear->queue);
    return clear;
}

static void drop(struct clear_text *clear, struct waiting *waiting)
{
    TAILQ_REMOVE(&clear->queue, waiting, link);
    clear->count--;
    free((void *)waiting->segment.data.data);
    free(waiting);
}

void clear_text_free(struct clear_text *clear)
{
    if (!clear)
        return;
    for (struct waiting *waiting = TAILQ_FIRST(&clear->queue), *next; waiting; waiting = next) {
        next = TAILQ_NEXT(waiting, link);
        drop(clear, waiting);
    }
    table_free(clear->shown_inside);
    free(clear);
}

static void report_clear(const struct packet_info *pinfo, const struct segment *segment,
                         const struct leg *leg)
{
    report_incident(pinfo, leg, INCIDENT_CLEAR_TEXT,
                    "%s came in clear text, without ESP, from port %u to the protected port %u",
                    segment->transport == TRANSPORT_UDP ? "a UDP datagram"
                    : segment->data.size                ? "TCP data"
                                                        : "a TCP SYN",
                    segment->source.port, segment->destination.port);
}

/* Where all else is decrypted, so is this UE, though the network never answered it. */
static void give_up(struct clear_text *clear, struct waiting *waiting)
{
    const struct packet_info *pinfo = &waiting->pinfo;
    struct protection_state *state = protection_of(pinfo, &waiting->leg);
    const bool may_be_copy =
        state->undecrypted_at && state->undecrypted_at >= pinfo->at - DUPLICATE_WINDOW;
    if (clear->has_decrypted_ue && !clear->has_esp) {
        state->is_decrypted = true;
        clear->reader(pinfo, &waiting->segment);
    } else if (may_be_copy ||
               table_find(clear->shown_inside, &(struct table_key){.tag = waiting->leg.device})) {
        report_unread_on(pinfo, &waiting->leg, UNREAD_PARTLY_DECRYPTED);
    } else {
        report_clear(pinfo, &waiting->segment, &waiting->leg);
    }
    drop(clear, waiting);
}

static void add_waiting(struct clear_text *clear, const struct packet_info *pinfo,
                        const struct segment *segment, const struct leg *leg)
{
    struct waiting *waiting = NEW(struct waiting);
    *waiting = (struct waiting){
        .pinfo = *pinfo, .segment = *segment, .hash = duplicate_key(segment).tag, .leg = *leg};
    waiting->pinfo.ip.payload = (struct span){0};
    waiting->segment.data.data = alloc_copy(segment->data.data, segment->data.size);
    TAILQ_INSERT_TAIL(&clear->queue, waiting, link);
    if (++clear->count > MAX_WAITING)
        give_up(clear, TAILQ_FIRST(&clear->queue));
}

static bool is_bare(const struct segment *segment)
{
    return segment->transport == TRANSPORT_TCP && !segment->data.size &&
           !(segment->flags & SEGMENT_SYN);
}

static bool admit_from_network(struct clear_text *clear, const struct packet_info *pinfo,
                               const struct segment *segment, const struct leg *leg)
{
    if (!leg->bearer_guessed || !sa_table_protects(pinfo->dissector->sas, leg, &segment->source))
        return true;
    if (is_bare(segment))
        return false;
    struct protection_state *state = protection_of(pinfo, leg);
    if (state->uses_esp) {
        table_get(clear->shown_inside, &(struct table_key){.tag = leg->device});
        return false;
    }
    state->is_decrypted = clear->has_decrypted_ue = true;
    for (struct waiting *waiting = TAILQ_FIRST(&clear->queue), *next; waiting; waiting = next) {
        next = TAILQ_NEXT(waiting, link);
        if (waiting->leg.device != leg->device)
            continue;
        clear->reader(&waiting->pinfo, &waiting->segment);
        drop(clear, waiting);
    }
    return true;
}

static bool admit_from_ue(struct clear_text *clear, const struct packet_info *pinfo,
                          const struct segment *segment, const struct leg *leg)
{
    const uint16_t port = segment->destination.port;
    const bool is_protected = sa_table_protects(pinfo->dissector->sas, leg, &segment->destination);
    const bool is_sip = detect_start_line(segment->data);
    if (is_bare(segment))
        return !is_protected;
    if ((is_protected || is_sip || port == SIP_PORT) && report_if_misrouted(pinfo, leg, "SIP"))
        return false;
    if (is_protected && leg->bearer_guessed)
        add_waiting(clear, pinfo, segment, leg);
    else if (is_protected)
        report_clear(pinfo, segment, leg);
    else if (segment->transport == TRANSPORT_UDP && is_sip && port != SIP_PORT &&
             !leg->bearer_guessed)
        report_incident(pinfo, leg, INCIDENT_WRONG_PORT,
                        "SIP came in clear text to the wrong port, %u; the P-CSCF listens on %u",
                        port, SIP_PORT);
    else
        return true;
    return false;
}

bool clear_text_admit(struct clear_text *clear, const struct packet_info *pinfo,
                      const struct segment *segment, const struct leg *leg, bool is_duplicate)
{
    if (pinfo->unseen & ASPECT_BIT(ASPECT_PROTECTION) || protection_of(pinfo, leg)->is_decrypted)
        return !is_duplicate;
    if (leg->from_ue)
        return !is_duplicate && admit_from_ue(clear, pinfo, segment, leg);
    return admit_from_network(clear, pinfo, segment, leg) && !is_duplicate;
}

void clear_text_note_esp(struct clear_text *clear, const struct segment *decrypted)
{
    const uint64_t hash = clear->count ? duplicate_key(decrypted).tag : 0;
    struct waiting *waiting;
    clear->has_esp = true;
    TAILQ_FOREACH (waiting, &clear->queue, link) {
        if (waiting->hash == hash && addr_equal(&waiting->segment.source, &decrypted->source)) {
            drop(clear, waiting);
            return;
        }
    }
}

void clear_text_expire(struct clear_text *clear, usec_t now)
{
    for (struct waiting *waiting = TAILQ_FIRST(&clear->queue), *next; waiting; waiting = next) {
        const struct protection_state *state = protection_of(&waiting->pinfo, &waiting->leg);
        next = TAILQ_NEXT(waiting, link);
        if (waiting->pinfo.at < now - (state->uses_esp ? DUPLICATE_WINDOW : answer_time))
            give_up(clear, waiting);
    }
}
