#include "judge/actions.h"

#include "judge/decision.h"
#include "judge/transcript.h"
#include "judge/ue.h"
#include "rules/catalog.h"

/* The line for the driver, with what the bench adds to it. */
static void spell(const struct judge *judge, const struct step *step, struct text *line)
{
    /* Due north, far beyond any sensible limit. */
    static const double moved_degrees = 0.05;
    const struct bench *bench = judge->setup.bench;
    const bool moves = string_is(step->subject, "set-location moved");
    const double latitude = bench->position.latitude;
    if (string_is(step->subject, "dial"))
        text_printf(line, "dial %s", bench->ordinary_number);
    else if (string_is(step->subject, "send-sms") || string_is(step->subject, "send-sms emergency"))
        text_printf(line, "send-sms %s Test message from sosrig",
                    string_is(step->subject, "send-sms") ? bench->ordinary_number
                                                         : bench->emergency_number);
    else if (!moves && !string_is(step->subject, "set-location"))
        text_puts(line, step->subject);
    /* A vehicle needs its position for the MSD, whether or not it sends a PIDF-LO. */
    else if (bench->options & OPTION_BIT(OPTION_GEOLOCATION) ||
             judge->setup.scenario->needs & OPTION_BIT(OPTION_ECALL))
        text_printf(line, "set-location %.6f %.6f",
                    latitude + (!moves                          ? 0
                                : latitude + moved_degrees > 90 ? -moved_degrees
                                                                : moved_degrees),
                    bench->position.longitude);
    else
        text_puts(line, "clear-location");
}

bool action_is_of(const struct judge *judge, const struct step *step, const char *line)
{
    struct text spelt = {0};
    if (step->kind == STEP_UE)
        spell(judge, step, &spelt);
    const bool is_of = step->kind == STEP_UE && string_is(text_string(&spelt), line);
    text_free(&spelt);
    return is_of;
}

static struct action parsed(const char *line)
{
    struct action action;
    if (!action_parse(line, &action, NULL))
        action.kind = ACTION_COUNT;
    return action;
}

static void complete(const struct judge *judge, const struct sequence *sequence,
                     enum action_kind kind)
{
    const struct step *step = sequence->step;
    if (kind == ACTION_CLEAR_LOCATION && string_is(step->subject, "set-location")) {
        const struct rule_info *rule = rule_named("location.position");
        struct finding finding = without_option(ue_profile(judge), OPTION_GEOLOCATION);
        finding.expected = rule->summary;
        findings_add(judge->findings, (struct place){.message = NO_MESSAGE}, rule, &finding);
    }
    sequence_note_action(judge, sequence,
                         kind == ACTION_POWER_ON || (kind != ACTION_COUNT && action_dials(kind)));
    step_finish(judge, step, NULL);
}

void action_observe(const struct judge *judge, const char *line)
{
    const struct action action = parsed(line);
    ue_follow(judge, &action, true);
    transcript_event(judge->transcript, judge_now(judge), "action", "%s", line);
    if (decision_is_made(judge) || !judge->setup.scenario)
        return;
    for (size_t i = 0; i < sequence_count(judge); i++) {
        const struct sequence *sequence = sequence_at(judge, i);
        if (sequence->step && step_is_pending(judge, sequence->step) &&
            action_is_of(judge, sequence->step, line)) {
            complete(judge, sequence, action.kind);
            return;
        }
    }
    decision_stop(judge, VERDICT_INCONCLUSIVE,
                  "the UE was told \"%s\", which this case does not ask for there", line);
}

void action_take(const struct judge *judge, const struct sequence *sequence)
{
    const struct step *step = sequence->step;
    struct text line = {0};
    spell(judge, step, &line);
    const struct action action = parsed(text_string(&line));
    const bool activates = step->bearer == BEARER_EMERGENCY || action_dials_emergency(action.kind);
    struct err err;
    if (!source_shows(judge, ASPECT_USER_ACTIONS)) {
        report_unobserved(judge, step, "driver", "the capture does not say what the UE was told");
        ue_follow(judge, &action, false);
        complete(judge, sequence, action.kind);
    } else if (activates && judge->io.activate_emergency &&
               !judge->io.activate_emergency(judge->context, &err)) {
        decision_stop(judge, VERDICT_ERROR, "%s", err.text);
    } else if (judge->io.act) {
        judge->io.act(judge->context, text_string(&line));
    }
    text_free(&line);
}
