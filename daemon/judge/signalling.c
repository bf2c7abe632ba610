#include "judge/signalling.h"

#include "judge/findings.h"
#include "judge/transcript.h"
#include "nas/describe.h"
#include "report/report_values.h"
#include "rules/nas.h"
#include "sip/register.h"
#include "sip/uri.h"

struct radio_steps {
    const struct step *reached[SCRIPT_MAX_STEPS];
    size_t count;
    size_t rows;         /* of NAS messages */
    bool ue_is_at_fault; /* by a rule on NAS, which may be why the core refused */
    bool lacks_sip, has_emergency_sip;
    enum nas_obstacle told;
};

struct radio_steps *radio_steps_new(void)
{
    return NEW(struct radio_steps);
}

void radio_steps_free(struct radio_steps *steps)
{
    free(steps);
}

/* What is being judged, and for whom. */
struct subject {
    const struct judge *judge;
    const struct step *step;                /* or NULL */
    const struct observed_signalling *seen; /* or NULL */
    bool is_judged;
};

static void on_finding(void *context, const struct rule_info *rule, const struct finding *finding,
                       const struct occurrence *where)
{
    const struct subject *subject = context;
    const struct judge *judge = subject->judge;
    const struct place place = {.step = subject->step,
                                .in_preamble = subject->step && subject->step->in_preamble,
                                .message = NO_MESSAGE,
                                .frame = where ? where->frame : (struct frame_reference){0}};
    judge->radio_steps->ue_is_at_fault |=
        findings_add(judge->findings, place, rule, finding) == RESULT_FAIL;
}

static struct nas_judging judging_of(struct subject *subject)
{
    return (struct nas_judging){subject->judge->history, judge_now(subject->judge),
                                subject->judge->radio_steps->lacks_sip, on_finding, subject};
}

static void add_row(const struct judge *judge, const struct observed_signalling *seen,
                    const struct nas_message *nas)
{
    const struct signalling_message *message = seen->message;
    const bool is_eps = message->ran.system == SYSTEM_EPS;
    if (judge->setup.is_brief || judge->radio_steps->rows++ >= TRANSCRIPT_MAX_ROWS / 2)
        return;
    json_t *fields = signalling_describe(message, nas);
    struct text text = {0}, summary = {0};
    signalling_summarise(fields, &summary);
    text_printf(&text, "%s%s%s", nas->name, summary.size ? ": " : "", text_string(&summary));
    transcript_add_event(
        judge->transcript,
        json_pack("{so ss so ss ss ss ss ss so* so}", "at", json_seconds(seen->at), "kind", "nas",
                  "text", json_safe(text.data), "from", message->ran.is_uplink ? "ue" : "network",
                  "node", is_eps ? "MME" : "AMF", "transport", is_eps ? "S1AP" : "NGAP", "source",
                  addr_hostport(&message->source).text, "destination",
                  addr_hostport(&message->destination).text, "frame",
                  seen->frame.file ? json_integer((json_int_t)seen->frame.number) : NULL, "fields",
                  fields));
    text_free(&text);
    text_free(&summary);
}

static void on_nas(void *context, const struct nas_message *nas, const struct pdn *pdn)
{
    struct subject *subject = context;
    const struct judge *judge = subject->judge;
    const struct nas_judging judging = judging_of(subject);
    const enum nas_obstacle obstacle = judge->history->control_plane->obstacle;
    /* Those of 5GS that only carry another message would double the ladder. */
    if (!nas->is_repeat && (nas->kind != NAS_TRANSPORT || nas->cause != ABSENT))
        add_row(judge, subject->seen, nas);
    if (obstacle && obstacle != judge->radio_steps->told)
        transcript_event(judge->transcript, subject->seen->at, "note", "%s",
                         nas_obstacle_text(obstacle));
    judge->radio_steps->told = obstacle ? obstacle : judge->radio_steps->told;
    if (subject->is_judged)
        rules_apply_to_nas(&judging, nas, pdn);
}

void signalling_take(const struct judge *judge, const struct observed_signalling *seen,
                     bool is_judged)
{
    struct control_plane *plane = history_open_control_plane(judge->history);
    if (seen->gap && seen->gap != plane->gap)
        transcript_event(judge->transcript, seen->at, "note", "%s", seen->gap);
    control_plane_add(plane, seen, on_nas, &(struct subject){judge, NULL, seen, is_judged});
}

