#include "judge/received.h"

#include "judge/claims.h"
#include "judge/decision.h"
#include "judge/guards.h"
#include "judge/incidents.h"
#include "judge/sequencer.h"
#include "judge/timing.h"
#include "judge/transcript.h"
#include "judge/ue.h"
#include "rules/apply.h"
#include "rules/voice_bearer.h"

/* One message on its way through the rules. */
struct received {
    const struct judge *judge;
    const struct observed_message *seen;
    enum form form;
    struct place place;
    struct placement placement;
    bool is_unrelated; /* to the case and to any emergency, so that its faults only warn */
    struct err fatal;  /* empty, or why no network could go on */
};

static void on_finding(void *context, const struct rule_info *rule, const struct finding *finding)
{
    struct received *received = context;
    const struct judge *judge = received->judge;
    struct place place = received->place;
    const bool is_breach = finding->result == RESULT_FAIL || finding->result == RESULT_WARN;
    if (finding->reported)
        transcript_position(judge->transcript, ue_profile(judge), finding->reported);
    /* Of the many messages that no step claims, only a resynchronisation shows what passed. */
    if (judge->setup.scenario && !place.step && !is_breach && received->form != FORM_RESYNC &&
        (finding->result == RESULT_PASS || received->is_unrelated))
        return;
    const bool harms = finding->gravity == GRAVITY_BINDING && ue_has_dialled(judge) &&
                       received->placement.bearer == BEARER_EMERGENCY;
    place.only_warns = received->is_unrelated || (place.only_warns && !harms);
    const enum result result = findings_add(judge->findings, place, rule, finding);
    if (finding->result == RESULT_FAIL && finding->gravity == GRAVITY_FATAL &&
        !received->is_unrelated && !received->fatal.text[0] &&
        (!findings_waive(judge->findings, rule) || !message_is_complete(received->seen->message)))
        fail(&received->fatal, "%s: expected %.160s; got %.240s", rule->name, finding->expected,
             finding->actual);
    if (is_breach && judge->io.comment) {
        char *text = alloc_printf("%s %s (%s): expected %.300s; got %.300s",
                                  result == RESULT_FAIL ? "FAIL" : "WARN", rule->name, rule->clause,
                                  finding->expected, finding->actual);
        judge->io.comment(judge->context, received->seen->message, text);
        free(text);
    }
}

static bool is_unrelated(const struct received *received, bool is_ignored)
{
    const struct judge *judge = received->judge;
    const struct message *message = received->seen->message;
    if (!judge->setup.scenario || received->place.step || received->form == FORM_RESYNC)
        return false;
    const enum form form = received->form;
    const bool is_own_business =
        !history_call_of(judge->history, message) && !message_status(message) &&
        !message_is_request(message, "MESSAGE") && !message_is_request(message, "REGISTER") &&
        !form_is_invite(form) && !(FORMS(form) & IN_DIALOG);
    /* Once the network ignores a registration, what SAs it has left is anyone's guess. */
    if (is_own_business || (is_ignored && form_is_register(form) && form != FORM_REGISTER))
        return !steps_know_call(judge, message);
    return received->placement.bearer != BEARER_EMERGENCY &&
           received->seen->bearer != BEARER_EMERGENCY && !steps_know_call(judge, message);
}

static void apply_rules(struct received *received, enum bearer bearer, bool is_ignored)
{
    const struct judge *judge = received->judge;
    const struct observed_message *seen = received->seen;
    received->placement =
        rules_place(judge->history, ue_profile(judge), seen, received->form, bearer);
    received->is_unrelated = is_unrelated(received, is_ignored);
    rules_apply(judge->history, ue_profile(judge), seen, received->form, bearer, on_finding,
                received);
    if (message_is_complete(seen->message))
        (is_ignored ? history_add_ignored : history_add)(judge->history, seen, received->placement);
}

