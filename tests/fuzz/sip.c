/* A byte stream, framed into messages, each of which meets the rules and the history. */
#include "rules/apply.h"
#include "tests/fuzz/conversation.h"
#include "tests/fuzz/targets.h"

#include <string.h>

static void on_finding(void *context, const struct rule_info *rule, const struct finding *finding)
{
    (void)context;
    REQUIRE(rule->name && finding->result <= RESULT_NOT_APPLICABLE);
    /* Reading the strings shows one that is already freed. */
    if (finding->result == RESULT_FAIL)
        REQUIRE(strlen(finding->expected) + strlen(finding->actual) > 0);
}

static struct observed_message observation_of(const struct history *history, uint8_t way, usec_t at)
{
    const enum bearer bearer = way & ON_EMERGENCY ? BEARER_EMERGENCY : BEARER_NORMAL;
    const struct registration *registration = &history->registrations[bearer];
    const struct agreement *agreement =
        registration->pending ? registration->pending : registration->current;
    return (struct observed_message){
        .at = at,
        .from_ue = !(way & FROM_NETWORK),
        .bearer = bearer,
        .unseen = way & FOREIGN ? ASPECTS_OF_A_BENCH | ASPECT_BIT(ASPECT_BEARER) : 0,
        .flow = conversation_flow(way, way & IN_ESP && agreement ? &agreement->sas : NULL),
        .in_esp = way & IN_ESP};
}

static void take(void *context, struct span bytes, uint8_t way, usec_t at)
{
    struct history *history = context;
    struct observed_message seen = observation_of(history, way, at);
    struct profile ue = {.subscriber = subscriber_default(),
                         .options = way & FOREIGN ? ~DEFAULT_OPTIONS : DEFAULT_OPTIONS,
                         .unseen = way & FOREIGN ? ASPECTS_OF_A_BENCH : 0};
    subscriber_complete(&ue.subscriber);
    seen.message = message_parse(bytes);
    if (seen.message && message_is_complete(seen.message)) {
        const enum form form = form_of(history, &ue, &seen);
        if (seen.from_ue)
            rules_apply(history, &ue, &seen, form, BEARER_COUNT, on_finding, NULL);
        history_add(history, &seen,
                    seen.from_ue ? rules_place(history, &ue, &seen, form, BEARER_COUNT)
                                 : (struct placement){.bearer = seen.bearer});
    }
    message_release(seen.message);
}

void fuzz_sip(struct span input)
{
    struct history *history = history_new();
    conversation_walk(input, take, history);
    history_free(history);
}