void signalling_place(const struct judge *judge, const struct addr *ue, uint32_t teid, bool from_ue,
                      enum bearer *bearer, aspect_set *unseen)
{
    const struct control_plane *plane = judge->history->control_plane;
    enum bearer shown;
    if (!plane->latest.has_come)
        *unseen |= ASPECT_BIT(ASPECT_SIGNALLING);
    if (!(*unseen & ASPECT_BIT(ASPECT_BEARER)) || *unseen & ASPECT_BIT(ASPECT_ADDRESSES) ||
        !control_plane_bearer(plane, ue, teid, from_ue, &shown))
        return;
    /* An IPv6 prefix says more than the interface identifier by which the connection was found. */
    if (ue->version == 6 && !teid && shown == BEARER_EMERGENCY &&
        history_is_normal_address(judge->history, ue))
        return;
    *bearer = shown;
    *unseen &= ~ASPECT_BIT(ASPECT_BEARER);
}

void signalling_doubt_sip(const struct judge *judge)
{
    judge->radio_steps->lacks_sip = true;
}

void signalling_await(const struct judge *judge, const struct step *step)
{
    struct radio_steps *steps = judge->radio_steps;
    if (steps->count < COUNT(steps->reached))
        steps->reached[steps->count++] = step;
}

static nas_step_set steps_of(const struct scenario *scenario)
{
    nas_step_set steps = 0;
    for (size_t i = 0; scenario && i < scenario->step_count; i++)
        steps |= NAS_STEP_BIT(scenario->steps[i].nas);
    return steps;
}

/* Without a case, an emergency call or registration stands for the step. */
static nas_step_set steps_in_force(const struct judge *judge, bool is_emergency)
{
    const struct scenario *scenario = judge->setup.scenario;
    return scenario ? steps_of(scenario) : is_emergency ? NAS_STEP_BIT(NAS_STEP_EMERGENCY_PDN) : 0;
}

static bool was_refused(const struct judge *judge, struct text *why)
{
    const nas_step_set asking =
        NAS_STEP_BIT(NAS_STEP_EMERGENCY_PDN) | NAS_STEP_BIT(NAS_STEP_EMERGENCY_ATTACH);
    const struct radio_steps *steps = judge->radio_steps;
    unsigned needed = 0;
    for (size_t i = 0; i < steps->count; i++)
        needed += (NAS_STEP_BIT(steps->reached[i]->nas) & asking) != 0;
    return steps_in_force(judge, true) & asking && !steps->ue_is_at_fault &&
           core_refused(judge->history, needed ? needed : 1,
                        steps->has_emergency_sip ? 0 : judge_now(judge), why);
}

bool signalling_excuses(const struct judge *judge, const struct observed_message *seen,
                        struct text *why)
{
    const struct history *history = judge->history;
    const struct message *message = seen->message;
    if (!history->control_plane->latest.has_come)
        return false;
    const bool is_emergency =
        message_is_request(message, "REGISTER")
            ? history_purpose(history, seen) == BEARER_EMERGENCY
            : message_is_request(message, "INVITE") && message_calls_sos(message);
    if (core_is_unfit(history, steps_in_force(judge, is_emergency), why))
        return true;
    judge->radio_steps->has_emergency_sip |= is_emergency && seen->bearer == BEARER_EMERGENCY;
    return is_emergency && was_refused(judge, why);
}

static void judge_step(struct subject *subject, const struct nas_judging *judging, size_t index)
{
    const struct judge *judge = subject->judge;
    const struct control_plane *plane = judge->history->control_plane;
    const struct step *const *reached = judge->radio_steps->reached, *step = reached[index];
    unsigned earlier = 0;
    for (size_t i = 0; i < index; i++)
        earlier += reached[i]->nas == step->nas;
    subject->step = step;
    const char *why = plane->latest.has_come ? rules_apply_to_nas_step(judging, step->nas, earlier)
                      : plane->gap           ? plane->gap
                                             : NO_SIGNALLING;
    if (why)
        on_finding(subject,
                   &(struct rule_info){.name = "radio",
                                       .clause = step->clause ? step->clause : "TS 36.508",
                                       .summary = ""},
                   &(struct finding){
                       .result = RESULT_NOT_OBSERVED, .expected = step->subject, .actual = why},
                   NULL);
}

bool signalling_close(const struct judge *judge, struct text *why)
{
    struct subject subject = {.judge = judge, .is_judged = true};
    const struct nas_judging judging = judging_of(&subject);
    for (size_t i = 0; i < judge->radio_steps->count; i++)
        judge_step(&subject, &judging, i);
    subject.step = NULL;
    rules_apply_to_nas_end(&judging);
    return core_is_unfit(judge->history, steps_in_force(judge, false), why) ||
           was_refused(judge, why);
}
