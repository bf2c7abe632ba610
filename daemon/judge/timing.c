#include "judge/timing.h"

#include "judge/decision.h"
#include "judge/transcript.h"
#include "judge/ue.h"

/* A faster clock magnifies every delay of the machine, so limits leave it this much real time. */
static const usec_t real_patience = 5 * SECOND;
static const usec_t real_lateness = 200 * MILLISECOND;
/* For a message or action to reach the UE. */
static const usec_t time_in_flight = 250 * MILLISECOND;

usec_t patience_for(const struct judge *judge, usec_t limit)
{
    const usec_t floor = judge->setup.speed > 1 ? real_patience * judge->setup.speed : 0;
    return limit > floor ? limit : floor;
}

static const struct registration *timed_registration(const struct judge *judge,
                                                     const struct step *step)
{
    return &judge->history
                ->registrations[step->bearer == BEARER_NORMAL ? BEARER_NORMAL : BEARER_EMERGENCY];
}

static usec_t time_of(const struct judge *judge, const struct step *step, const struct moment *when,
                      usec_t since)
{
    const struct registration *registration = timed_registration(judge, step);
    if (when->kind == MOMENT_AFTER)
        return since + when->offset;
    if (when->kind == MOMENT_FROM_STEP &&
        outcome_referred(judge, when->anchor)->state == STATE_DONE)
        return outcome_referred(judge, when->anchor)->at + when->offset;
    if (when->kind == MOMENT_HALF_EXPIRY && registration->grant)
        return registration->granted_at + registration->granted_for / 2;
    return NEVER;
}

usec_t step_due(const struct judge *judge, const struct step *step, usec_t since)
{
    const usec_t due = time_of(judge, step, &step->when, since);
    const usec_t latest = time_of(judge, step, &step->by, since);
    return due != NEVER && latest < due ? latest : due;
}

bool step_window(const struct judge *judge, const struct sequence *sequence,
                 const struct step *step, usec_t *earliest, usec_t *latest)
{
    const usec_t due = step_due(judge, step, sequence->since);
    const usec_t tolerance = ue_profile(judge)->tolerance;
    if (due == NEVER)
        return false;
    *earliest = due - tolerance;
    const usec_t span = step->when.span ? patience_for(judge, step->when.span) : 0;
    *latest = due + span + tolerance + real_lateness * (judge->setup.speed - 1);
    /* If the 200 had to be sent again, the UE may count from then. */
    const struct registration *registration = timed_registration(judge, step);
    if (step->when.kind == MOMENT_HALF_EXPIRY && registration->current &&
        registration->current->last_confirmed > registration->granted_at)
        *latest += registration->current->last_confirmed - registration->granted_at;
    return true;
}

/* Whether the registration was refreshed, or is being so, with no step waiting for that. */
static bool has_refreshed_unasked(const struct judge *judge, const struct step *step)
{
    const struct registration *registration = timed_registration(judge, step);
    const struct message *latest = registration->latest.message;
    for (size_t i = 0; i < step_count(judge); i++)
        if (outcome_of(judge, step_at(judge, (int)i))->seen.message == latest)
            return false;
    return registration->old || registration->pending ||
           (registration->current && registration->request != latest);
}

bool step_came_too_late(const struct judge *judge, const struct sequence *sequence,
                        const struct step *step)
{
    const usec_t due = step->when.kind == MOMENT_HALF_EXPIRY ? step_due(judge, step, 0) : NEVER;
    if (due == NEVER ||
        (!has_refreshed_unasked(judge, step) && sequence->stimulated_at <= due - time_in_flight))
        return false;
    decision_stop(judge, VERDICT_INCONCLUSIVE,
                  "the case had not come to step %s by half of the registration time", step->label);
    return true;
}

void step_check_time(const struct judge *judge, const struct sequence *sequence, struct place place,
                     usec_t at)
{
    const struct step *step = place.step;
    usec_t earliest = 0;
    usec_t latest = 0;
    if (!step_window(judge, sequence, step, &earliest, &latest)) {
        if (step->when.kind != MOMENT_NONE)
            decision_doubt(judge, "a timed step came before the time that it counts from");
        return;
    }
    char *from = alloc_printf("not before %.1f s (%s, less the tolerance)",
                              usec_to_seconds(earliest), step->when.text);
    char *until = alloc_printf("not after %.1f s (%s, plus the tolerance)", usec_to_seconds(latest),
                               step->when.text);
    char *actual = alloc_printf("at %.1f s", usec_to_seconds(at));
    place.only_warns = place.only_warns || step->otherwise != OTHERWISE_FAIL;
    report_sequence(judge, place, RULE_EARLY,
                    resting_on(ASPECT_TIME, judged(at >= earliest, from, actual)));
    report_sequence(judge, place, RULE_LATE,
                    resting_on(ASPECT_TIME, judged(at <= latest, until, actual)));
    if (!source_shows(judge, ASPECT_TIME))
        decision_doubt(judge, "the case has a timed step, and the capture has no times");
    else if ((at < earliest || at > latest) && step->otherwise == OTHERWISE_INCONCLUSIVE)
        decision_doubt(judge, "a timed step came at another time than the case needs");
    transcript_window(judge->transcript, step, earliest, latest, at);
    free(from);
    free(until);
    free(actual);
}
