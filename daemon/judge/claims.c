/* Finds the step that a message from the UE belongs to. */
#include "judge/state.h"

static bool fits_register(const struct step *step, enum form form)
{
    if (form == FORM_RESYNC || form == FORM_MAC_FAILURE)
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

static bool fits(const struct judge *judge, const struct step *step,
                 const struct observed_message *seen, enum form form)
{
    const struct message *message = seen->message;
    if (step->status) {
        const struct message *request = judge->outcomes[step->request].seen.message;
        const int status = message_status(message);
        return request && response_answers(message, request) &&
               (step->status >= 200 ? status >= 200 : status == step->status);
    }
    if (step->is_repeat || !message_is_request(message, step->subject))
        return false;
    if (form_is_register(form))
        return fits_register(step, form) &&
               (step->bearer == BEARER_COUNT || step->bearer == judge_bearer_of(judge, seen));
    if (step->form == FORM_SUBSCRIBE)
        return !is_other_package(message);
    return !form_is_invite(step->form) || form_is_invite(form);
}

/* Nothing that the network does lies between neighbouring `expect` steps, so any may come first. */
static bool is_transparent(const struct judge *judge, const struct step *step)
{
    const bool answers_optional = step->kind == STEP_SEND && step->status &&

                                  judge->steps[step->request].optional &&
                                  judge->outcomes[step->request].state == STATE_PENDING;
    return step->kind == STEP_EXPECT || step->kind == STEP_RADIO || answers_optional ||
           !step_applies(judge, step);
}

bool step_is_open(const struct judge *judge, const struct step *step)
{
    return step->kind == STEP_EXPECT && outcome_of(judge, step)->state == STATE_PENDING &&
           step_applies(judge, step);
}

static const struct step *next_of(const struct judge *judge, const struct step *step)
{
    return step->next == NO_STEP ? NULL : &judge->steps[step->next];
}

struct claim claim_find(struct judge *judge, const struct observed_message *seen, enum form form)
{
    for (size_t i = 0; i < judge->lane_count; i++) {
        for (int at = judge->lanes[i].at; at != NO_STEP; at = judge->steps[at].next) {
            const struct step *step = &judge->steps[at];
            if (!is_transparent(judge, step))
                break;
            if (step_is_open(judge, step) && fits(judge, step, seen, form))
                return (struct claim){&judge->lanes[i], step};
        }
    }
    return (struct claim){0};
}

struct claim claim_later_call(struct judge *judge, const struct observed_message *seen,
                              enum form form)
{
    struct lane *lane = &judge->lanes[0];
    const struct step *first = judge->lane_count && form_is_invite(form) ? lane_step(lane) : NULL;
    if (!first || first->kind != STEP_EXPECT || first->in_preamble || judge->blind_at != NEVER)
        return (struct claim){0};
    for (const struct step *step = first;
         step && step->kind != STEP_UE && step->kind != STEP_PARALLEL; step = next_of(judge, step))
        if (step_is_open(judge, step) && fits(judge, step, seen, form))
            return (struct claim){lane, step};
    return (struct claim){0};
}

void claim_skip_to(struct claim claim, bool is_jump, int row)
{
    struct judge *judge = claim.lane->judge;
    for (const struct step *step = lane_step(claim.lane); step != claim.step;
         step = next_of(judge, step)) {
        const bool is_missed = is_jump && step_is_open(judge, step) && !step->optional;
        if (is_missed) {
            struct text expected = {0};
            step_describe(step, &expected);
            judge_conduct(judge, judge_place(judge, step, row), RULE_STEP, RESULT_FAIL,
                          text_string(&expected), "the UE went on to INVITE without it");
            transcript_trouble(&judge->transcript, VERDICT_INCONCLUSIVE, "the UE left steps out");
            text_free(&expected);
        }
        if (outcome_of(judge, step)->state == STATE_PENDING &&
            (is_jump || (step->optional && !claim.step->optional)))
            outcome_of(judge, step)->state = STATE_SKIPPED;
    }
}

bool judge_answers_trying(struct judge *judge, const struct observed_message *seen)
{
    if (judge->is_decided || !message_is_request(seen->message, "INVITE") ||
        !message_is_complete(seen->message))
        return false;
    const enum form form = form_of(judge->history, &judge->ue, seen);
    if (!judge->setup.scenario)
        return form_is_invite(form);
    const struct claim claim = claim_find(judge, seen, form);
    const struct step *next =
        claim.step && claim.step == lane_step(claim.lane) ? next_of(judge, claim.step) : NULL;
    return next && next->kind == STEP_SEND && next->status == 100 &&
           &judge->steps[next->request] == claim.step && next->when.kind == MOMENT_NONE &&
           !next->outgoing.headers[0] && !next->outgoing.body && step_applies(judge, next);
}
