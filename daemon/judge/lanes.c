/* Moves each lane from step to step, and keeps its time. */
#include "judge/state.h"

/* Shorter waits are not worth a countdown. */
static const usec_t notable_wait = 2 * SECOND;

/* For a message or action to reach the UE. */
static const usec_t time_in_flight = 250 * MILLISECOND;

const struct step *lane_step(const struct lane *lane)
{
    return lane->at == NO_STEP ? NULL : &lane->judge->steps[lane->at];
}

struct outcome *outcome_of(const struct judge *judge, const struct step *step)
{
    return &judge->outcomes[step - judge->steps];
}

bool step_applies(const struct judge *judge, const struct step *step)
{
    if ((step->only_if & ~judge->ue.options) || (step->unless & judge->ue.options))
        return false;
    const struct outcome *request =
        step->request == NO_STEP ? NULL : &judge->outcomes[step->request];
    if (request && request->state == STATE_SKIPPED)
        return false;
    /* Nothing is retransmitted on TCP. */
    return !(request && step->is_repeat && request->state == STATE_DONE &&
             request->seen.flow.transport == TRANSPORT_TCP);
}

void step_finish(struct judge *judge, const struct step *step, const struct observed_message *seen)
{
    struct outcome *outcome = outcome_of(judge, step);
    outcome->state = STATE_DONE;
    outcome->at = seen ? seen->at : judge_now(judge);
    if (seen)
        observed_keep(&outcome->seen, seen);
}

static const struct registration *timed_registration(const struct judge *judge,
                                                     const struct step *step)
{
    return &judge->history
                ->registrations[step->bearer == BEARER_NORMAL ? BEARER_NORMAL : BEARER_EMERGENCY];
}

usec_t step_due(const struct judge *judge, const struct step *step, usec_t since)
{
    const struct moment *when = &step->when;
    const struct registration *registration = timed_registration(judge, step);
    if (when->kind == MOMENT_AFTER)
        return since + when->offset;
    if (when->kind == MOMENT_FROM_STEP && judge->outcomes[when->anchor].state == STATE_DONE)
        return judge->outcomes[when->anchor].at + when->offset;
    if (when->kind == MOMENT_HALF_EXPIRY && registration->grant)
        return registration->granted_at + registration->granted_for / 2;
    return NEVER;
}

bool step_window(const struct lane *lane, const struct step *step, usec_t *earliest, usec_t *latest)
{
    const struct judge *judge = lane->judge;
    const usec_t due = step_due(judge, step, lane->since);
    if (due == NEVER)
        return false;
    *earliest = due - judge->ue.tolerance;
    *latest = due + judge_lateness(judge);
    /* If the 200 had to be sent again, the UE may count from then. */
    const struct registration *registration = timed_registration(judge, step);
    if (step->when.kind == MOMENT_HALF_EXPIRY && registration->current &&
        registration->current->last_confirmed > registration->granted_at)
        *latest += registration->current->last_confirmed - registration->granted_at;
    return true;
}

static void on_wake(void *context)
{
    lanes_advance(((struct lane *)context)->judge);
}

static void announce_wait(const struct lane *lane, const struct step *step, usec_t until)
{
    struct judge *judge = lane->judge;
    const usec_t real = (until - judge_now(judge)) / judge->setup.speed;
    if (real < notable_wait || !judge->stage.progress)
        return;
    struct text text = {0};
    text_puts(&text, step->kind == STEP_EXPECT ? "waiting for "
                     : step->kind == STEP_WAIT ? "waiting "
                                               : "waiting to go on with ");
    step_describe(step, &text);
    transcript_wait(&judge->transcript, step, text_string(&text), usec_to_seconds(real));
    text_free(&text);
}

/* Whether the lane has to sleep until `due`. */
static bool sleeps(struct lane *lane, const struct step *step, usec_t due)
{
    const usec_t left = due - judge_now(lane->judge);
    if (due == NEVER || left <= 0)
        return false;
    if (!timer_running(&lane->timer) && step->kind != STEP_LISTEN)
        announce_wait(lane, step, due);
    timer_start(&lane->timer, lane->judge->setup.clock, left, on_wake, lane);
    return true;
}

static void on_deadline(void *context)
{
    struct lane *lane = context;
    struct judge *judge = lane->judge;
    const struct step *step = lane_step(lane);
    if (step->optional)
        outcome_of(judge, step)->state = STATE_SKIPPED;
    else
        diagnose_missing(lane, step);
    lanes_advance(judge);
}

