/* `forbid` and `ignore`: steps that stay in force while the lanes go on. */
#include "judge/state.h"

static void describe_ban(const struct judge *judge, const struct step *step, struct text *out)
{
    text_puts(out, "no ");
    step_describe(step, out);
    if (step->when.kind != MOMENT_NONE)
        text_printf(out, " before %.1f s (%s%s)",
                    usec_to_seconds(step_due(judge, step, outcome_of(judge, step)->at)),
                    step->when.kind == MOMENT_AFTER ? "for " : "", step->when.text);
}

static void report(struct judge *judge, const struct step *step, enum result result, int row,
                   const char *actual)
{
    struct outcome *outcome = outcome_of(judge, step);
    struct text expected = {0};
    describe_ban(judge, step, &expected);
    judge_conduct(judge, judge_place(judge, step, row), RULE_FORBIDDEN, result,
                  text_string(&expected), actual);
    if (result != RESULT_PASS && (result != RESULT_FAIL || step->in_preamble))
        judge_stop(judge, VERDICT_INCONCLUSIVE, "step %s: expected %s; %s", step->label,
                   text_string(&expected), actual);
    text_free(&expected);
    timer_stop(&outcome->guard_end);
}

static bool happened_since(usec_t event, usec_t start)
{
    return event != NEVER && event >= start;
}

static void end_guard(struct judge *judge, const struct step *step)
{
    struct outcome *outcome = outcome_of(judge, step);
    outcome->is_guarding = false;
    if (step->kind != STEP_FORBID)
        return;
    if (happened_since(judge->blind_at, outcome->at) ||
        happened_since(judge->unreadable_at, outcome->at))
        report(judge, step, RESULT_NOT_OBSERVED, NO_MESSAGE,
               "there were packets that could not be read");
    else
        report(judge, step, RESULT_PASS, NO_MESSAGE, "none came");
    if (step->when.kind != MOMENT_NONE)
        transcript_window(&judge->transcript, step, step_due(judge, step, outcome->at), NEVER,
                          NEVER);
}

static void on_guard_end(void *context)
{
    const struct outcome *outcome = context;
    struct judge *judge = outcome->judge;
    struct err err;
    if (judge->stage.settle && !judge->stage.settle(judge->context, &err))
        judge_stop(judge, VERDICT_ERROR, "%s", err.text);
    if (!judge->is_decided)
        end_guard(judge, &judge->steps[outcome - judge->outcomes]);
    lanes_advance(judge);
}

void guard_begin(struct judge *judge, const struct step *step)
{
    struct outcome *outcome = outcome_of(judge, step);
    step_finish(judge, step, NULL);
    outcome->judge = judge;
    outcome->is_guarding = true;
    const usec_t end = step_due(judge, step, outcome->at);
    if (end != NEVER)
        timer_start(&outcome->guard_end, judge->setup.clock, end - judge_now(judge), on_guard_end,
                    outcome);
    else if (step->when.kind != MOMENT_NONE)
        judge_stop(judge, VERDICT_INCONCLUSIVE, "step %s lasts until %s, which is not known",
                   step->label, step->when.text);
}

const struct step *guard_against(const struct judge *judge, enum step_kind kind,
                                 const struct observed_message *seen)
{
    for (size_t i = 0; i < judge->step_count; i++) {
        const struct step *step = &judge->steps[i];
        if (judge->outcomes[i].is_guarding && step->kind == kind &&
            message_is_request(seen->message, step->subject) &&
            (step->bearer == BEARER_COUNT || step->bearer == judge_bearer_of(judge, seen)))
            return step;
    }
    return NULL;
}

/* A foreign capture cannot tell a dropped call from a user who hung up. */
static bool may_be_the_user(const struct judge *judge, const struct observed_message *seen)
{
    return judge->ue.is_foreign && message_is_request(seen->message, "BYE");
}

void guard_break(struct judge *judge, const struct step *step, const struct observed_message *seen,
                 int row)
{
    struct outcome *outcome = outcome_of(judge, step);
    struct text actual = {0};
    message_summarise(seen->message, &actual);
    text_printf(&actual, " came at %.1f s", usec_to_seconds(seen->at));
    if (may_be_the_user(judge, seen))
        text_puts(&actual, ", perhaps because the user hung up");
    report(judge, step, may_be_the_user(judge, seen) ? RESULT_NOT_OBSERVED : RESULT_FAIL, row,
           text_string(&actual));
    if (step->when.kind != MOMENT_NONE)
        transcript_window(&judge->transcript, step, step_due(judge, step, outcome->at), NEVER,
                          seen->at);
    outcome->is_guarding = false;
    text_free(&actual);
}

const struct step *guards_running(const struct judge *judge)
{
    for (size_t i = 0; i < judge->step_count; i++)
        if (judge->steps[i].kind == STEP_FORBID && timer_running(&judge->outcomes[i].guard_end))
            return &judge->steps[i];
    return NULL;
}

void guards_end(struct judge *judge)
{
    for (size_t i = 0; i < judge->step_count; i++)
        if (judge->outcomes[i].is_guarding)
            end_guard(judge, &judge->steps[i]);
}
