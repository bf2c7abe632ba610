#include "run/replay_judge.h"

#include "judge/judge.h"
#include "report/report_values.h"

/* A packet's time is the tap's and a timer's the loop's. At the end of the rig's own capture,
 * timers get this much real time to catch up with what the live run had already concluded. */
static const usec_t closing_slack = 300 * MILLISECOND;

struct replay_judge {
    struct replay_judge_setup setup;
    struct clock *clock;
    struct judge *judge;
    usec_t start;
    uint8_t ip_version;
    bool is_emergency_active;
};

struct replay_judge *replay_judge_new(const struct replay_judge_setup *setup, usec_t start)
{
    struct replay_judge *replay = NEW(struct replay_judge);
    replay->setup = *setup;
    replay->start = setup->is_own ? 0 : start;
    replay->clock = clock_new_manual();
    clock_advance(replay->clock, replay->start);
    struct judge *judge = replay->judge = judge_new(
        &(struct judge_setup){.scenario = setup->scenario,
                              .bench = setup->bench,
                              .clock = replay->clock,
                              .speed = setup->speed,
                              .unseen = (setup->is_own ? 0 : ASPECTS_OF_A_BENCH) |
                                        (setup->lacks_times ? ASPECT_BIT(ASPECT_TIME) : 0),
                              .is_brief = setup->is_brief},
        &(struct judge_io){0}, NULL);
    if (judge_applies(judge) && setup->is_own && judge_access(judge) != setup->bench->access)
        judge_stop(judge, VERDICT_INCONCLUSIVE, "the capture was made on %s",
                   access_names[setup->bench->access]);
    if (setup->has_gaps)
        judge_gap_throughout(judge, "The capture says that packets were dropped");
    judge_start(judge);
    return replay;
}

void replay_judge_free(struct replay_judge *judge)
{
    if (!judge)
        return;
    judge_free(judge->judge);
    clock_free(judge->clock);
    free(judge);
}

static void follow_bearer(struct replay_judge *replay, const char *name)
{
    const int change = name_index(bearer_change_names, BEARER_CHANGE_COUNT, name);
    if (change < 0)
        return;
    replay->is_emergency_active = change == BEARER_UP;
    judge_bearer(replay->judge, (enum bearer_change)change);
}

static void follow_cs_call(struct judge *judge, const char *note)
{
    const char *text = NULL;
    const enum cs_outcome outcome = note_read_cs_call(note, &text);
    judge_cs_call(judge, outcome, text);
}

static void follow_note(struct replay_judge *replay, enum note_kind kind, const char *text)
{
    struct judge *judge = replay->judge;
    if (kind == NOTE_ACTION)
        judge_action(judge, text);
    else if (kind == NOTE_ACTED)
        judge_acted(judge);
    else if (kind == NOTE_EXCUSE)
        judge_excuse(judge, text);
    else if (kind == NOTE_BEARER)
        follow_bearer(replay, text);
    else if (kind == NOTE_CS_CALL)
        follow_cs_call(judge, text);
    else if (kind == NOTE_ACTIVATED)
        replay->is_emergency_active = true;
    else if (kind == NOTE_LAB_FAULT || (kind == NOTE_RIG_FAULT && replay->setup.scenario))
        judge_stop(judge, kind == NOTE_RIG_FAULT ? VERDICT_ERROR : VERDICT_INCONCLUSIVE, "%s",
                   text);
    if (kind != NOTE_END || !replay->setup.scenario || judge_is_decided(judge))
        return;
    clock_advance(replay->clock, clock_now(replay->clock) + closing_slack * replay->setup.speed);
    judge_conclude(judge);
}

static void follow_message(struct replay_judge *replay, struct observed_message seen)
{
    /* The tap also saw what the bearer did not yet carry. */
    if (replay->setup.is_own && seen.bearer == BEARER_EMERGENCY && !replay->is_emergency_active)
        return;
    seen.date = seen.at;
    seen.at = clock_now(replay->clock);
    if (!(seen.unseen & ASPECT_BIT(ASPECT_ADDRESSES)))
        replay->ip_version = seen.flow.remote.version;
    judge_message(replay->judge, &seen);
}

static void follow_incident(const struct replay_judge *replay, struct incident incident)
{
    incident.at = clock_now(replay->clock);
    judge_incident(replay->judge, &incident);
}

static void follow_partial(const struct replay_judge *replay, struct observed_partial partial)
{
    partial.at = clock_now(replay->clock);
    judge_partial(replay->judge, &partial);
}

static void follow_media(const struct replay_judge *replay, struct observed_media media)
{
    media.at = clock_now(replay->clock);
    judge_media(replay->judge, &media);
}

void replay_judge_observe(struct replay_judge *judge, const struct observation *observation)
{
    clock_advance(judge->clock, observation->at);
    if (observation->kind == OBSERVED_MEDIA)
        follow_media(judge, *observation->media);
    else if (observation->kind == OBSERVED_MESSAGE)
        follow_message(judge, *observation->message);
    else if (observation->kind == OBSERVED_INCIDENT)
        follow_incident(judge, *observation->incident);
    else if (observation->kind == OBSERVED_PARTIAL)
        follow_partial(judge, *observation->partial);
    else if (observation->kind == OBSERVED_SIGNALLING)
        judge_signalling(judge->judge, observation->signalling);
    else if (observation->kind == OBSERVED_GAP)
        judge_gap(judge->judge, observation->text);
    else
        follow_note(judge, observation->note, observation->text);
}

json_t *replay_judge_conclude(struct replay_judge *judge, usec_t end, const char *damage)
{
    clock_advance(judge->clock, end);
    if (*damage)
        judge_note(judge->judge, damage);
    if (*damage && !judge->setup.scenario)
        judge_gap(judge->judge, "The file ends early");
    judge_conclude(judge->judge);
    json_t *result = judge_result(judge->judge);
    json_object_update_new(result,
                           json_pack("{si so so*}", "speed", (int)judge->setup.speed, "duration",
                                     json_seconds(clock_now(judge->clock) - judge->start), "ip",
                                     judge->ip_version ? json_integer(judge->ip_version) : NULL));
    return result;
}

bool replay_judge_saw_all_steps(const struct replay_judge *judge)
{
    return judge_has_seen_all_steps(judge->judge);
}
