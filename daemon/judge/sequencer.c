#include "judge/sequencer.h"

#include "judge/actions.h"
#include "judge/closing.h"
#include "judge/decision.h"
#include "judge/guards.h"
#include "judge/incidents.h"
#include "judge/lab_steps.h"
#include "judge/signalling.h"
#include "judge/timing.h"
#include "judge/transcript.h"
#include "judge/ue.h"
#include "rules/apply.h"

/* Shorter waits are not worth a countdown. */
static const usec_t notable_wait = 2 * SECOND;

struct sequencer {
    struct timer timer;
    bool is_advancing, is_serving;
    /* Limits run out only by the timer: any other caller may hold the awaited message. */
    bool is_woken;
    usec_t wake_at;
    const struct step *sending;
    bool *is_announced; /* by step */
};

struct sequencer *sequencer_new(size_t step_count)
{
    struct sequencer *sequencer = NEW(struct sequencer);
    sequencer->is_announced = alloc_zeroed(step_count * sizeof(bool));
    return sequencer;
}

void sequencer_free(struct sequencer *sequencer)
{
    timer_stop(&sequencer->timer);
    free(sequencer->is_announced);
    free(sequencer);
}

static void announce_wait(const struct judge *judge, const struct step *step, usec_t until)
{
    bool *is_announced = &judge->sequencer->is_announced[step - step_at(judge, 0)];
    const usec_t real = (until - judge_now(judge)) / judge->setup.speed;
    if (*is_announced || real <= notable_wait || !judge->io.progress)
        return;
    *is_announced = true;
    struct text text = {0};
    text_puts(&text, step->kind == STEP_EXPECT || step->kind == STEP_EXPECT_TEXT ? "waiting for "
                     : step->kind == STEP_WAIT                                   ? "waiting "
                                               : "waiting to go on with ");
    step_describe(step, &text);
    transcript_wait(judge->transcript, step, text_string(&text), usec_to_seconds(real));
    text_free(&text);
}

static void wake_at(const struct judge *judge, usec_t time)
{
    if (time < judge->sequencer->wake_at)
        judge->sequencer->wake_at = time;
}

static bool runs_out(const struct judge *judge, usec_t limit)
{
    const bool has_run_out = judge->sequencer->is_woken && limit <= judge_now(judge);
    wake_at(judge, has_run_out ? NEVER : limit);
    return has_run_out;
}

/* Whether the sequence has to wait for its step's time. */
static bool sleeps(const struct judge *judge, const struct sequence *sequence)
{
    const usec_t due = step_due(judge, sequence->step, sequence->since);
    if (due == NEVER || due <= judge_now(judge))
        return false;
    if (sequence->step->kind != STEP_LISTEN)
        announce_wait(judge, sequence->step, due);
    wake_at(judge, due);
    return true;
}

static bool was_repeated(const struct judge *judge, const struct step *step)
{
    const struct observed_message *seen = &outcome_referred(judge, step->request)->seen;
    const struct transmissions *copies =
        seen->message && message_is_complete(seen->message)
            ? transactions_earlier_copy(&judge->history->transactions, seen)
            : NULL;
    return copies && copies->count > 1;
}

static bool is_optional(const struct judge *judge, const struct step *step)
{
    return step->optional || (step->form == FORM_EMERGENCY_UPDATE &&
                              !ue_owes_update(judge->history, ue_profile(judge)));
}

/* NEVER while nobody knows from when the message is owed. */
static usec_t deadline_of(const struct judge *judge, const struct sequence *sequence)
{
    const struct bench_timers *timers = &judge->setup.bench->timers;
    const struct step *step = sequence->step;
    usec_t earliest = 0;
    usec_t from = sequence->since;
    const bool is_timed = step_window(judge, sequence, step, &earliest, &from);
    if (!is_timed &&
        ((step->in_preamble && !is_optional(judge, step) && !source_shows(judge, ASPECT_START)) ||
         (sequence->follows_action &&
          (ue_is_acting(judge) || !source_shows(judge, ASPECT_USER_ACTIONS)))))
        return NEVER;
    const usec_t limit = step->within               ? step->within
                         : is_optional(judge, step) ? timers->t1
                         : sequence->is_slow_start  ? timers->start
                                                    : timers->wait;
    const bool may_stay_away =
        is_optional(judge, step) || (step->within && step->otherwise == OTHERWISE_WARN);
    const usec_t deadline = (from > sequence->since ? from : sequence->since) +
                            (may_stay_away ? limit : patience_for(judge, limit));
    const usec_t misdirected = incidents_misdirected_at(judge);
    const bool hurries = !is_timed && misdirected != NEVER && misdirected >= sequence->since &&
                         misdirected + 2 * timers->t1 < deadline;
    return hurries ? misdirected + 2 * timers->t1 : deadline;
}