bool step_came_too_late(const struct lane *lane, const struct step *step)
{
    struct judge *judge = lane->judge;
    const usec_t due = step->when.kind == MOMENT_HALF_EXPIRY ? step_due(judge, step, 0) : NEVER;
    if (due == NEVER ||
        (!judge->has_refreshed_aside && lane->stimulated_at <= due - time_in_flight))
        return false;
    judge_stop(judge, VERDICT_INCONCLUSIVE,
               "the case had not come to step %s by half of the registration time", step->label);
    return true;
}

static void await_message(struct lane *lane, const struct step *step)
{
    struct judge *judge = lane->judge;
    const struct bench_timers *timers = &judge->setup.bench->timers;
    if (step->is_repeat && judge->outcomes[step->request].was_repeated) {
        step_finish(judge, step, NULL);
        return;
    }
    if (step_came_too_late(lane, step))
        return;
    usec_t earliest = 0;
    usec_t from = lane->since;
    const bool is_timed = step_window(lane, step, &earliest, &from);
    /* In a foreign capture nobody knows when the UE was told, or switched on. */
    if (!is_timed && lane->follows_action && (judge->unanswered_actions || judge->ue.is_foreign)) {
        timer_stop(&lane->timer);
        return;
    }
    usec_t limit = step->within ? step->within : lane->is_slow_start ? timers->start : timers->wait;
    limit = step->optional && !step->within ? timers->t1
            : step->optional                ? limit
                                            : judge_patience(judge, limit);
    usec_t deadline = (from > lane->since ? from : lane->since) + limit;
    /* The message has most likely been seen already, on its way to the wrong place. */
    if (judge->hurried_at != NEVER && judge->hurried_at >= lane->since && !is_timed &&
        judge->hurried_at + 2 * timers->t1 < deadline)
        deadline = judge->hurried_at + 2 * timers->t1;
    if (!timer_running(&lane->timer))
        announce_wait(lane, step, is_timed ? step_due(judge, step, lane->since) : deadline);
    timer_start(&lane->timer, judge->setup.clock, deadline - judge_now(judge), on_deadline, lane);
}

static void note_unobserved(struct judge *judge, const struct step *step, const char *name,
                            const char *actual)
{
    const struct rule_info rule = {name, step->clause ? step->clause : "TS 36.508", ""};
    transcript_check(&judge->transcript, judge_place(judge, step, NO_MESSAGE), &rule,
                     &(struct finding){.result = RESULT_NOT_OBSERVED,
                                       .expected = step->subject,
                                       .actual = actual});
}

static void tell_ue(struct lane *lane, const struct step *step)
{
    struct judge *judge = lane->judge;
    const bool live = judge_is_live(judge);
    if (!live && !judge->ue.is_foreign)
        return;
    if (live && ((judge->unanswered_actions && !step->is_set_up) ||
                 sleeps(lane, step, step_due(judge, step, lane->since))))
        return;
    struct err err;
    const bool activates =
        step->bearer == BEARER_EMERGENCY || string_is(step->subject, "dial-emergency");
    if (live && activates && !judge->stage.activate_emergency(judge->context, &err)) {
        judge_stop(judge, VERDICT_ERROR, "%s", err.text);
        return;
    }
    struct text line = {0};
    judge_spell_action(judge, step, &line);
    if (live) {
        judge->stage.act(judge->context, text_string(&line));
    } else {
        note_unobserved(judge, step, "driver", "the capture does not say what the UE was told");
        judge_action(judge, text_string(&line));
    }
    text_free(&line);
}

static void send_message(struct lane *lane, const struct step *step)
{
    struct judge *judge = lane->judge;
    const struct outcome *request = step->status ? &judge->outcomes[step->request] : NULL;
    if (!judge_is_live(judge) || sleeps(lane, step, step_due(judge, step, lane->since)))
        return;
    if (request && request->state != STATE_DONE) {
        judge_stop(judge, VERDICT_INCONCLUSIVE, "step %s answers a request that has not come",
                   step->label);
        return;
    }
    struct outgoing_message outgoing = step->outgoing;
    if (step->has_short_expiry)
        outgoing.expires = judge->setup.bench->timers.short_expiry;
    struct err err = {"the network sent something else"};
    judge->saying = step;
    const enum network_status status =
        judge->stage.say(judge->context, request ? &request->seen : NULL, &outgoing, &err);
    judge->saying = NULL;
    if (outcome_of(judge, step)->state == STATE_PENDING)
        judge_stop(judge, status == NETWORK_BROKEN ? VERDICT_ERROR : VERDICT_INCONCLUSIVE,
                   "step %s could not send %s: %s", step->label, step->subject, err.text);
}

