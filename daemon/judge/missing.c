/* What the taps saw, and why a message did not come. */
#include "judge/state.h"
#include "sip/secagree.h"

static const enum sequence_rule incident_rules[INCIDENT_COUNT] = {
    [INCIDENT_CLEAR_TEXT] = RULE_CLEAR_TEXT,
    [INCIDENT_UNKNOWN_SPI] = RULE_SPI,
    [INCIDENT_INTEGRITY] = RULE_INTEGRITY,
    [INCIDENT_WRONG_PORT] = RULE_PORT,
    [INCIDENT_TRANSLATED] = RULE_TRANSLATION,
    [INCIDENT_WRONG_BEARER] = RULE_STRAY_BEARER,
    [INCIDENT_JUNK] = RULE_JUNK};

static void report(struct judge *judge, struct place place, enum sequence_rule which,
                   enum result result, const char *actual)
{
    judge_conduct(judge, place, which, result, sequence_rule(which)->summary, actual);
}

static const struct step *awaited_step(const struct judge *judge)
{
    for (size_t i = 0; i < judge->lane_count; i++) {
        const struct step *step = lane_step(&judge->lanes[i]);
        if (step && step->kind == STEP_EXPECT)
            return step;
    }
    return NULL;
}

/* Clear text and the wrong bearer are faults by themselves. Other packets may be left over from an
 * earlier case, so they count only as the reason for a message that stays away. */
void judge_incident(struct judge *judge, const struct incident *incident)
{
    transcript_event(&judge->transcript, incident->at, "incident", "%s bearer: %s",
                     bearer_names[incident->bearer], incident->text);
    if (judge->is_decided)
        return;
    const struct place place = judge_place(judge, awaited_step(judge), NO_MESSAGE);
    const enum incident_kind kind = incident->kind;
    if (kind == INCIDENT_JUNK && !judge->has_warned_of_junk)
        report(judge, place, RULE_JUNK, RESULT_WARN, incident->text);
    judge->has_warned_of_junk = judge->has_warned_of_junk || kind == INCIDENT_JUNK;
    if (kind == INCIDENT_CLEAR_TEXT || kind == INCIDENT_WRONG_BEARER) {
        report(judge, place, incident_rules[kind], RESULT_FAIL, incident->text);
        judge->hurried_at = place.in_preamble || !judge->transcript.failures ? NEVER : incident->at;
    }
    if (kind == INCIDENT_INTEGRITY || kind == INCIDENT_WRONG_PORT)
        judge->unreadable_at = incident->at;
    if (kind != INCIDENT_JUNK)
        judge->incidents[incident->bearer] = *incident;
    lanes_advance(judge);
}

static const struct incident *incident_since(const struct judge *judge, enum bearer bearer,
                                             usec_t since)
{
    const struct incident *found = NULL;
    for (size_t i = 0; i < BEARER_COUNT; i++)
        if (judge->incidents[i].text[0] && judge->incidents[i].at >= since &&
            (!found || i == bearer))
            found = &judge->incidents[i];
    return found;
}

static bool looks_translated(const struct agreement *agreement)
{
    struct addr claimed;
    return addr_parse(agreement->request->sip->sip_via->v_host, &claimed) &&
           !addr_same_ip(&claimed, &agreement->sas.ue.ip);
}

/* Names the cause, if one is known. False if it lies with the lab rather than the UE. */
static bool explain(struct judge *judge, struct place place, const struct agreement *challenged,
                    enum bearer bearer, usec_t since)
{
    const struct incident *incident =
        incident_since(judge, bearer, challenged ? challenged->created : since);
    if ((incident && incident->kind == INCIDENT_TRANSLATED) ||
        (challenged && looks_translated(challenged))) {
        const char *text = incident ? incident->text
                                    : "the REGISTER came from another address than its Via names, "
                                      "and ESP does not pass a translator";
        report(judge, place, RULE_TRANSLATION, RESULT_WARN, text);
        transcript_trouble(&judge->transcript, VERDICT_INCONCLUSIVE, text);
        return false;
    }
    if (incident && incident->kind != INCIDENT_CLEAR_TEXT &&
        incident->kind != INCIDENT_WRONG_BEARER)
        report(judge, place, incident_rules[incident->kind], RESULT_FAIL, incident->text);
    else if (!incident && challenged)
        report(judge, place, RULE_SILENCE, RESULT_FAIL,
               "no ESP packet and no answer came after the 401");
    return true;
}