static void await_message(const struct judge *judge, const struct sequence *sequence)
{
    const struct step *step = sequence->step;
    if (step->kind == STEP_EXPECT_TEXT ? text_step_is_met(judge, step)
                                       : step->is_repeat && was_repeated(judge, step)) {
        step_finish(judge, step, NULL);
        return;
    }
    const usec_t deadline =
        step_came_too_late(judge, sequence, step) ? NEVER : deadline_of(judge, sequence);
    const usec_t due = step_due(judge, step, sequence->since);
    if (deadline == NEVER)
        return;
    if (!runs_out(judge, deadline))
        announce_wait(judge, step, due == NEVER ? deadline : due);
    else if (is_optional(judge, step))
        step_skip(judge, step);
    else if (!sequence_give_up(judge, sequence))
        explain_missing(judge, sequence, step);
}

static void tell_ue(const struct judge *judge, const struct sequence *sequence)
{
    if (!source_shows(judge, ASPECT_USER_ACTIONS) ||
        ((!ue_is_acting(judge) || sequence->step->is_set_up) && !sleeps(judge, sequence)))
        action_take(judge, sequence);
}

static void send_message(const struct judge *judge, const struct sequence *sequence)
{
    const struct step *step = sequence->step;
    const struct outcome *request = step->status ? outcome_referred(judge, step->request) : NULL;
    if (!judge->io.send || sleeps(judge, sequence))
        return;
    if (request && request->state != STATE_DONE) {
        decision_stop(judge, VERDICT_INCONCLUSIVE, "step %s answers a request that has not come",
                      step->label);
        return;
    }
    struct outgoing_message outgoing = step->outgoing;
    if (step->has_short_expiry)
        outgoing.expires = judge->setup.bench->timers.short_expiry;
    const struct message *invite =
        step->call == NO_STEP ? NULL : outcome_referred(judge, step->call)->seen.message;
    outgoing.call_id = invite ? invite->sip->sip_call_id->i_id : NULL;
    struct err err = {"the network sent something else"};
    judge->sequencer->sending = step;
    const enum network_status status =
        judge->io.send(judge->context, request ? &request->seen : NULL, &outgoing, &err);
    judge->sequencer->sending = NULL;
    if (step_is_pending(judge, step))
        decision_stop(judge, status == NETWORK_BROKEN ? VERDICT_ERROR : VERDICT_INCONCLUSIVE,
                      "step %s could not send %s: %s", step->label, step->subject, err.text);
}

/* The first step that does not only pass time, in the sequence or after its fork. */
static const struct step *step_after_pause(const struct judge *judge,
                                           const struct sequence *sequence)
{
    const struct step *step = sequence->step;
    for (;; step = step_at(judge, sequence->fork->next), sequence = sequence->parent) {
        while (step && (step_is_pause(step) || step_is_guard(step) || step->kind == STEP_RADIO ||
                        !step_applies(judge, step)))
            step = step_at(judge, step->next);
        if (step || !sequence->fork)
            return step;
    }
}

static void pause_sequence(const struct judge *judge, const struct sequence *sequence)
{
    const struct call *call = history_latest_call(judge->history);
    const struct step *next = step_after_pause(judge, sequence);
    const bool has_heard =
        sequence->step->kind == STEP_LISTEN && call && call->speech[true].packets;
    const bool ends_unseen =
        next && next->kind == STEP_UE && !source_shows(judge, ASPECT_USER_ACTIONS);
    if (has_heard || ends_unseen || !sleeps(judge, sequence))
        step_finish(judge, sequence->step, NULL);
}

static void try_step(const struct judge *judge, const struct sequence *sequence)
{
    const struct step *step = sequence->step;
    switch (step->kind) {
    case STEP_UE:
        tell_ue(judge, sequence);
        break;
    case STEP_BEARER:
        if (!judge->io.change_bearer || !sleeps(judge, sequence))
            bearer_step_take(judge, step);
        break;
    case STEP_CS_CALL:
        cs_call_step_take(judge, step);
        break;
    case STEP_SEND_TEXT:
        text_step_send(judge, step);
        break;
    case STEP_EXPECT_TEXT:
    case STEP_EXPECT:
        await_message(judge, sequence);
        break;
    case STEP_SEND:
        send_message(judge, sequence);
        break;
    case STEP_WAIT:
    case STEP_LISTEN:
        pause_sequence(judge, sequence);
        break;
    case STEP_PARALLEL:
    case STEP_ONE_OF:
        if (sequence_fork(judge, sequence))
            step_finish(judge, step, NULL);
        break;
    case STEP_RADIO:
        if (step->nas && ue_profile(judge)->access != ACCESS_UTRAN)
            signalling_await(judge, step);
        else
            report_unobserved(judge, step, "radio", "this cannot be seen in IP traffic");
        step_finish(judge, step, NULL);
        break;
    default:
        guard_begin(judge, step);
    }
}

