#include "judge/lab_steps.h"

#include "judge/decision.h"
#include "judge/transcript.h"
#include "judge/ue.h"

#include <string.h>

static const struct step *awaited(const struct judge *judge, enum step_kind kind)
{
    for (size_t i = 0; i < sequence_count(judge) && !decision_is_made(judge); i++) {
        const struct step *step = sequence_at(judge, i)->step;
        if (step && step->kind == kind && step_is_pending(judge, step))
            return step;
    }
    return NULL;
}

void bearer_step_take(const struct judge *judge, const struct step *step)
{
    struct err err;
    if (!source_shows(judge, ASPECT_USER_ACTIONS)) {
        report_unobserved(judge, step, "radio",
                          "the capture does not say what became of the bearer");
        step_finish(judge, step, NULL);
    } else if (judge->io.change_bearer &&
               !judge->io.change_bearer(judge->context, step->bearer_change, &err)) {
        decision_stop(judge, VERDICT_ERROR, "%s", err.text);
    }
}

void bearer_observe(const struct judge *judge, enum bearer_change change)
{
    const struct step *step = awaited(judge, STEP_BEARER);
    transcript_event(judge->transcript, judge_now(judge), "note", "The emergency bearer: %s",
                     bearer_change_names[change]);
    if (change != BEARER_UP)
        history_lose_bearer(judge->history, BEARER_EMERGENCY, judge_now(judge));
    if (step && step->bearer_change == change)
        step_finish(judge, step, NULL);
    else if (judge->setup.scenario)
        decision_stop(judge, VERDICT_INCONCLUSIVE,
                      "the emergency bearer changed where this case does not ask for it");
}

void bearer_check_address(const struct judge *judge, const struct observed_message *seen)
{
    const struct registration *registration = &judge->history->registrations[BEARER_EMERGENCY];
    if (!seen->from_ue || seen->bearer != BEARER_EMERGENCY || !registration->first ||
        !source_shows(judge, ASPECT_USER_ACTIONS) ||
        !addr_same_pdn(&seen->flow.remote, &registration->unprotected.remote))
        return;
    for (size_t i = 0; i < step_count(judge); i++) {
        const struct step *step = step_at(judge, (int)i);
        const struct outcome *outcome = outcome_of(judge, step);
        if (step->kind == STEP_BEARER && step->bearer_change == BEARER_NEW_ADDRESS &&
            outcome->state == STATE_DONE && outcome->at >= registration->latest.at &&
            outcome->at <= seen->at && !judge->setup.bench->is_virtual)
            decision_stop(
                judge, VERDICT_INCONCLUSIVE,
                "step %s: the UE still has the address %s; have the core release the emergency PDN "
                "connection and give another",
                step->label, addr_ip(&seen->flow.remote).text);
    }
}

static void conclude_cs_call(const struct judge *judge, const struct step *step,
                             enum cs_outcome outcome, const char *text)
{
    const bool holds =
        outcome == CS_CONFIRMED || (outcome == CS_ABSENT && step->cs_call == CS_CALL_NO_EMERGENCY);
    struct text expected = {0};
    step_describe(step, &expected);
    struct finding finding = judged(holds, text_string(&expected), text);
    if (!holds && outcome != CS_CONTRADICTED)
        finding.result = RESULT_NOT_OBSERVED;
    struct place place = place_of(judge, step, NO_MESSAGE);
    place.only_warns = place.only_warns || step->otherwise != OTHERWISE_FAIL;
    report_sequence(judge, place, RULE_CS_CALL, finding);
    step_finish(judge, step, NULL);
    if (!holds && step->otherwise != OTHERWISE_WARN)
        decision_stop(judge, VERDICT_INCONCLUSIVE, "step %s: nothing confirms %s: %s", step->label,
                      finding.expected, text);
    text_free(&expected);
}

void cs_call_step_take(const struct judge *judge, const struct step *step)
{
    if (!source_shows(judge, ASPECT_USER_ACTIONS))
        conclude_cs_call(judge, step, CS_UNKNOWN, "a capture does not show the CS domain");
    else if (judge->io.confirm_cs_call && !outcome_of(judge, step)->was_asked &&
             !ue_is_acting(judge)) {
        step_note_asked(judge, step);
        judge->io.confirm_cs_call(
            judge->context, (struct cs_call){step->cs_call == CS_CALL_EMERGENCY, step->category});
    }
}

void cs_call_observe(const struct judge *judge, enum cs_outcome outcome, const char *text)
{
    const struct step *step = awaited(judge, STEP_CS_CALL);
    if (step)
        conclude_cs_call(judge, step, outcome, text);
}

static const struct call *call_of(const struct judge *judge, const struct step *step)
{
    const struct message *invite =
        step->call == NO_STEP ? NULL : outcome_referred(judge, step->call)->seen.message;
    return invite ? history_call_of(judge->history, invite) : history_latest_call(judge->history);
}

void text_step_send(const struct judge *judge, const struct step *step)
{
    const struct call *call = call_of(judge, step);
    struct err err = {"no call is up"};
    if (!call || !call_sdp(call)->agreed_network.text_port ||
        (judge->io.send_text &&
         judge->io.send_text(judge->context, call->invite.message->sip->sip_call_id->i_id,
                             step->subject, &err) != NETWORK_SENT))
        decision_stop(judge, VERDICT_INCONCLUSIVE, "step %s could not send text: %s", step->label,
                      call && !call_sdp(call)->agreed_network.text_port
                          ? "the call has no text stream"
                          : err.text);
    else
        step_finish(judge, step, NULL);
}

bool text_step_is_met(const struct judge *judge, const struct step *step)
{
    const struct call *call = call_of(judge, step);
    if (!call || !call->text || !strstr(call->text->text, step->subject))
        return false;
    report_sequence(judge, place_of(judge, step, NO_MESSAGE), RULE_STEP,
                    judged(true, step->subject, call->text->text));
    return true;
}
