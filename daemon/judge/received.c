/* Judges a message from the UE, as its step or beside the sequence. */
#include "judge/state.h"

/* One message on its way through the rules. */
struct hearing {
    struct judge *judge;
    const struct observed_message *seen;
    struct place place;
    bool is_aside;
    struct err fatal; /* empty, or why no network could go on */
};

static void on_finding(void *context, const struct rule_info *rule, const struct finding *finding)
{
    struct hearing *hearing = context;
    struct judge *judge = hearing->judge;
    struct finding kept = *finding;
    const bool is_breach = kept.result == RESULT_FAIL || kept.result == RESULT_WARN;
    if (hearing->is_aside && !is_breach)
        return;
    if (hearing->is_aside && kept.gravity != GRAVITY_BINDING)
        kept.result = RESULT_WARN;
    const enum result result = transcript_check(&judge->transcript, hearing->place, rule, &kept);
    if (kept.reported)
        transcript_position(&judge->transcript, &judge->ue, kept.reported);
    if (kept.result == RESULT_FAIL && kept.gravity == GRAVITY_FATAL && !hearing->fatal.text[0] &&
        (!transcript_waives(&judge->transcript, rule) ||
         !message_is_complete(hearing->seen->message)))
        fail(&hearing->fatal, "%s: expected %.160s; got %.240s", rule->name, kept.expected,
             kept.actual);
    if (is_breach && judge->stage.comment) {
        char *text = alloc_printf("%s %s (%s): expected %.300s; got %.300s",
                                  result == RESULT_FAIL ? "FAIL" : "WARN", rule->name, rule->clause,
                                  kept.expected, kept.actual);
        judge->stage.comment(judge->context, hearing->seen->message, text);
        free(text);
    }
}

static void examine(struct hearing *hearing, enum form form, enum bearer bearer)
{
    struct judge *judge = hearing->judge;
    const struct observed_message *seen = hearing->seen;
    rules_apply(judge->history, &judge->ue, seen, form, bearer, on_finding, hearing);
    judge->judged_count += form != FORM_OTHER && form != FORM_RESPONSE;
    if (!message_is_complete(seen->message))
        return;
    const size_t calls = judge->history->call_count;
    history_add(judge->history, seen, false);
    if (judge->history->call_count > calls)
        history_classify_call(judge->history, form_is_invite(form) && form != FORM_ORDINARY_INVITE,
                              form == FORM_ANONYMOUS_INVITE);
}

static void check_time(struct claim claim, const struct hearing *hearing)
{
    struct judge *judge = hearing->judge;
    usec_t earliest = 0;
    usec_t latest = 0;
    if (!step_window(claim.lane, claim.step, &earliest, &latest)) {
        if (claim.step->when.kind != MOMENT_NONE)
            transcript_trouble(&judge->transcript, VERDICT_INCONCLUSIVE,
                               "a timed step came before the time that it counts from");
        return;
    }
    const usec_t at = hearing->seen->at;
    char *from = alloc_printf("not before %.1f s (%s, less the tolerance)",
                              usec_to_seconds(earliest), claim.step->when.text);
    char *until = alloc_printf("not after %.1f s (%s, plus the tolerance)", usec_to_seconds(latest),
                               claim.step->when.text);
    char *actual = alloc_printf("at %.1f s", usec_to_seconds(at));
    judge_conduct(judge, hearing->place, RULE_EARLY, at >= earliest ? RESULT_PASS : RESULT_FAIL,
                  from, actual);
    judge_conduct(judge, hearing->place, RULE_LATE, at <= latest ? RESULT_PASS : RESULT_FAIL, until,
                  actual);
    transcript_window(&judge->transcript, claim.step, earliest, latest, at);
    free(from);
    free(until);
    free(actual);
}

