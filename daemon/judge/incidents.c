#include "judge/incidents.h"

#include "judge/decision.h"
#include "judge/partials.h"
#include "judge/timing.h"
#include "judge/transcript.h"
#include "judge/ue.h"
#include "sip/secagree.h"

struct incidents {
    struct incident latest[BEARER_COUNT];               /* that may explain a silence */
    usec_t unreadable_at, misdirected_at, unclaimed_at; /* -1, or the latest such time */
    struct text unclaimed;
    struct timer challenge_watch;
};

static const enum sequence_rule incident_rules[INCIDENT_COUNT] = {
    [INCIDENT_CLEAR_TEXT] = RULE_CLEAR_TEXT,
    [INCIDENT_UNKNOWN_SPI] = RULE_SPI,
    [INCIDENT_INTEGRITY] = RULE_INTEGRITY,
    [INCIDENT_WRONG_PORT] = RULE_PORT,
    [INCIDENT_TRANSLATED] = RULE_TRANSLATION,
    [INCIDENT_WRONG_BEARER] = RULE_STRAY_BEARER,
    [INCIDENT_JUNK] = RULE_JUNK,
    [INCIDENT_MALFORMED] = RULE_MALFORMED};

struct incidents *incidents_new(void)
{
    struct incidents *incidents = NEW(struct incidents);
    incidents->unreadable_at = incidents->misdirected_at = incidents->unclaimed_at = -1;
    return incidents;
}

void incidents_free(struct incidents *incidents)
{
    timer_stop(&incidents->challenge_watch);
    text_free(&incidents->unclaimed);
    free(incidents);
}

static const struct step *awaited_step(const struct judge *judge)
{
    for (size_t i = 0; i < sequence_count(judge); i++) {
        const struct step *step = sequence_at(judge, i)->step;
        if (step && step->kind == STEP_EXPECT)
            return step;
    }
    return NULL;
}

/* Some are faults by themselves. Other packets may be left over from an earlier case, so they count
 * only as the reason for a message that stays away. */
static bool is_fault(enum incident_kind kind)
{
    return kind == INCIDENT_CLEAR_TEXT || kind == INCIDENT_WRONG_BEARER ||
           kind == INCIDENT_MALFORMED || kind == INCIDENT_WRONG_PORT;
}

void incidents_add(const struct judge *judge, const struct incident *incident)
{
    struct incidents *incidents = judge->incidents;
    const enum incident_kind kind = incident->kind;
    struct place place = place_of(judge, awaited_step(judge), NO_MESSAGE);
    place.frame = incident->frame;
    /* As for any message, a preamble excuses nothing that exposes an emergency call. */
    place.only_warns =
        place.only_warns && !(ue_has_dialled(judge) && incident->bearer == BEARER_EMERGENCY);
    if (kind == INCIDENT_JUNK || is_fault(kind))
        report_sequence(judge, place, incident_rules[kind],
                        (is_fault(kind) ? judged : doubted)(false, NULL, incident->text));
    if (is_fault(kind))
        incidents->misdirected_at =
            !place.in_preamble && findings_failed(judge->findings, NULL) ? incident->at : -1;
    if ((kind == INCIDENT_INTEGRITY || kind == INCIDENT_WRONG_PORT) &&
        incident->at > incidents->unreadable_at)
        incidents->unreadable_at = incident->at;
    if (kind != INCIDENT_JUNK)
        incidents->latest[incident->bearer] = *incident;
}

void incidents_add_gap(const struct judge *judge, usec_t until)
{
    source_loses(judge, ASPECT_EVERY_MESSAGE);
    if (until > judge->incidents->unreadable_at)
        judge->incidents->unreadable_at = until;
}

void incidents_add_unclaimed(const struct judge *judge, const struct observed_message *seen)
{
    text_clear(&judge->incidents->unclaimed);
    message_summarise(seen->message, &judge->incidents->unclaimed);
    judge->incidents->unclaimed_at = seen->at;
}

bool incidents_hide_messages(const struct judge *judge, usec_t since)
{
    return judge->incidents->unreadable_at >= since;
}

usec_t incidents_misdirected_at(const struct judge *judge)
{
    return judge->incidents->misdirected_at < 0 ? NEVER : judge->incidents->misdirected_at;
}

static const struct incident *incident_since(const struct judge *judge, enum bearer bearer,
                                             usec_t since)
{
    const struct incident *found = NULL;
    for (size_t i = 0; i < BEARER_COUNT; i++) {
        const struct incident *incident = &judge->incidents->latest[i];
        if (incident->text[0] && incident->at >= since && (!found || i == bearer))
            found = incident;
    }
    return found;
}

static bool looks_translated(const struct agreement *agreement)
{
    const char *host = agreement->request->sip->sip_via->v_host;
    struct addr claimed;
    return addr_parse(host, &claimed) && !addr_is_unspecified(&claimed) &&
           !addr_same_ip(&claimed, &agreement->sas.ue.ip);
}