static void check_arrival(const struct received *received)
{
    const struct step *step = received->place.step;
    const struct message *message = received->seen->message;
    struct place place = received->place;
    struct text expected = {0};
    struct text actual = {0};
    step_describe(step, &expected);
    message_summarise(message, &actual);
    place.only_warns = place.only_warns || step->otherwise != OTHERWISE_FAIL;
    report_sequence(
        received->judge, place, step->status ? RULE_STATUS : RULE_STEP,
        judged(step_names(step, message), text_string(&expected), text_string(&actual)));
    if (!step_names(step, message) && step->otherwise == OTHERWISE_INCONCLUSIVE)
        decision_doubt(received->judge, "the UE gave another answer than the case needs");
    text_free(&expected);
    text_free(&actual);
}

static void stop_if_fatal(const struct received *received)
{
    if (received->fatal.text[0] && received->judge->setup.scenario)
        decision_stop(received->judge, VERDICT_INCONCLUSIVE, "%s%s",
                      received->place.in_preamble ? "the starting state was not reached: " : "",
                      received->fatal.text);
}

static void take_as_step(struct received *received, struct claim claim)
{
    const struct judge *judge = received->judge;
    const struct step *step = claim.step;
    const struct message *message = received->seen->message;
    claim_take(judge, claim, received->form, received->place);
    /* The steps on the way may tell the UE its position. */
    if (claim.is_jump)
        sequencer_advance(judge);
    check_arrival(received);
    if (step_came_too_late(judge, claim.sequence, step)) {
        sequencer_serve(judge, received->seen);
        return;
    }
    step_check_time(judge, claim.sequence, received->place, received->seen->at);
    received->form = step->form == FORM_COUNT ? received->form : step->form;
    apply_rules(received, step->bearer, false);
    for (size_t i = 0; i < step->check_count; i++)
        custom_check_apply(&step->checks[i], message, on_finding, received);
    step_finish(judge, step, received->seen);
    if (step->in_preamble && step->status && !step_names(step, message) &&
        message_status(message) / 100 != step->status / 100)
        fail(&received->fatal, "the UE refused step %s", step_at(judge, step->request)->label);
    stop_if_fatal(received);
    if (received->fatal.text[0])
        sequencer_serve(judge, received->seen);
}

static void object_to(const struct received *received, bool ends_case)
{
    const struct judge *judge = received->judge;
    struct place place = received->place;
    struct text actual = {0};
    message_summarise(received->seen->message, &actual);
    text_printf(&actual, " on the %s bearer", bearer_names[received->seen->bearer]);
    place.step = sequence_at(judge, 0)->step;
    const struct finding finding =
        judged(false, "no such request at this point", text_string(&actual));
    const enum result result =
        report_sequence(judge, place, RULE_UNEXPECTED,
                        resting_on(ASPECT_USER_ACTIONS, resting_on(ASPECT_EVERY_MESSAGE, finding)));
    if (ends_case || (result != RESULT_FAIL && !source_shows(judge, ASPECT_EVERY_MESSAGE)))
        decision_stop(judge, VERDICT_INCONCLUSIVE, "the UE sent an unexpected %s",
                      text_string(&actual));
    text_free(&actual);
}

static void weigh_emergency_register(const struct received *received)
{
    const struct judge *judge = received->judge;
    const enum form form = received->form;
    if (form == FORM_RESYNC || form == FORM_MAC_FAILURE || form == FORM_CHALLENGE_ANSWER ||
        judge->history->registrations[BEARER_EMERGENCY].is_too_brief)
        return;
    const struct claim answer = claim_find(judge, received->seen, FORM_CHALLENGE_ANSWER);
    if (answer.step)
        explain_missing(judge, answer.sequence, answer.step);
    else if (form != FORM_REFRESH)
        object_to(received, false);
}

static void blame_lab(const struct received *received, enum sequence_rule which,
                      const char *expected, const char *actual)
{
    const struct judge *judge = received->judge;
    report_sequence(judge, received->place, which, doubted(false, expected, actual));
    decision_doubt(judge, actual);
    if (judge->setup.scenario)
        decision_close(judge);
}