static void check_arrival(const struct step *step, const struct hearing *hearing)
{
    const struct message *message = hearing->seen->message;
    struct text expected = {0};
    struct text actual = {0};
    step_describe(step, &expected);
    message_summarise(message, &actual);
    judge_conduct(hearing->judge, hearing->place, step->status ? RULE_STATUS : RULE_STEP,
                  message_status(message) == step->status ? RESULT_PASS : RESULT_FAIL,
                  text_string(&expected), text_string(&actual));
    text_free(&expected);
    text_free(&actual);
}

static void stop_if_fatal(const struct hearing *hearing)
{
    if (hearing->fatal.text[0] && hearing->judge->setup.scenario)
        judge_stop(hearing->judge, VERDICT_INCONCLUSIVE, "%s%s",
                   hearing->place.in_preamble ? "the starting state was not reached: " : "",
                   hearing->fatal.text);
}

static void hear_step(struct claim claim, struct hearing *hearing, enum form form)
{
    struct judge *judge = hearing->judge;
    const struct step *step = claim.step;
    check_arrival(step, hearing);
    if (step_came_too_late(claim.lane, step)) {
        judge_serve(judge, hearing->seen);
        return;
    }
    check_time(claim, hearing);
    examine(hearing, step->form == FORM_COUNT ? form : step->form, step->bearer);
    for (size_t i = 0; i < step->check_count; i++)
        custom_check_apply(&step->checks[i], hearing->seen->message, on_finding, hearing);
    step_finish(judge, step, hearing->seen);
    if (step->in_preamble && step->status &&
        message_status(hearing->seen->message) / 100 != step->status / 100)
        fail(&hearing->fatal, "the UE refused step %s", judge->steps[step->request].label);
    stop_if_fatal(hearing);
    if (hearing->fatal.text[0])
        judge_serve(judge, hearing->seen);
}

static void object_to(const struct hearing *hearing, bool ends_case)
{
    struct judge *judge = hearing->judge;
    const struct step *current = lane_step(&judge->lanes[0]);
    struct text actual = {0};
    message_summarise(hearing->seen->message, &actual);
    text_printf(&actual, " on the %s bearer", bearer_names[hearing->seen->bearer]);
    struct place place = hearing->place;
    place.step = current;
    judge_conduct(judge, place, RULE_UNEXPECTED,
                  judge->blind_at == NEVER ? RESULT_FAIL : RESULT_NOT_OBSERVED,
                  "no such request at this point", text_string(&actual));
    if (ends_case || judge->blind_at != NEVER)
        judge_stop(judge, VERDICT_INCONCLUSIVE, "the UE sent %s out of turn", text_string(&actual));
    text_free(&actual);
}

static void weigh_emergency_register(const struct hearing *hearing, enum form form)
{
    struct judge *judge = hearing->judge;
    const struct claim answer = claim_find(judge, hearing->seen, FORM_CHALLENGE_ANSWER);
    if (form == FORM_RESYNC || form == FORM_MAC_FAILURE || form == FORM_CHALLENGE_ANSWER)
        return;
    if (answer.step)
        diagnose_missing(answer.lane, answer.step);
    else if (form != FORM_REFRESH)
        object_to(hearing, false);
    else
        judge->has_refreshed_aside = true;
}

static void blame_lab(const struct hearing *hearing, enum sequence_rule which, const char *expected,
                      const char *actual)
{
    struct judge *judge = hearing->judge;
    judge_conduct(judge, hearing->place, which, RESULT_WARN, expected, actual);
    transcript_trouble(&judge->transcript, VERDICT_INCONCLUSIVE, actual);
    if (judge->setup.scenario)
        judge_decide(judge);
}

