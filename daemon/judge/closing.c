#include "judge/closing.h"

#include "judge/decision.h"
#include "judge/guards.h"
#include "judge/partials.h"
#include "judge/transcript.h"
#include "judge/ue.h"
#include "rules/media.h"
#include "rules/omissions.h"

/* A message that began later than this before the end is on its way, like one that comes after. */
static const usec_t time_for_segments = 500 * MILLISECOND;

void on_media_finding(void *context, const struct rule_info *rule, const struct finding *finding)
{
    const struct media_place *at = context;
    /* Media that begin in the preamble go on into the test. */
    findings_add(at->judge->findings, (struct place){.message = NO_MESSAGE, .frame = at->frame},
                 rule, finding);
}

static void on_omission(void *context, const struct observed_message *prompt,
                        const struct rule_info *rule, const struct finding *finding)
{
    const struct judge *judge = context;
    const struct place place = {.only_warns = judge->setup.scenario &&
                                              prompt->bearer != BEARER_EMERGENCY &&
                                              !steps_know_call(judge, prompt->message),
                                .blames_silence = true,
                                .message = transcript_row_of(judge->transcript, prompt),
                                .frame = prompt->frame};
    findings_add(judge->findings, place, rule, finding);
}

void judge_omissions(const struct judge *judge)
{
    rules_apply_to_omissions(judge->history, ue_profile(judge), judge_now(judge), on_omission,
                             (void *)judge);
}

static void doubt_partial_message(const struct judge *judge)
{
    struct text why = {0};
    if (partials_describe(judge->partials, judge_now(judge) - time_for_segments, &why))
        decision_doubt(judge, why.data);
    text_free(&why);
}

void close_case(const struct judge *judge)
{
    const struct history *history = judge->history;
    if (!decision_settle(judge))
        return;
    guards_end(judge, NEVER);
    for (size_t i = 0; i < history->call_count; i++)
        if (!history->calls[i]->ended)
            rules_apply_to_media_end(ue_profile(judge), history->calls[i], judge_now(judge),
                                     on_media_finding, &(struct media_place){.judge = judge});
    judge_omissions(judge);
    doubt_partial_message(judge);
    decision_close(judge);
}

static bool is_worth_a_verdict(const struct transaction *transaction)
{
    static const char *const methods[] = {"REGISTER", "SUBSCRIBE", "MESSAGE", "INVITE", "ACK",
                                          "PRACK",    "UPDATE",    "BYE",     "CANCEL"};
    const struct observed_message *request = &transaction->request.first;
    return (request->from_ue || transaction->response_count) &&
           name_index(methods, COUNT(methods), message_method(request->message)) >= 0;
}

/* NULL if the traffic is enough for a verdict. */
static const char *shortcoming(const struct judge *judge)
{
    const struct history *history = judge->history;
    bool has_traffic = false;
    bool is_challenged = false;
    bool is_refused = false;
    bool is_served = history->calls_ever;
    for (size_t i = 0; i < history->transactions.count; i++)
        has_traffic = has_traffic || is_worth_a_verdict(history->transactions.items[i]);
    for (size_t i = 0; i < BEARER_COUNT; i++) {
        const struct registration *registration = &history->registrations[i];
        is_challenged = is_challenged || registration->pending;
        is_refused = is_refused || registration->refusal;
        is_served = is_served || registration->grant;
    }
    return !source_shows(judge, ASPECT_EVERY_MESSAGE) ? "part of the signalling could not be read"
           : !has_traffic && !is_served ? "no registration, call or short message was seen"
           : is_challenged              ? "a registration was challenged and not completed"
           : is_refused && !is_served ? "the network refused the registration, and no call followed"
                                      : NULL;
}

void close_traffic(const struct judge *judge)
{
    if (!decision_is_made(judge) && shortcoming(judge))
        decision_doubt(judge, shortcoming(judge));
    close_case(judge);
}
