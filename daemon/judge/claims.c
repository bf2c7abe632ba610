#include "judge/claims.h"

#include "judge/decision.h"
#include "judge/transcript.h"
#include "judge/ue.h"
#include "sms/sms.h"

static bool fits_register(const struct judge *judge, const struct step *step,
                          const struct observed_message *seen, enum form form)
{
    const enum bearer purpose = history_purpose(judge->history, seen);
    if (form == FORM_RESYNC || form == FORM_MAC_FAILURE ||
        (step->bearer != BEARER_COUNT && step->bearer != purpose))
        return false;
    if (step->form == FORM_REGISTER && form == FORM_REFRESH && !source_shows(judge, ASPECT_START) &&
        !judge->history->registrations[purpose].current)
        return false;
    if (string_is(step->like,
                  message_header(seen->message, "Security-Client") ? "giba" : "sec-agree"))
        return false;
    /* A refresh sent in clear, or a first REGISTER with an old nonce, is that step done wrong. */
    if (step->form == FORM_REGISTER || step->form == FORM_REFRESH)
        return form == FORM_REGISTER || form == FORM_REFRESH;
    return step->form == FORM_COUNT || step->form == form;
}

static bool is_other_package(const struct message *request)
{
    static const char *const packages[] = {"presence",   "presence.winfo", "message-summary",
                                           "conference", "dialog",         "ua-profile",
                                           "xcap-diff"};
    for (size_t i = 0; i < COUNT(packages); i++)
        if (message_lists(request, "Event", packages[i]))
            return true;
    return false;
}

/* A message that is plainly of another kind is the UE's own business, not this one done wrong. */
static bool fits_short_message(const struct judge *judge, const struct step *step,
                               const struct observed_message *seen, enum form form)
{
    struct sms sms;
    const bool is_sound = sms_decode(seen->message->body, &sms, NULL) == SMS_OK;
    const bool replies = message_header(seen->message, "In-Reply-To");
    const bool is_on_bearer = step->bearer == BEARER_COUNT || step->bearer == seen->bearer;
    if (is_sound && sms.rp_type == RP_SMMA)
        return false;
    if (step->form == FORM_DELIVERY_REPORT)
        return replies || form == FORM_DELIVERY_REPORT ||
               (is_sound ? sms.rp_type != RP_DATA_FROM_UE : is_on_bearer);
    const char *dialled = ue_profile(judge)->dialled;
    return !(replies && form == FORM_DELIVERY_REPORT) &&
           (is_on_bearer || (is_sound && (!*dialled || string_is(sms.party, dialled))));
}

static bool calls_emergency_number(const struct judge *judge, const struct message *invite)
{
    const char *const numbers[] = {"112", "911", judge->setup.bench->emergency_number};
    return name_index(numbers, COUNT(numbers), invite->sip->sip_request->rq_url->url_user) >= 0;
}

static bool fits_invite(const struct judge *judge, const struct step *step,
                        const struct message *invite, enum form form)
{
    if (!form_is_invite(step->form))
        return (step->call == NO_STEP && step->form == FORM_COUNT) || !form_is_invite(form);
    /* Where nobody knows what was dialled, a call of the other kind is another call. */
    const bool is_ordinary = form == FORM_ORDINARY_INVITE && !calls_emergency_number(judge, invite);
    return form_is_invite(form) && (source_shows(judge, ASPECT_USER_ACTIONS) ||
                                    is_ordinary == (step->form == FORM_ORDINARY_INVITE));
}

bool step_is_in_call(const struct judge *judge, const struct step *step,
                     const struct message *message)
{
    const struct message *invite =
        step->call == NO_STEP ? NULL : outcome_referred(judge, step->call)->seen.message;
    return step->call == NO_STEP || (invite && message_same_call(invite, message));
}

/* An unknown Call-ID is the step's message done wrong, where no call can have been missed. */
static bool fits_in_call(const struct judge *judge, const struct step *step,
                         const struct observed_message *seen)
{
    const struct call *call = history_call_of(judge->history, seen->message);
    if (!call)
        return source_shows(judge, ASPECT_START);
    const bool ends_a_fork =
        message_is_request(seen->message, "BYE") && !call->ended && !call_is_ended_by(call, seen);
    return !ends_a_fork && step_is_in_call(judge, step, seen->message) &&
           (steps_know_call(judge, seen->message) || judge->history->call_count == 1);
}

