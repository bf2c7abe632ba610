#include "judge/guards.h"

#include "judge/claims.h"
#include "judge/decision.h"
#include "judge/incidents.h"
#include "judge/timing.h"
#include "judge/transcript.h"
#include "judge/ue.h"

struct guard {
    const struct step *step;
    usec_t begin, end;
};

/* Those in force. */
struct guards {
    struct guard *items;
    size_t count;
};

struct guards *guards_new(size_t step_count)
{
    struct guards *guards = NEW(struct guards);
    guards->items = alloc_zeroed(step_count * sizeof(struct guard));
    return guards;
}

void guards_free(struct guards *guards)
{
    free(guards->items);
    free(guards);
}

static struct guard take(struct guards *guards, size_t index)
{
    const struct guard guard = guards->items[index];
    for (guards->count--; index < guards->count; index++)
        guards->items[index] = guards->items[index + 1];
    return guard;
}

/* `at` is when it was broken, or NEVER. */
static void report(const struct judge *judge, struct guard guard, struct place place,
                   struct finding finding, usec_t at)
{
    const struct step *step = guard.step;
    struct text expected = {0};
    text_puts(&expected, "no ");
    step_describe(step, &expected);
    if (guard.end != NEVER)
        text_printf(&expected, " before %.1f s (%s%s)", usec_to_seconds(guard.end),
                    step->when.kind == MOMENT_AFTER ? "for " : "", step->when.text);
    finding.expected = text_string(&expected);
    place.only_warns = place.only_warns || step->otherwise != OTHERWISE_FAIL;
    const enum result result = report_sequence(judge, place, RULE_FORBIDDEN, finding);
    if (result != RESULT_PASS && step->otherwise != OTHERWISE_WARN &&
        (result != RESULT_FAIL || place.only_warns))
        decision_stop(judge, VERDICT_INCONCLUSIVE, "step %s: expected %s; %s", step->label,
                      finding.expected, finding.actual);
    if (guard.end != NEVER)
        transcript_window(judge->transcript, step, guard.end, NEVER, at);
    text_free(&expected);
}

void guard_begin(const struct judge *judge, const struct step *step)
{
    const usec_t end = step_due(judge, step, judge_now(judge));
    step_finish(judge, step, NULL);
    if (end != NEVER || step->when.kind == MOMENT_NONE) {
        judge->guards->items[judge->guards->count++] = (struct guard){step, judge_now(judge), end};
        return;
    }
    char *reason =
        alloc_printf("step %s lasts until %s, which is not known", step->label, step->when.text);
    decision_doubt(judge, reason);
    free(reason);
}

const struct step *guard_against(const struct judge *judge, enum step_kind kind,
                                 const struct observed_message *seen)
{
    for (size_t i = 0; i < judge->guards->count; i++) {
        const struct step *step = judge->guards->items[i].step;
        if (step->kind == kind && step_names(step, seen->message) &&
            step_is_in_call(judge, step, seen->message) &&
            (step->bearer == BEARER_COUNT || step->bearer == history_purpose(judge->history, seen)))
            return step;
    }
    return NULL;
}

void guard_break(const struct judge *judge, const struct step *step,
                 const struct observed_message *seen, struct place place)
{
    size_t index = 0;
    while (judge->guards->items[index].step != step)
        index++;
    const bool may_be_the_user =
        message_is_request(seen->message, "BYE") && !source_shows(judge, ASPECT_USER_ACTIONS);
    struct text actual = {0};
    message_summarise(seen->message, &actual);
    text_printf(&actual, " came at %.1f s%s", usec_to_seconds(seen->at),
                may_be_the_user ? ", perhaps because the user hung up" : "");
    struct place own = place_of(judge, step, place.message);
    own.frame = place.frame;
    report(judge, take(judge->guards, index), own,
           may_be_the_user ? unobserved(text_string(&actual))
                           : judged(false, NULL, text_string(&actual)),
           seen->at);
    text_free(&actual);
}

usec_t guards_next_end(const struct judge *judge)
{
    usec_t next = NEVER;
    for (size_t i = 0; i < judge->guards->count; i++)
        next = judge->guards->items[i].end < next ? judge->guards->items[i].end : next;
    return next;
}

void guards_end(const struct judge *judge, usec_t by)
{
    for (size_t i = 0; i < judge->guards->count && !decision_is_made(judge);) {
        if (judge->guards->items[i].end > by) {
            i++;
            continue;
        }
        const struct guard guard = take(judge->guards, i);
        if (guard.step->kind == STEP_FORBID)
            report(judge, guard, place_of(judge, guard.step, NO_MESSAGE),
                   incidents_hide_messages(judge, guard.begin)
                       ? unobserved("there were packets that could not be read")
                       : judged(true, NULL, "none came"),
                   NEVER);
    }
}

const struct step *guards_forbidding(const struct judge *judge, bool is_timed)
{
    for (size_t i = 0; i < judge->guards->count; i++) {
        const struct guard *guard = &judge->guards->items[i];
        if (guard->step->kind == STEP_FORBID && (!is_timed || guard->end != NEVER))
            return guard->step;
    }
    return NULL;
}
