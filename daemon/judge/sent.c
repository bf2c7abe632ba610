#include "judge/sent.h"

#include "judge/claims.h"
#include "judge/decision.h"
#include "judge/incidents.h"
#include "judge/sequencer.h"
#include "judge/transcript.h"
#include "judge/ue.h"
#include "sip/register.h"

#include <string.h>

static bool answers(const struct judge *judge, const struct step *step,
                    const struct message *response)
{
    const struct message *request = step->kind == STEP_SEND && step->status
                                        ? outcome_referred(judge, step->request)->seen.message
                                        : NULL;
    return request && step_is_pending(judge, step) && response_answers(response, request);
}

static bool is_that_request(const struct judge *judge, const struct step *step,
                            const struct observed_message *seen)
{
    static const char ended[] = "terminated";
    const struct message *message = seen->message;
    const bool is_new_call = message_is_request(message, "INVITE") && step->call == NO_STEP;
    const struct call *call = is_new_call ? NULL : history_call_of(judge->history, message);
    return step->kind == STEP_SEND && step_is_pending(judge, step) &&
           message_is_request(message, step->subject) &&
           (step->bearer == BEARER_COUNT || step->bearer == seen->bearer) &&
           step_is_in_call(judge, step, message) &&
           (!is_new_call || !message->sip->sip_to->a_tag) &&
           (!call || steps_know_call(judge, message) || judge->history->call_count == 1) &&
           (step->outgoing.variant != VARIANT_TERMINATED ||
            memmem(message->body.data, message->body.size, ended, sizeof ended - 1));
}

/* The step that the message is, from `first` on. Another network may leave out provisional
 * responses that ask for nothing. */
static const struct step *match_from(const struct judge *judge, const struct step *first,
                                     const struct observed_message *seen)
{
    const int status = message_status(seen->message);
    if (first && !status)
        return is_that_request(judge, first, seen) ? first : NULL;
    const struct step *step = first;
    while (step && answers(judge, step, seen->message) && step->status < status &&
           step->status < 200 && !step->outgoing.reliable)
        step = step_at(judge, step->next);
    const bool is_alike =
        step && (step->status == status || (step->status / 100 == 2 && status / 100 == 2));
    return is_alike && answers(judge, step, seen->message) ? step : NULL;
}

static bool is_seen(const struct judge *judge, const struct step *step, const void *seen)
{
    return match_from(judge, step, seen) != NULL;
}

static const struct step *find_step(const struct judge *judge, const struct observed_message *seen)
{
    const struct step *sending = sequencer_sending(judge);
    if (sending)
        return step_is_pending(judge, sending) && step_names(sending, seen->message) ? sending
                                                                                     : NULL;
    if (sequencer_is_serving(judge))
        return NULL;
    sequencer_end_pause_before(judge, is_seen, seen);
    for (size_t i = 0; i < sequence_count(judge); i++) {
        const struct step *first = sequence_at(judge, i)->step;
        const struct step *step = match_from(judge, first, seen);
        for (; step && first != step; first = step_at(judge, first->next))
            step_skip(judge, first);
        if (step)
            return step;
    }
    return NULL;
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

static bool is_counted_from(const struct judge *judge, const struct step *step)
{
    for (size_t i = 0; i < step_count(judge); i++) {
        const struct moment *when = &step_at(judge, (int)i)->when;
        if (when->kind == MOMENT_FROM_STEP && step_at(judge, when->anchor) == step)
            return true;
    }
    return false;
}

/* The UE cannot be held to a reaction whose cause was not there. */
static void check_stimulus(const struct judge *judge, const struct step *step,
                           const struct message *message)
{
    const struct outgoing_message *wanted = &step->outgoing;
    if (wanted->reliable && step->status == 183 && wanted->variant == VARIANT_EMERGENCY &&
        !asserts_emergency(judge, message))
        decision_stop(judge, VERDICT_INCONCLUSIVE,
                      "step %s: the network asserted no emergency number", step->label);
    if (wanted->reliable && !message->sip->sip_rseq)
        decision_stop(judge, VERDICT_INCONCLUSIVE, "step %s: the network's %d was not reliable",
                      step->label, step->status);
    /* Half time follows whatever was granted. A fixed time after the grant does not. */
    if (!wanted->expires || !is_counted_from(judge, step))
        return;
    const usec_t granted =
        register_granted_expiry(outcome_referred(judge, step->request)->seen.message, message) *
        SECOND;
    if (granted != wanted->expires)
        decision_stop(judge, VERDICT_INCONCLUSIVE,
                      "step %s: the network granted %g s, and the case needs %g s", step->label,
                      usec_to_seconds(granted), usec_to_seconds(wanted->expires));
}

/* After a 423 the UE sends its REGISTER again, and that is the step's. */
static bool awaits_retry(const struct judge *judge, const struct message *response)
{
    for (size_t i = 0; i < sequence_count(judge) && message_status(response) == 423; i++) {
        const struct sequence *sequence = sequence_at(judge, i);
        const struct step *step = sequence->step;
        if (step && answers(judge, step, response) &&
            step_at(judge, step_at(judge, step->request)->next) == step) {
            sequence_rewind(judge, sequence, step_at(judge, step->request));
            return true;
        }
    }
    return false;
}

static void check_departure(const struct judge *judge, const struct observed_message *seen,
                            bool ends_call)
{
    const struct message *message = seen->message;
    const int status = message_status(message);
    const struct transaction *transaction =
        status >= 200 ? transaction_of(&judge->history->transactions, seen) : NULL;
    if (ends_call && sequence_count(judge) && sequence_at(judge, 0)->step &&
        steps_know_call(judge, message))
        decision_stop(judge, VERDICT_INCONCLUSIVE,
                      "the network ended the call, which the case does not ask for");
    if (transaction && transaction->is_ignored)
        decision_stop(judge, VERDICT_INCONCLUSIVE,
                      "the network answered a %s that the case ignores", message_method(message));
    if (status < 200 || awaits_retry(judge, message))
        return;
    for (size_t i = 0; i < step_count(judge); i++) {
        const struct step *step = step_at(judge, (int)i);
        const bool may_be_passed_over =
            step->in_preamble && status / 100 == 2 && !source_shows(judge, ASPECT_START);
        if (answers(judge, step, message) && step->status >= 200 && step_applies(judge, step) &&
            !may_be_passed_over)
            decision_stop(judge, VERDICT_INCONCLUSIVE,
                          "step %s: the network answered %d, at another point or in place of %d",
                          step->label, status, step->status);
    }
}

void judge_sent(const struct judge *judge, const struct observed_message *seen)
{
    const struct message *message = seen->message;
    const bool is_complete = message_is_complete(message);
    const bool is_new =
        is_complete && !transactions_earlier_copy(&judge->history->transactions, seen);
    const struct step *step = is_new ? find_step(judge, seen) : NULL;
    const int row =
        transcript_message(judge->transcript, seen, history_sas_of(judge->history, seen), step,
                           is_complete && !is_new);
    const struct call *call = is_new ? history_call_of(judge->history, message) : NULL;
    const bool ends_call =
        call && message_is_request(message, "BYE") && call_is_ended_by(call, seen);
    if (is_complete)
        history_add(judge->history, seen, (struct placement){.bearer = seen->bearer});
    if (!is_new)
        return;
    if (step) {
        step_finish(judge, step, seen);
        check_stimulus(judge, step, message);
    } else {
        check_departure(judge, seen, ends_call);
    }
    struct place place = place_of(judge, step, row);
    place.frame = seen->frame;
    if (message_status(message) == 401 && !decision_is_made(judge))
        examine_challenge(judge, place);
}