static const struct agreement *open_challenge(const struct judge *judge, const struct step *step)
{
    const struct registration *registrations = judge->history->registrations;
    if (step && step->form != FORM_CHALLENGE_ANSWER)
        return NULL;
    if (step && step->bearer != BEARER_COUNT)
        return registrations[step->bearer].pending;
    return registrations[BEARER_EMERGENCY].pending ? registrations[BEARER_EMERGENCY].pending
                                                   : registrations[BEARER_NORMAL].pending;
}

void diagnose_missing(struct lane *lane, const struct step *step)
{
    struct judge *judge = lane->judge;
    struct err err;
    if (judge->stage.settle && !judge->stage.settle(judge->context, &err))
        judge_stop(judge, VERDICT_ERROR, "%s", err.text);
    if (judge->is_decided)
        return;
    const struct place place = judge_place(judge, step, NO_MESSAGE);
    struct text expected = {0};
    struct text actual = {0};
    step_describe(step, &expected);
    text_printf(&actual, "none in %.1f s", usec_to_seconds(judge_now(judge) - lane->since));
    if (judge->unclaimed_at != NEVER && judge->unclaimed_at >= lane->since)
        text_printf(&actual, "; the UE's last message was %s", text_string(&judge->unclaimed));
    const bool is_blind = judge->blind_at != NEVER;
    const bool blames_ue =
        !is_blind && explain(judge, place, open_challenge(judge, step), step->bearer, lane->since);
    judge_conduct(judge, place, RULE_STEP, blames_ue ? RESULT_FAIL : RESULT_NOT_OBSERVED,
                  text_string(&expected), text_string(&actual));
    usec_t earliest = 0;
    usec_t latest = 0;
    if (step_window(lane, step, &earliest, &latest))
        transcript_window(&judge->transcript, step, earliest, latest, NEVER);
    judge_stop(judge, VERDICT_INCONCLUSIVE, "%sstep %s: expected %s; got %s%s",
               step->in_preamble ? "the starting state was not reached: " : "", step->label,
               text_string(&expected), text_string(&actual),
               is_blind ? ", but part of the capture could not be read" : "");
    text_free(&expected);
    text_free(&actual);
}

static void on_challenge_unanswered(void *context)
{
    struct judge *judge = context;
    const struct agreement *challenged = open_challenge(judge, NULL);
    if (challenged && challenged->has_sas && !challenged->credentials && judge->blind_at == NEVER)
        explain(judge, judge_place(judge, NULL, NO_MESSAGE), challenged, challenged->bearer,
                challenged->created);
}

void diagnose_challenge(struct judge *judge, int row)
{
    const size_t count = judge->history->agreement_count;
    const struct agreement *agreement = count ? judge->history->agreements[count - 1] : NULL;
    if (!judge->setup.scenario)
        timer_start(&judge->challenge_watch, judge->setup.clock,
                    judge_patience(judge, judge->setup.bench->timers.wait), on_challenge_unanswered,
                    judge);
    if (!agreement || agreement->has_sas ||
        !message_header(agreement->request, "Security-Client") ||
        !message_header(agreement->challenge, "Security-Server"))
        return;
    struct offers offers;
    struct text actual = {0};
    bool has_mandatory = false;
    secagree_read(agreement->request, "Security-Client", &offers);
    for (size_t i = 0; i < offers.count; i++) {
        const struct suite suite = offers.items[i].suite;
        text_separate(&actual, ", ");
        text_puts(&actual, offers.items[i].pair);
        has_mandatory =
            has_mandatory || (offers.items[i].supported && suite.integrity == INTEGRITY_SHA1);
    }
    text_puts(&actual, ": the network accepts none of these");
    /* A UE that offers what annex A demands is not to blame for a narrow bench. */
    report(judge, judge_place(judge, judge->saying, row), RULE_COMMON_ALGORITHM,
           has_mandatory ? RESULT_WARN : RESULT_FAIL, text_string(&actual));
    if (judge->setup.scenario)
        judge_stop(judge, VERDICT_INCONCLUSIVE, "no common algorithm: the UE offers %s",
                   text_string(&actual));
    text_free(&actual);
}