/* In a capture the next message or action shows that a pause is over. */
static void pause_lane(struct lane *lane, const struct step *step)
{
    struct judge *judge = lane->judge;
    const struct call *call = history_latest_call(judge->history);
    const bool has_heard = step->kind == STEP_LISTEN && call && judge->media_at != NEVER &&
                           judge->media_at >= call->invite.at;
    const bool shows_its_end =
        !judge_is_live(judge) &&
        (step->next == NO_STEP || judge->steps[step->next].kind != STEP_EXPECT);
    if (has_heard || shows_its_end || !sleeps(lane, step, step_due(judge, step, lane->since)))
        step_finish(judge, step, NULL);
}

static void open_lane(struct judge *judge, int first, struct lane *parent)
{
    judge->lanes[judge->lane_count++] =
        (struct lane){.judge = judge,
                      .at = first,
                      .since = judge_now(judge),
                      .stimulated_at = parent ? parent->stimulated_at : 0,
                      .parent = parent,
                      .follows_action = parent && parent->follows_action,
                      .is_slow_start = parent && parent->is_slow_start};
}

static void fork_lane(struct lane *lane, const struct step *step)
{
    if (!lane->has_entered) {
        lane->open_branches = step->branch_count;
        for (size_t i = 0; i < step->branch_count; i++)
            open_lane(lane->judge, step->branches[i], lane);
    }
    if (!lane->open_branches)
        step_finish(lane->judge, step, NULL);
}

static void try_step(struct lane *lane, const struct step *step)
{
    switch (step->kind) {
    case STEP_UE:
        tell_ue(lane, step);
        break;
    case STEP_EXPECT:
        await_message(lane, step);
        break;
    case STEP_SEND:
        send_message(lane, step);
        break;
    case STEP_WAIT:
    case STEP_LISTEN:
        pause_lane(lane, step);
        break;
    case STEP_PARALLEL:
        fork_lane(lane, step);
        break;
    case STEP_RADIO:
        note_unobserved(lane->judge, step, "radio", "this cannot be seen in IP traffic");
        step_finish(lane->judge, step, NULL);
        break;
    default:
        guard_begin(lane->judge, step);
    }
    lane->has_entered = true;
}

/* Whether the lane moved on, or gave rise to others. */
static bool advance_lane(struct lane *lane)
{
    struct judge *judge = lane->judge;
    const struct step *step = lane_step(lane);
    if (!step)
        return false;
    struct outcome *outcome = outcome_of(judge, step);
    if (outcome->state == STATE_PENDING && !step_applies(judge, step))
        outcome->state = STATE_SKIPPED;
    if (outcome->state == STATE_PENDING)
        try_step(lane, step);
    if (outcome->state == STATE_PENDING || judge->is_decided)
        return false;
    timer_stop(&lane->timer);
    if (outcome->state == STATE_DONE && (step->kind == STEP_EXPECT || step->kind == STEP_PARALLEL))
        lane->follows_action = lane->is_slow_start = false;
    if (outcome->state == STATE_DONE && (step->kind == STEP_SEND || step->kind == STEP_UE))
        lane->stimulated_at = outcome->at;
    lane->at = step->next;
    lane->has_entered = false;
    /* A delay counts from a message's arrival, however long a busy rig took to read it. */
    if (step->kind != STEP_EXPECT || outcome->state != STATE_DONE)
        lane->since = judge_now(judge);
    else if (outcome->at > lane->since)
        lane->since = outcome->at;
    if (lane->at == NO_STEP && lane->parent)
        lane->parent->open_branches--;
    return true;
}

static void on_closing(void *context)
{
    struct judge *judge = context;
    struct err err;
    if (judge->stage.settle && !judge->stage.settle(judge->context, &err))
        judge_stop(judge, VERDICT_ERROR, "%s", err.text);
    if (!judge->is_decided)
        guards_end(judge);
    judge_decide(judge);
}

void lanes_advance(struct judge *judge)
{
    if (judge->is_advancing || !judge->lane_count)
        return;
    judge->is_advancing = true;
    for (bool moved = true; moved;) {
        moved = false;
        for (size_t i = 0; i < judge->lane_count; i++)
            while (!judge->is_decided && advance_lane(&judge->lanes[i]))
                moved = true;
    }
    judge->is_advancing = false;
    if (!judge->is_decided && judge->lanes[0].at == NO_STEP && !judge->unanswered_actions &&
        !guards_running(judge) && !timer_running(&judge->closing))
        timer_start(&judge->closing, judge->setup.clock, 0, on_closing, judge);
}

void lanes_start(struct judge *judge)
{
    open_lane(judge, 0, NULL);
    lanes_advance(judge);
}

void lanes_stop(struct judge *judge)
{
    for (size_t i = 0; i < judge->lane_count; i++)
        timer_stop(&judge->lanes[i].timer);
    for (size_t i = 0; i < judge->step_count; i++)
        timer_stop(&judge->outcomes[i].guard_end);
    timer_stop(&judge->closing);
    timer_stop(&judge->challenge_watch);
}
