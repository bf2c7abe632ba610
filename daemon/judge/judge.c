/* Hands each observation to the part that deals with it. */
#include "judge/judge.h"

#include "judge/actions.h"
#include "judge/claims.h"
#include "judge/closing.h"
#include "judge/decision.h"
#include "judge/guards.h"
#include "judge/incidents.h"
#include "judge/lab_steps.h"
#include "judge/partials.h"
#include "judge/received.h"
#include "judge/result.h"
#include "judge/sent.h"
#include "judge/sequencer.h"
#include "judge/signalling.h"
#include "judge/transcript.h"
#include "judge/ue.h"
#include "rules/media.h"

struct judge *judge_new(const struct judge_setup *setup, const struct judge_io *io, void *context)
{
    struct judge *judge = NEW(struct judge);
    *judge = (struct judge){.setup = *setup, .io = *io, .context = context};
    judge->history = history_new();
    judge->transcript = transcript_new(&judge->io, context, setup->is_brief);
    judge->findings = findings_new(&judge->setup, &judge->io, context);
    judge->radio_steps = radio_steps_new();
    judge->decision = decision_new();
    judge->ue = ue_new(setup);
    judge->progress = progress_new(setup->scenario);
    judge->incidents = incidents_new();
    judge->partials = partials_new();
    judge->guards = guards_new(step_count(judge));
    judge->sequencer = sequencer_new(step_count(judge));
    return judge;
}

void judge_free(struct judge *judge)
{
    if (!judge)
        return;
    sequencer_free(judge->sequencer);
    guards_free(judge->guards);
    partials_free(judge->partials);
    incidents_free(judge->incidents);
    progress_free(judge->progress);
    ue_free(judge->ue);
    decision_free(judge->decision);
    radio_steps_free(judge->radio_steps);
    findings_free(judge->findings);
    transcript_free(judge->transcript);
    history_free(judge->history);
    free(judge);
}

bool judge_applies(struct judge *judge)
{
    const struct scenario *scenario = judge->setup.scenario;
    const option_set options = ue_profile(judge)->options;
    const option_set lacking = scenario ? scenario->needs & ~options : 0;
    if (lacking)
        decision_stop(judge, VERDICT_SKIPPED, "the UE does not declare %s",
                      option_names[__builtin_ctz(lacking)]);
    return !lacking;
}

void judge_start(struct judge *judge)
{
    if (judge->setup.scenario && !decision_is_made(judge))
        sequence_start(judge);
    sequencer_advance(judge);
}

/* Once the verdict is in, the history still says whether a call is up. */
static void only_record(struct judge *judge, const struct observed_message *seen)
{
    const bool is_complete = message_is_complete(seen->message);
    const bool is_copy =
        is_complete && transactions_earlier_copy(&judge->history->transactions, seen);
    transcript_message(judge->transcript, seen, history_sas_of(judge->history, seen), NULL,
                       is_copy);
    if (is_complete)
        history_add(judge->history, seen, (struct placement){.bearer = seen->bearer});
    if (seen->from_ue && !is_copy)
        sequencer_serve(judge, seen);
}

static void excuse_by_signalling(struct judge *judge, const struct observed_message *seen)
{
    struct text why = {0};
    if (seen->from_ue && message_is_complete(seen->message) && !decision_is_made(judge) &&
        signalling_excuses(judge, seen, &why))
        decision_stop(judge, VERDICT_INCONCLUSIVE, "%s", why.data);
    text_free(&why);
}

void judge_message(struct judge *judge, const struct observed_message *observed)
{
    struct observed_message placed = *observed;
    const struct observed_message *seen = &placed;
    signalling_place(judge, &seen->flow.remote, seen->teid, seen->from_ue, &placed.bearer,
                     &placed.unseen);
    excuse_by_signalling(judge, seen);
    const bool is_judged = message_is_complete(seen->message) && !decision_is_made(judge);
    struct observed_message whole = ue_interpret(judge, seen);
    if (is_judged && seen->from_ue) {
        const option_set options = ue_profile(judge)->options;
        ue_learn(judge, &whole);
        whole = ue_interpret(judge, seen);
        /* Other steps may apply now. */
        if (ue_profile(judge)->options != options)
            sequencer_advance(judge);
    }
    bearer_check_address(judge, &whole);
    const struct call *call = is_judged ? history_call_of(judge->history, seen->message) : NULL;
    if (call && call_is_ended_by(call, &whole))
        rules_apply_to_media_end(ue_profile(judge), call, seen->at, on_media_finding,
                                 &(struct media_place){judge, seen->frame});
    if (decision_is_made(judge))
        only_record(judge, &whole);
    else
        (seen->from_ue ? judge_received : judge_sent)(judge, &whole);
    sequencer_advance(judge);
}