static void hear_aside(struct hearing *hearing, enum form form, bool was_forbidden)
{
    struct judge *judge = hearing->judge;
    const struct observed_message *seen = hearing->seen;
    const struct call *call = history_call_of(judge->history, seen->message);
    const bool ends_call =
        call && !call->ended && (form == FORM_BYE || message_is_request(seen->message, "CANCEL"));
    const bool is_emergency =
        form_is_register(form) && judge_bearer_of(judge, seen) == BEARER_EMERGENCY;
    /* Resynchronisation is part of the registration under test, though no step names it. */
    hearing->is_aside = judge->setup.scenario && form != FORM_RESYNC &&
                        !(is_emergency && form == FORM_CHALLENGE_ANSWER);
    text_clear(&judge->unclaimed);
    message_summarise(seen->message, &judge->unclaimed);
    judge->unclaimed_at = seen->at;
    examine(hearing, form, BEARER_COUNT);
    stop_if_fatal(hearing);
    if (form == FORM_MAC_FAILURE)
        blame_lab(hearing, RULE_MAC_FAILURE, "an answer to the challenge",
                  "the SIM reports a MAC failure: its K, OP or algorithm is not the bench's");
    if (judge->setup.scenario && !judge->is_decided && ends_call && was_forbidden)
        judge_stop(judge, VERDICT_INCONCLUSIVE, "the UE ended the call");
    else if (judge->setup.scenario && !judge->is_decided && !was_forbidden &&
             (ends_call || form_is_invite(form)))
        object_to(hearing, ends_call);
    else if (judge->setup.scenario && !judge->is_decided && !was_forbidden && is_emergency)
        weigh_emergency_register(hearing, form);
    judge_serve(judge, seen);
}

void judge_heard(struct judge *judge, const struct observed_message *seen)
{
    const enum form form = form_of(judge->history, &judge->ue, seen);
    const struct step *ban = guard_against(judge, STEP_FORBID, seen);
    struct claim claim = ban ? (struct claim){0} : claim_find(judge, seen, form);
    const bool is_jump = !ban && !claim.step && (claim = claim_later_call(judge, seen, form)).step;
    const int row = judge_record(judge, seen, claim.step, false);
    struct hearing hearing = {
        .judge = judge, .seen = seen, .place = judge_place(judge, claim.step, row)};
    if (!(claim.step && !claim.step->status) &&
        ue_lacks_voice_bearer(judge->history, seen->message))
        blame_lab(&hearing, RULE_VOICE_BEARER, "a dedicated bearer for speech",
                  "the UE gave the call up for lack of a voice bearer");
    if (judge->is_decided) {
        judge_serve(judge, seen);
    } else if (claim.step) {
        claim_skip_to(claim, is_jump, row);
        hear_step(claim, &hearing, form);
    } else if (ban) {
        guard_break(judge, ban, seen, row);
        hear_aside(&hearing, form, true);
    } else if (form == FORM_RESYNC || !guard_against(judge, STEP_IGNORE, seen)) {
        hear_aside(&hearing, form, false);
    } else if (!judge_is_live(judge) && message_is_complete(seen->message)) {
        /* Another network may have answered it all the same. */
        message_keep(&judge->ignored, seen->message);
    }
}

void judge_heard_again(struct judge *judge, const struct observed_message *seen)
{
    const struct step *claimed = NULL;
    for (size_t i = 0; i < judge->step_count; i++) {
        struct outcome *outcome = &judge->outcomes[i];
        if (judge->steps[i].kind == STEP_EXPECT && outcome->seen.message &&
            message_is_complete(outcome->seen.message) &&
            message_repeats(seen->message, outcome->seen.message))
            outcome->was_repeated = true;
    }
    for (size_t i = 0; i < judge->lane_count && !claimed; i++) {
        const struct step *step = lane_step(&judge->lanes[i]);
        if (step && step->is_repeat && step_is_open(judge, step) &&
            judge->outcomes[step->request].was_repeated)
            claimed = step;
    }
    const int row = judge_record(judge, seen, claimed, true);
    if (claimed)
        check_arrival(claimed, &(struct hearing){.judge = judge,
                                                 .seen = seen,
                                                 .place = judge_place(judge, claimed, row)});
}