/* `exactly` is about the status: any final response is an expected one, done right or wrong. */
static bool fits(const struct judge *judge, const struct step *step,
                 const struct observed_message *seen, enum form form, bool exactly)
{
    const struct message *message = seen->message;
    if (step->status) {
        const struct message *request = outcome_referred(judge, step->request)->seen.message;
        return request && form == FORM_RESPONSE && response_answers(message, request) &&
               (step_names(step, message) ||
                (!exactly && step->status >= 200 && message_status(message) >= 200));
    }
    if (step->is_repeat || form == FORM_COPY || !step_names(step, message))
        return false;
    if (form_is_register(form))
        return fits_register(judge, step, seen, form);
    if (step->form == FORM_SUBSCRIBE)
        return !is_other_package(message);
    if (FORMS(step->form) & SHORT_MESSAGES)
        return fits_short_message(judge, step, seen, form);
    if (message_is_request(message, "INVITE") && !fits_invite(judge, step, message, form))
        return false;
    return FORMS(form) & IN_DIALOG && message_is_complete(message) ? fits_in_call(judge, step, seen)
                                                                   : step->call == NO_STEP;
}

/* Nothing that the network does lies between neighbouring `expect` steps, so any may come first. */
static bool is_transparent(const struct judge *judge, const struct step *step)
{
    const struct step *request =
        step->kind == STEP_SEND && step->status ? step_at(judge, step->request) : NULL;
    return step->kind == STEP_EXPECT || step->kind == STEP_RADIO || !step_applies(judge, step) ||
           (request && request->optional && step_is_pending(judge, request));
}

static struct claim find(const struct judge *judge, const struct observed_message *seen,
                         enum form form, bool exactly)
{
    for (size_t i = 0; i < sequence_count(judge); i++) {
        const struct sequence *sequence = sequence_at(judge, i);
        for (const struct step *step = sequence->step; step && is_transparent(judge, step);
             step = step_at(judge, step->next)) {
            /* Among alternatives, the kind of request decides too. */
            const bool is_other_kind = exactly && step->form != FORM_COUNT && step->form != form;
            if (step_is_open(judge, step) && !is_other_kind &&
                fits(judge, step, seen, form, exactly))
                return (struct claim){sequence, step, false};
            if (step->choice != NO_STEP && step_is_open(judge, step) &&
                step_begins_branch(judge->setup.scenario, step))
                break;
        }
    }
    return (struct claim){0};
}

struct claim claim_find(const struct judge *judge, const struct observed_message *seen,
                        enum form form)
{
    const struct claim exact = find(judge, seen, form, true);
    return exact.step ? exact : find(judge, seen, form, false);
}

static bool has_test_begun(const struct judge *judge)
{
    for (size_t i = 0; i < step_count(judge); i++) {
        const struct step *step = step_at(judge, (int)i);
        if (!step->in_preamble && outcome_of(judge, step)->seen.message)
            return true;
    }
    return false;
}

static bool may_have_begun_late(const struct judge *judge)
{
    return !source_shows(judge, ASPECT_START) && !has_test_begun(judge);
}

struct claim claim_find_later(const struct judge *judge, const struct observed_message *seen,
                              enum form form)
{
    const struct sequence *sequence = sequence_count(judge) ? sequence_at(judge, 0) : NULL;
    const struct step *first = sequence && !sequence->has_forked ? sequence->step : NULL;
    const bool is_late = may_have_begun_late(judge);
    if (!first || !(form_is_invite(form) || (is_late && form == FORM_REGISTER)) ||
        (!is_late && (first->kind != STEP_EXPECT || first->in_preamble ||
                      !source_shows(judge, ASPECT_EVERY_MESSAGE))))
        return (struct claim){0};
    for (const struct step *step = first; step && !step->branch_count;
         step = step_at(judge, step->next)) {
        if (step->kind == STEP_UE && !is_late)
            break;
        if (step_is_open(judge, step) && fits(judge, step, seen, form, false))
            return (struct claim){sequence, step, true};
    }
    return (struct claim){0};
}

static void pass_over(const struct judge *judge, const struct step *step, enum form form,
                      struct place at)
{
    struct place place = place_of(judge, step, at.message);
    place.frame = at.frame;
    struct text expected = {0};
    step_describe(step, &expected);
    /* No capture's late start explains a call that claims no registration. */
    const bool is_late =
        may_have_begun_late(judge) && (step->in_preamble || form != FORM_ANONYMOUS_INVITE);
    report_sequence(
        judge, place, RULE_STEP,
        is_late ? resting_on(ASPECT_START,
                             judged(false, text_string(&expected), "the capture begins after it"))
                : judged(false, text_string(&expected), "the UE went on to INVITE without it"));
    if (!step->in_preamble)
        decision_doubt(judge, is_late ? "the capture begins after the first steps of the case"
                                      : "the UE left steps out");
    text_free(&expected);
}

void claim_take(const struct judge *judge, struct claim claim, enum form form, struct place place)
{
    sequence_choose(judge, claim.sequence);
    for (const struct step *step = claim.sequence->step; step != claim.step;
         step = step_at(judge, step->next)) {
        const bool is_exchange =
            step->kind == STEP_EXPECT || step->kind == STEP_SEND || step_is_pause(step);
        if (claim.is_jump && step_is_open(judge, step) && !step->optional)
            pass_over(judge, step, form, place);
        if (claim.is_jump ? is_exchange : step->optional && !claim.step->optional)
            step_skip(judge, step);
    }
}