bool judge_answers_trying(struct judge *judge, const struct observed_message *seen)
{
    if (decision_is_made(judge) || !message_is_request(seen->message, "INVITE") ||
        !message_is_complete(seen->message))
        return false;
    const enum form form = form_of(judge->history, ue_profile(judge), seen);
    if (!judge->setup.scenario)
        return form_is_invite(form);
    const struct claim claim = claim_find(judge, seen, form);
    const struct step *next =
        claim.step && claim.step == claim.sequence->step ? step_at(judge, claim.step->next) : NULL;
    return next && next->kind == STEP_SEND && next->status == 100 &&
           step_at(judge, next->request) == claim.step && next->when.kind == MOMENT_NONE &&
           !next->outgoing.headers[0] && !next->outgoing.body && step_applies(judge, next);
}

void judge_undelivered(struct judge *judge, const struct observed_message *seen, const char *why)
{
    transcript_undelivered(judge->transcript, seen, why);
}

void judge_incident(struct judge *judge, const struct incident *incident)
{
    transcript_event(judge->transcript, incident->at, "incident", "%s bearer: %s",
                     bearer_names[incident->bearer], incident->text);
    if (!decision_is_made(judge))
        incidents_add(judge, incident);
    sequencer_advance(judge);
}

void judge_partial(struct judge *judge, const struct observed_partial *partial)
{
    partials_update(judge->partials, partial);
}

void judge_signalling(struct judge *judge, const struct observed_signalling *seen)
{
    signalling_take(judge, seen, !decision_is_made(judge));
}

void judge_media(struct judge *judge, const struct observed_media *observed)
{
    struct observed_media placed = *observed;
    const struct observed_media *media = &placed;
    signalling_place(judge, media->from_ue ? &media->source : &media->destination, media->teid,
                     media->from_ue, &placed.bearer, &placed.unseen);
    const struct call *call =
        decision_is_made(judge) ? NULL : history_call_of_media(judge->history, media);
    if (!call)
        return;
    struct media_place place = {judge, media->frame};
    if (media->from_ue)
        rules_apply_to_media(judge->history, ue_profile(judge), call, media, on_media_finding,
                             &place);
    if (!history_add_media(judge->history, call, media))
        return;
    rules_apply_to_payloads(call, on_media_finding, &place);
    sequencer_advance(judge);
}

static bool asks_for(const struct judge *judge, const struct step *step, const void *line)
{
    return step && action_is_of(judge, step, line);
}

void judge_action(struct judge *judge, const char *action)
{
    sequencer_end_pause_before(judge, asks_for, action);
    action_observe(judge, action);
    sequencer_advance(judge);
}

void judge_acted(struct judge *judge)
{
    if (ue_has_acted(judge))
        sequences_restart_waits(judge);
    sequencer_advance(judge);
}

static bool is_of_kind(const struct judge *judge, const struct step *step, const void *kind)
{
    (void)judge;
    return step && step->kind == *(const enum step_kind *)kind;
}

void judge_bearer(struct judge *judge, enum bearer_change change)
{
    sequencer_end_pause_before(judge, is_of_kind, &(enum step_kind){STEP_BEARER});
    bearer_observe(judge, change);
    sequencer_advance(judge);
}

void judge_cs_call(struct judge *judge, enum cs_outcome outcome, const char *text)
{
    sequencer_end_pause_before(judge, is_of_kind, &(enum step_kind){STEP_CS_CALL});
    cs_call_observe(judge, outcome, text);
    sequencer_advance(judge);
}

static void add_gap(struct judge *judge, const char *why, usec_t until)
{
    if (source_shows(judge, ASPECT_EVERY_MESSAGE))
        judge_note(judge, why);
    incidents_add_gap(judge, until);
    signalling_doubt_sip(judge);
}

void judge_gap(struct judge *judge, const char *why)
{
    add_gap(judge, why, judge_now(judge));
}

void judge_gap_throughout(struct judge *judge, const char *why)
{
    add_gap(judge, why, NEVER);
}

void judge_note(struct judge *judge, const char *text)
{
    transcript_event(judge->transcript, judge_now(judge), "note", "%s", text);
}

void judge_excuse(struct judge *judge, const char *cause)
{
    if (findings_excuse_silence(judge->findings) || !decision_is_made(judge))
        decision_correct(judge, cause);
    decision_close(judge);
}

void judge_stop(struct judge *judge, enum verdict verdict, const char *format, ...)
{
    struct text reason = {0};
    va_list args;
    va_start(args, format);
    text_vprintf(&reason, format, args);
    va_end(args);
    decision_stop(judge, verdict, "%s", text_string(&reason));
    text_free(&reason);
}

void judge_conclude(struct judge *judge)
{
    (judge->setup.scenario ? sequencer_conclude : close_traffic)(judge);
}

bool judge_is_decided(const struct judge *judge)
{
    return decision_is_made(judge);
}

bool judge_has_seen_all_steps(const struct judge *judge)
{
    const struct findings *findings = judge->findings;
    return sequence_count(judge) && !sequence_at(judge, 0)->step &&
           !findings_have(findings, "sequence.step", RESULT_FAIL) &&
           !findings_have(findings, "sequence.forbidden", RESULT_FAIL);
}

bool judge_has_call(const struct judge *judge)
{
    return history_open_call(judge->history) || ue_owes_call(judge);
}

enum access judge_access(const struct judge *judge)
{
    return ue_profile(judge)->access;
}

json_t *judge_result(const struct judge *judge)
{
    return result_write(judge);
}