/* Whether the UE ends a call that the case still needs. */
static bool drops_call(const struct judge *judge, const struct observed_message *seen)
{
    const struct call *call =
        message_is_complete(seen->message) ? history_call_of(judge->history, seen->message) : NULL;
    const bool is_the_users = ue_has_hung_up(judge) && source_shows(judge, ASPECT_USER_ACTIONS);
    return call && call_is_ended_by(call, seen) && !is_the_users && sequence_count(judge) &&
           sequence_at(judge, 0)->step &&
           (call->is_emergency || steps_know_call(judge, seen->message));
}

static void take_unclaimed(struct received *received, const struct step *ban)
{
    const struct judge *judge = received->judge;
    const struct observed_message *seen = received->seen;
    const enum form form = received->form;
    const bool drops = drops_call(judge, seen);
    const bool is_ignored = !ban && form != FORM_RESYNC && guard_against(judge, STEP_IGNORE, seen);
    if (ban)
        guard_break(judge, ban, seen, received->place);
    apply_rules(received, BEARER_COUNT, is_ignored);
    if (is_ignored)
        return;
    incidents_add_unclaimed(judge, seen);
    stop_if_fatal(received);
    if (form == FORM_MAC_FAILURE)
        blame_lab(received, RULE_MAC_FAILURE, "an answer to the challenge",
                  judge->setup.bench->has_declared_k || judge->setup.bench->is_virtual
                      ? "the SIM reports a MAC failure: its K, OP or algorithm is not the bench's"
                      : "the SIM reports a MAC failure, and the bench has only the default K: set "
                        "`subscriber.k`");
    const bool goes_on = judge->setup.scenario && !decision_is_made(judge);
    if (goes_on && drops && ban)
        decision_stop(judge, VERDICT_INCONCLUSIVE, "the UE ended the call");
    else if (goes_on && !ban && (drops || form_is_invite(form)))
        object_to(received, drops);
    else if (goes_on && !ban && form_is_register(form) &&
             received->placement.bearer == BEARER_EMERGENCY)
        weigh_emergency_register(received);
    sequencer_serve(judge, seen);
}

static const struct step *step_awaiting_copy(const struct judge *judge,
                                             const struct observed_message *seen)
{
    for (size_t i = 0; i < sequence_count(judge); i++) {
        const struct step *step = sequence_at(judge, i)->step;
        const struct message *first = step && step->is_repeat && step_is_open(judge, step)
                                          ? outcome_referred(judge, step->request)->seen.message
                                          : NULL;
        if (first && message_is_complete(first) && message_repeats(seen->message, first))
            return step;
    }
    return NULL;
}

void judge_received(const struct judge *judge, const struct observed_message *seen)
{
    const enum form form = form_of(judge->history, ue_profile(judge), seen);
    const bool is_copy = form == FORM_COPY;
    const struct step *ban = is_copy ? NULL : guard_against(judge, STEP_FORBID, seen);
    struct claim claim = is_copy ? (struct claim){.step = step_awaiting_copy(judge, seen)}
                         : ban   ? (struct claim){0}
                                 : claim_find(judge, seen, form);
    if (!is_copy && !ban && !claim.step)
        claim = claim_find_later(judge, seen, form);
    const int row = transcript_message(judge->transcript, seen,
                                       history_sas_of(judge->history, seen), claim.step, is_copy);
    struct received received = {
        .judge = judge, .seen = seen, .form = form, .place = place_of(judge, claim.step, row)};
    received.place.frame = seen->frame;
    if (is_copy) {
        if (claim.step)
            check_arrival(&received);
        apply_rules(&received, BEARER_COUNT, false);
        return;
    }
    const bool may_be_the_user = ue_has_hung_up(judge) || !source_shows(judge, ASPECT_USER_ACTIONS);
    if (!(claim.step && !claim.step->status) &&
        ue_lacks_voice_bearer(judge->history, seen->message, may_be_the_user))
        blame_lab(&received, RULE_VOICE_BEARER, "a dedicated bearer for speech",
                  "the UE gave the call up for lack of a voice bearer");
    if (claim.step && !decision_is_made(judge))
        take_as_step(&received, claim);
    else
        take_unclaimed(&received, ban);
}
