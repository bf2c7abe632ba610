/* A message from the network. A live one is the step being sent. In a capture it has to be
 * matched, and the network may not have done what the case needs. */
#include "judge/state.h"
#include "sip/register.h"

#include <string.h>

static bool answers(const struct judge *judge, const struct step *step,
                    const struct message *response)
{
    const struct message *request = step->kind == STEP_SEND && step->status
                                        ? judge->outcomes[step->request].seen.message
                                        : NULL;
    return request && outcome_of(judge, step)->state == STATE_PENDING &&
           response_answers(response, request);
}

static bool is_that_request(const struct step *step, const struct observed_message *seen)
{
    static const char ended[] = "terminated";
    const struct span body = seen->message->body;
    return step->kind == STEP_SEND && message_is_request(seen->message, step->subject) &&
           (step->bearer == BEARER_COUNT || step->bearer == seen->bearer) &&
           (step->outgoing.variant != VARIANT_TERMINATED ||
            memmem(body.data, body.size, ended, sizeof ended - 1));
}

/* Another network may leave out provisional responses that ask for nothing. */
static const struct step *match_in_lane(struct lane *lane, const struct observed_message *seen)
{
    struct judge *judge = lane->judge;
    const int status = message_status(seen->message);
    const struct step *first = lane_step(lane);
    if (first && !status)
        return is_that_request(first, seen) ? first : NULL;
    const struct step *step = first;
    while (step && answers(judge, step, seen->message) && step->status < status &&
           step->status < 200 && !step->outgoing.reliable)
        step = step->next == NO_STEP ? NULL : &judge->steps[step->next];
    if (!step || !answers(judge, step, seen->message) ||
        (step->status != status && (status != 202 || step->status != 200) &&
         (status != 200 || step->status != 202)))
        return NULL;
    for (; first != step; first = &judge->steps[first->next])
        outcome_of(judge, first)->state = STATE_SKIPPED;
    return step;
}

static const struct step *find_step(struct judge *judge, const struct observed_message *seen)
{
    if (judge_is_live(judge))
        return judge->saying && judge->saying->status == message_status(seen->message)
                   ? judge->saying
                   : NULL;
    const struct step *step = NULL;
    for (size_t i = 0; i < judge->lane_count && !step; i++)
        step = match_in_lane(&judge->lanes[i], seen);
    return step;
}

static bool asserts_emergency(const struct judge *judge, const struct message *response)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const char *const numbers[] = {"112", "911", judge->setup.bench->emergency_number};
    bool found = false;
    for (const char *const *item = message_items(home, response, "P-Asserted-Identity"); *item;
         item++) {
        const sip_to_t *identity = sip_to_make(home, *item);
        found = found ||
                (identity && name_index(numbers, COUNT(numbers), identity->a_url->url_user) >= 0);
    }
    su_home_deinit(home);
    return found;
}

/* The UE cannot be held to a reaction whose cause was not there. */
static void check_stimulus(struct judge *judge, const struct step *step,
                           const struct message *message)
{
    const struct outgoing_message *wanted = &step->outgoing;
    if (wanted->reliable && step->status == 183 && wanted->variant == VARIANT_EMERGENCY &&
        !asserts_emergency(judge, message))
        judge_stop(judge, VERDICT_INCONCLUSIVE, "step %s: the network asserted no emergency number",
                   step->label);
    if (wanted->reliable && !message->sip->sip_rseq)
        judge_stop(judge, VERDICT_INCONCLUSIVE, "step %s: the network's %d was not reliable",
                   step->label, step->status);
    if (!wanted->expires)
        return;
    const usec_t granted =
        register_granted_expiry(judge->outcomes[step->request].seen.message, message) * SECOND;
    if (granted != wanted->expires)
        judge_stop(judge, VERDICT_INCONCLUSIVE,
                   "step %s: the network granted %g s, and the case needs %g s", step->label,
                   usec_to_seconds(granted), usec_to_seconds(wanted->expires));
}

static void check_departure(struct judge *judge, const struct message *message)
{
    const int status = message_status(message);
    if (status >= 200 && judge->ignored && response_answers(message, judge->ignored))
        judge_stop(judge, VERDICT_INCONCLUSIVE, "the network answered a %s that the case ignores",
                   message_method(message));
    for (size_t i = 0; i < judge->step_count && status >= 200; i++)
        if (answers(judge, &judge->steps[i], message) && judge->steps[i].status >= 200 &&
            step_applies(judge, &judge->steps[i]))
            judge_stop(judge, VERDICT_INCONCLUSIVE,
                       "step %s: the network answered %d, at another point or in place of %d",
                       judge->steps[i].label, status, judge->steps[i].status);
}

void judge_said(struct judge *judge, const struct observed_message *seen)
{
    const struct message *message = seen->message;
    const bool is_complete = message_is_complete(message);
    const struct step *step = is_complete ? find_step(judge, seen) : NULL;
    const int row = judge_record(judge, seen, step, false);
    if (!is_complete)
        return;
    history_add(judge->history, seen, false);
    if (step)
        step_finish(judge, step, seen);
    if (step && !judge_is_live(judge))
        check_stimulus(judge, step, message);
    if (!step && !judge_is_live(judge))
        check_departure(judge, message);
    const bool is_hangup =
        message_is_request(message, "BYE") && history_call_of(judge->history, message);
    if (!step && is_hangup && judge->setup.scenario && judge->lanes[0].at != NO_STEP)
        judge_stop(judge, VERDICT_INCONCLUSIVE,
                   "the network ended the call, which the case does not ask for");
    if (message_status(message) == 401 && !judge->is_decided)
        diagnose_challenge(judge, row);
}