/* Whether the sequence moved on, or ended. */
static bool advance_sequence(const struct judge *judge, const struct sequence *sequence)
{
    const struct step *step = sequence->step;
    if (!step || decision_is_made(judge))
        return false;
    if (!step_applies(judge, step))
        step_skip(judge, step);
    if (step_is_pending(judge, step))
        try_step(judge, sequence);
    if (sequence->step != step)
        return true;
    if (step_is_pending(judge, step) || decision_is_made(judge))
        return false;
    sequence_move_on(judge, sequence);
    return true;
}

static void on_timer(void *context)
{
    const struct judge *judge = context;
    judge->sequencer->is_woken = true;
    sequencer_advance(judge);
    judge->sequencer->is_woken = false;
}

void sequencer_advance(const struct judge *judge)
{
    struct sequencer *sequencer = judge->sequencer;
    if (sequencer->is_advancing || !sequence_count(judge))
        return;
    sequencer->is_advancing = true;
    if (sequencer->is_woken && guards_next_end(judge) <= judge_now(judge) && decision_settle(judge))
        guards_end(judge, judge_now(judge));
    for (bool moved = true; moved;) {
        moved = false;
        sequencer->wake_at = NEVER;
        for (size_t i = 0; i < sequence_count(judge); i++)
            while (advance_sequence(judge, sequence_at(judge, i)))
                moved = true;
    }
    wake_at(judge, guards_next_end(judge));
    const struct sequence *whole = sequence_at(judge, 0);
    if (!whole->step && !ue_is_acting(judge) && !guards_forbidding(judge, true) &&
        runs_out(judge, whole->since + judge->setup.bench->timers.guard))
        close_case(judge);
    sequencer->is_advancing = false;
    if (sequencer->wake_at == NEVER || decision_is_made(judge))
        timer_stop(&sequencer->timer);
    else
        timer_start(&sequencer->timer, judge->setup.clock, sequencer->wake_at - judge_now(judge),
                    on_timer, (void *)judge);
}

const struct step *sequencer_sending(const struct judge *judge)
{
    return judge->sequencer->sending;
}

void sequencer_serve(const struct judge *judge, const struct observed_message *seen)
{
    struct sequencer *sequencer = judge->sequencer;
    const bool was_advancing = sequencer->is_advancing;
    const bool was_serving = sequencer->is_serving;
    struct err err;
    sequencer->is_serving = sequencer->is_advancing = true;
    if (judge->io.serve && !judge->io.serve(judge->context, seen, &err))
        decision_stop(judge, VERDICT_ERROR, "%s", err.text);
    sequencer->is_serving = was_serving;
    sequencer->is_advancing = was_advancing;
}

bool sequencer_is_serving(const struct judge *judge)
{
    return judge->sequencer->is_serving;
}

void sequencer_end_pause_before(const struct judge *judge, step_test *is_seen, const void *what)
{
    for (size_t i = 0; i < sequence_count(judge) && !judge->sequencer->is_advancing; i++) {
        const struct sequence *sequence = sequence_at(judge, i);
        while (sequence->step && step_is_pause(sequence->step) && !decision_is_made(judge) &&
               is_seen(judge, step_after_pause(judge, sequence), what)) {
            step_finish(judge, sequence->step, NULL);
            sequencer_advance(judge);
        }
    }
}

/* A last pause has served its purpose once the user has hung up, unless something is forbidden. */
static bool is_idle_end(const struct judge *judge, const struct step *next, const void *what)
{
    (void)what;
    return !next && !guards_forbidding(judge, false) &&
           (ue_has_hung_up(judge) || !history_open_call(judge->history));
}

void sequencer_conclude(const struct judge *judge)
{
    sequencer_end_pause_before(judge, is_idle_end, NULL);
    const struct step *step = NULL;
    for (size_t i = 0; i < sequence_count(judge) && (!step || step->branch_count); i++)
        step = sequence_at(judge, i)->step ? sequence_at(judge, i)->step : step;
    step = step ? step : guards_forbidding(judge, true);
    if (step && !decision_is_made(judge))
        judge_omissions(judge);
    if (step)
        decision_stop(judge, VERDICT_INCONCLUSIVE,
                      "the capture ends before step %s (%s %s) is over%s", step->label,
                      step_kind_names[step->kind], step->subject ? step->subject : "",
                      source_shows(judge, ASPECT_EVERY_MESSAGE)
                          ? ""
                          : ", or that step is in what could not be read");
    else if (!sequence_count(judge))
        decision_stop(judge, VERDICT_INCONCLUSIVE, "the capture ends before the case begins");
    close_case(judge);
}
