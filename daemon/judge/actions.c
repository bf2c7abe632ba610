/* What the UE is told, and the driver's answers. */
#include "judge/state.h"

void judge_spell_action(const struct judge *judge, const struct step *step, struct text *line)
{
    const struct bench *bench = judge->setup.bench;
    if (string_is(step->subject, "dial"))
        text_printf(line, "dial %s", bench->ordinary_number);
    else if (string_is(step->subject, "send-sms"))
        text_printf(line, "send-sms %s Test message from sosrig", bench->ordinary_number);
    else if (!string_is(step->subject, "set-location"))
        text_puts(line, step->subject);
    else if (bench->options & OPTION_BIT(OPTION_GEOLOCATION))
        text_printf(line, "set-location %.6f %.6f", bench->position.latitude,
                    bench->position.longitude);
    else
        text_puts(line, "clear-location");
}

static void follow_action(struct judge *judge, const struct action *action)
{
    struct profile *ue = &judge->ue;
    if (action->kind == ACTION_CLEAR_LOCATION)
        ue->location = LOCATION_NONE;
    if (action->kind == ACTION_SET_LOCATION &&
        parse_real(action->latitude, &ue->position.latitude) &&
        parse_real(action->longitude, &ue->position.longitude))
        ue->location = LOCATION_GIVEN;
    if ((action->kind == ACTION_DIAL || action->kind == ACTION_SEND_SMS) && !ue->is_foreign)
        string_copy(ue->dialled, sizeof ue->dialled, action->number);
    if (action->kind == ACTION_DIAL || action->kind == ACTION_DIAL_EMERGENCY)
        judge->calls_before_dialling = judge->history->call_count;
    if (action->kind == ACTION_HANG_UP)
        judge->calls_before_dialling = SIZE_MAX;
}

static struct lane *lane_asking_for(struct judge *judge, const char *action)
{
    struct lane *found = NULL;
    struct text line = {0};
    for (size_t i = 0; i < judge->lane_count && !found; i++) {
        const struct step *step = lane_step(&judge->lanes[i]);
        if (!step || step->kind != STEP_UE || outcome_of(judge, step)->state != STATE_PENDING)
            continue;
        text_clear(&line);
        judge_spell_action(judge, step, &line);
        found = string_is(text_string(&line), action) ? &judge->lanes[i] : NULL;
    }
    text_free(&line);
    return found;
}

void judge_action(struct judge *judge, const char *action)
{
    struct action parsed = {.kind = ACTION_COUNT};
    if (action_parse(action, &parsed, NULL))
        follow_action(judge, &parsed);
    if (!judge->ue.is_foreign) {
        transcript_event(&judge->transcript, judge_now(judge), "action", "%s", action);
        judge->unanswered_actions++;
    }
    if (judge->is_decided || !judge->setup.scenario)
        return;
    struct lane *lane = lane_asking_for(judge, action);
    if (!lane) {
        judge_stop(judge, VERDICT_INCONCLUSIVE,
                   "the UE was told \"%s\", which this case does not ask for there", action);
        return;
    }
    lane->follows_action = true;
    lane->is_slow_start = parsed.kind == ACTION_POWER_ON || parsed.kind == ACTION_DIAL ||
                          parsed.kind == ACTION_DIAL_EMERGENCY;
    step_finish(judge, lane_step(lane), NULL);
    lanes_advance(judge);
}

void judge_acted(struct judge *judge)
{
    if (!judge->unanswered_actions || --judge->unanswered_actions)
        return;
    /* The time that a driver or an operator took is not the UE's. */
    for (size_t i = 0; i < judge->lane_count; i++) {
        const struct step *step = lane_step(&judge->lanes[i]);
        if (step && step->kind == STEP_EXPECT && judge->lanes[i].follows_action)
            judge->lanes[i].since = judge_now(judge);
    }
    lanes_advance(judge);
}
