/* A byte stream, framed into messages, each of which meets the rules and the ledger. */
#include "rules/exam.h"
#include "sip/stream.h"
#include "tests/fuzz/targets.h"

#include <string.h>

/* Between messages, "#" and a byte with these bits say how the next ones travel. */
enum { FROM_NETWORK = 1, ON_EMERGENCY = 2, IN_ESP = 4, OVER_TCP = 8, FOREIGN = 16, LATER = 32 };

static void on_finding(void *context, const struct rule_info *rule, const struct finding *finding)
{
    (void)context;
    REQUIRE(rule->name && finding->result <= RESULT_NOT_APPLICABLE);
    /* Reading the strings shows one that is already freed. */
    if (finding->result == RESULT_FAIL)
        REQUIRE(strlen(finding->expected) + strlen(finding->actual) > 0);
}

static struct sighting sighting_of(const struct ledger *ledger, uint8_t way, usec_t at)
{
    struct sighting seen = {.at = at,
                            .from_ue = !(way & FROM_NETWORK),
                            .bearer = way & ON_EMERGENCY ? BEARER_EMERGENCY : BEARER_NORMAL,
                            .bearer_guessed = way & FOREIGN,
                            .flow.transport = way & OVER_TCP ? TRANSPORT_TCP : TRANSPORT_UDP,
                            .in_esp = way & IN_ESP};
    addr_parse(seen.bearer ? "198.51.100.1" : "192.0.2.1", &seen.flow.local);
    addr_parse(seen.bearer ? "198.51.100.10" : "192.0.2.10", &seen.flow.remote);
    seen.flow.local.port = seen.flow.remote.port = SIP_PORT;
    const struct registration *registration = &ledger->registrations[seen.bearer];
    const struct agreement *sas =
        registration->pending ? registration->pending : registration->current;
    if (seen.in_esp && sas) {
        seen.flow.local.port = seen.from_ue ? sas->sas.network.port_s : sas->sas.network.port_c;
        seen.flow.remote.port = seen.from_ue ? sas->sas.ue.port_c : sas->sas.ue.port_s;
    }
    return seen;
}

static void take(struct ledger *ledger, struct span bytes, uint8_t way, usec_t at)
{
    struct sighting seen = sighting_of(ledger, way, at);
    struct profile ue = {.subscriber = subscriber_default(),
                         .options = way & FOREIGN ? ~DEFAULT_OPTIONS : DEFAULT_OPTIONS,
                         .is_foreign = way & FOREIGN};
    subscriber_complete(&ue.subscriber);
    seen.message = message_parse(bytes);
    if (seen.message && message_is_complete(seen.message)) {
        if (seen.from_ue)
            exam_message(ledger, &ue, &seen, exam_form(ledger, &ue, &seen), BEARER_COUNT,
                         on_finding, NULL);
        ledger_add(ledger, &seen, false);
    }
    message_release(seen.message);
}

void fuzz_sip(struct span input)
{
    struct ledger *ledger = ledger_new();
    uint8_t way = 0;
    for (usec_t at = 0; input.size; at += way & LATER ? 100 * SECOND : MILLISECOND) {
        struct frame frame = {FRAME_BLANK, 2};
        if (input.size >= 2 && input.data[0] == '#')
            way = input.data[1];
        else
            frame = stream_next_frame(input);
        /* What is left counts as a datagram. */
        if (frame.kind == FRAME_PARTIAL || frame.kind == FRAME_BROKEN)
            frame = (struct frame){FRAME_MESSAGE, input.size};
        REQUIRE(frame.size > 0 && frame.size <= input.size);
        if (frame.kind == FRAME_MESSAGE)
            take(ledger, (struct span){input.data, frame.size}, way, at);
        input = (struct span){input.data + frame.size, input.size - frame.size};
    }
    ledger_free(ledger);
}