/* Names the cause, if one is known. False if it may lie with the lab rather than the UE. */
static bool explain(const struct judge *judge, struct place place,
                    const struct agreement *challenged, enum bearer bearer, usec_t since)
{
    const struct bench *bench = judge->setup.bench;
    const struct incident *incident =
        incident_since(judge, bearer, challenged ? challenged->created : since);
    const bool is_translated = incident && incident->kind == INCIDENT_TRANSLATED;
    place.frame = incident ? incident->frame : place.frame;
    if (is_translated || (challenged && looks_translated(challenged))) {
        const char *text = is_translated
                               ? incident->text
                               : "the REGISTER came from another address than its Via names, "
                                 "and ESP does not pass a translator";
        report_sequence(judge, place, RULE_TRANSLATION, doubted(false, NULL, text));
        decision_doubt(judge, text);
        return false;
    }
    if (challenged && !bench->has_declared_k && !bench->is_virtual &&
        (!incident || incident->kind == INCIDENT_INTEGRITY)) {
        decision_doubt(judge, "the UE did not answer a challenge that was made with the default K: "
                              "set `subscriber.k` to the card's");
        return false;
    }
    if (incident && !is_fault(incident->kind))
        report_sequence(judge, place, incident_rules[incident->kind],
                        judged(false, NULL, incident->text));
    else if (!incident && challenged)
        report_sequence(judge, place, RULE_SILENCE,
                        judged(false, NULL, "no ESP packet and no answer came after the 401"));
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

static void describe_awaited(const struct judge *judge, const struct step *step, struct text *out)
{
    const struct step *choice =
        step_begins_branch(judge->setup.scenario, step) ? step_at(judge, step->choice) : NULL;
    for (size_t i = 0; choice && i < choice->branch_count; i++) {
        text_separate(out, " or ");
        step_describe(step_at(judge, choice->branches[i]), out);
    }
    if (!choice)
        step_describe(step, out);
}

void explain_missing(const struct judge *judge, const struct sequence *sequence,
                     const struct step *step)
{
    const struct incidents *incidents = judge->incidents;
    const struct agreement *challenged = open_challenge(judge, step);
    if (decision_settle(judge) && judge->io.check_lab && step->otherwise != OTHERWISE_WARN) {
        judge->io.check_lab(judge->context, step->bearer, sequence->since);
        if (decision_is_made(judge) && challenged && looks_translated(challenged))
            explain(judge, place_of(judge, step, NO_MESSAGE), challenged, step->bearer,
                    sequence->since);
    }
    if (decision_is_made(judge))
        return;
    struct place place = place_of(judge, step, NO_MESSAGE);
    place.blames_silence = true;
    place.only_warns = place.only_warns || step->otherwise != OTHERWISE_FAIL;
    struct text expected = {0};
    struct text actual = {0};
    describe_awaited(judge, step, &expected);
    text_printf(&actual, "none in %.1f s", usec_to_seconds(judge_now(judge) - sequence->since));
    if (incidents->unclaimed_at >= sequence->since)
        text_printf(&actual, "; the UE's last message was %s", text_string(&incidents->unclaimed));
    partials_describe(judge->partials, judge_now(judge), &actual);
    const bool is_whole = source_shows(judge, ASPECT_EVERY_MESSAGE);
    struct finding finding = judged(false, text_string(&expected), text_string(&actual));
    if (!is_whole || !explain(judge, place, challenged, step->bearer, sequence->since))
        finding.result = RESULT_NOT_OBSERVED;
    report_sequence(judge, place, RULE_STEP, finding);
    usec_t earliest = 0;
    usec_t latest = 0;
    if (step_window(judge, sequence, step, &earliest, &latest))
        transcript_window(judge->transcript, step, earliest, latest, NEVER);
    if (step->otherwise == OTHERWISE_WARN)
        step_skip(judge, step);
    else
        decision_stop(judge, VERDICT_INCONCLUSIVE, "%sstep %s: expected %s; got %s%s",
                      step->in_preamble ? "the starting state was not reached: " : "", step->label,
                      text_string(&expected), text_string(&actual),
                      is_whole ? "" : ", but part of the capture could not be read");
    text_free(&expected);
    text_free(&actual);
}

static void on_challenge_unanswered(void *context)
{
    const struct judge *judge = context;
    const struct agreement *challenged = open_challenge(judge, NULL);
    if (challenged && challenged->has_sas && !challenged->credentials && !decision_is_made(judge) &&
        source_shows(judge, ASPECT_EVERY_MESSAGE))
        explain(judge, place_of(judge, NULL, NO_MESSAGE), challenged, challenged->bearer,
                challenged->created);
}

void examine_challenge(const struct judge *judge, struct place place)
{
    const struct agreements *agreements = &judge->history->agreements;
    const struct agreement *agreement =
        agreements->count ? agreements->items[agreements->count - 1] : NULL;
    if (!judge->setup.scenario)
        timer_start(&judge->incidents->challenge_watch, judge->setup.clock,
                    patience_for(judge, judge->setup.bench->timers.wait), on_challenge_unanswered,
                    (void *)judge);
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
    report_sequence(judge, place, RULE_COMMON_ALGORITHM,
                    (has_mandatory ? doubted : judged)(false, NULL, text_string(&actual)));
    if (judge->setup.scenario)
        decision_stop(judge, VERDICT_INCONCLUSIVE, "no common algorithm: the UE offers %s",
                      text_string(&actual));
    text_free(&actual);
}
