/* The judge's life, and what it is told apart from messages. */
#include "judge/state.h"
#include "sip/register.h"
#include "sip/uri.h"

#include <string.h>

/* A faster clock magnifies every delay of the machine, so limits leave it this much real time. */
static const usec_t real_patience = 5 * SECOND;
static const usec_t real_lateness = 200 * MILLISECOND;
static const usec_t until_the_end = NEVER - 1;

struct judge *judge_new(const struct judge_setup *setup, const struct stage *stage, void *context)
{
    const struct scenario *scenario = setup->scenario;
    const struct bench *bench = setup->bench;
    struct judge *judge = NEW(struct judge);
    judge->setup = *setup;
    judge->stage = *stage;
    judge->context = context;
    judge->steps = scenario ? scenario->steps : NULL;
    judge->step_count = scenario ? scenario->step_count : 0;
    judge->outcomes = alloc_zeroed(judge->step_count * sizeof *judge->outcomes);
    judge->calls_before_dialling = SIZE_MAX;
    judge->media_at = judge->blind_at = judge->unreadable_at = judge->hurried_at =
        judge->unclaimed_at = NEVER;
    judge->ue = (struct profile){
        .subscriber = bench->subscriber,
        .options = bench->options,
        .release = bench->release,
        .access = scenario && scenario->access != ACCESS_COUNT ? scenario->access
                  : setup->is_foreign                          ? ACCESS_COUNT
                                                               : bench->access,
        .location = LOCATION_ANY,
        .position_limit_m = bench->position_limit_m,
        .tolerance = bench->timers.tolerance,
        .is_foreign = setup->is_foreign,
    };
    if (setup->is_foreign)
        judge->ue.subscriber.imei[0] = '\0';
    judge->history = history_new();
    transcript_begin(&judge->transcript, bench);
    judge->transcript.progress = stage->progress;
    judge->transcript.context = context;
    return judge;
}

void judge_free(struct judge *judge)
{
    if (!judge)
        return;
    lanes_stop(judge);
    for (size_t i = 0; i < judge->step_count; i++)
        message_release(judge->outcomes[i].seen.message);
    for (size_t i = 0; i < RECENT_MESSAGES; i++) {
        message_release(judge->recent[0][i]);
        message_release(judge->recent[1][i]);
    }
    free(judge->outcomes);
    message_release(judge->ignored);
    history_free(judge->history);
    transcript_clear(&judge->transcript);
    text_free(&judge->unclaimed);
    free(judge);
}

bool judge_applies(struct judge *judge)
{
    const option_set lacking =
        judge->setup.scenario ? judge->setup.scenario->needs & ~judge->ue.options : 0;
    for (size_t i = 0; i < OPTION_COUNT; i++)
        if (lacking & OPTION_BIT(i))
            judge_stop(judge, VERDICT_SKIPPED, "the UE does not declare %s", option_names[i]);
    return !lacking;
}

void judge_start(struct judge *judge)
{
    if (judge->setup.scenario && !judge->is_decided)
        lanes_start(judge);
}

usec_t judge_now(const struct judge *judge)
{
    return clock_now(judge->setup.clock);
}

bool judge_is_live(const struct judge *judge)
{
    return judge->stage.say != NULL;
}

usec_t judge_patience(const struct judge *judge, usec_t limit)
{
    const usec_t floor = judge->setup.speed > 1 ? real_patience * judge->setup.speed : 0;
    return limit > floor ? limit : floor;
}

usec_t judge_lateness(const struct judge *judge)
{
    return judge->ue.tolerance + real_lateness * (judge->setup.speed - 1);
}

struct place judge_place(const struct judge *judge, const struct step *step, int message)
{
    const struct step *current = step                ? step
                                 : judge->lane_count ? lane_step(&judge->lanes[0])
                                                     : NULL;
    return (struct place){step, current && current->in_preamble, message};
}

void judge_conduct(struct judge *judge, struct place place, enum sequence_rule which,
                   enum result result, const char *expected, const char *actual)
{
    struct rule_info rule = *sequence_rule(which);
    if (place.step && place.step->clause && which <= RULE_LATE)
        rule.clause = place.step->clause;
    transcript_check(&judge->transcript, place, &rule,
                     &(struct finding){.result = result, .expected = expected, .actual = actual});
}

void judge_decide(struct judge *judge)
{
    if (judge->is_decided)
        return;
    judge->is_decided = true;
    lanes_stop(judge);
    if (judge->stage.decided)
        judge->stage.decided(judge->context);
}

void judge_stop(struct judge *judge, enum verdict verdict, const char *format, ...)
{
    if (judge->is_decided && verdict != VERDICT_ERROR)
        return;
    struct text reason = {0};
    va_list args;
    va_start(args, format);
    text_vprintf(&reason, format, args);
    va_end(args);
    transcript_trouble(&judge->transcript, verdict, text_string(&reason));
    text_free(&reason);
    judge_decide(judge);
}

static const struct step *unfinished_step(const struct judge *judge)
{
    for (size_t i = 0; i < judge->lane_count; i++) {
        const struct step *step = lane_step(&judge->lanes[i]);
        if (step && step->kind != STEP_PARALLEL)
            return step;
    }
    return guards_running(judge);
}

void judge_conclude(struct judge *judge)
{
    const struct step *step = unfinished_step(judge);
    const struct registration *registrations = judge->history->registrations;
    if (step)
        judge_stop(judge, VERDICT_INCONCLUSIVE, "the capture ends before step %s (%s %s) is over%s",
                   step->label, step_kind_names[step->kind], step->subject,
                   judge->blind_at == NEVER ? "" : ", or that step is in what could not be read");
    else if (judge->setup.scenario)
        judge_stop(judge, VERDICT_INCONCLUSIVE, "the capture ends before the case does");
    else if (judge->blind_at != NEVER)
        judge_stop(judge, VERDICT_INCONCLUSIVE, "part of the signalling could not be read");
    else if (!judge->judged_count)
        judge_stop(judge, VERDICT_INCONCLUSIVE, "no registration, call or short message was seen");
    else if (registrations[BEARER_NORMAL].pending || registrations[BEARER_EMERGENCY].pending)
        judge_stop(judge, VERDICT_INCONCLUSIVE, "a registration was challenged and not completed");
    judge_decide(judge);
}

bool judge_is_decided(const struct judge *judge)
{
    return judge->is_decided;
}

bool judge_has_call(const struct judge *judge)
{
    const struct call *call = history_latest_call(judge->history);
    return (call && !call->ended) || judge->calls_before_dialling == judge->history->call_count;
}

enum access judge_access(const struct judge *judge)
{
    return judge->ue.access;
}

json_t *judge_result(const struct judge *judge)
{
    return transcript_result(&judge->transcript, judge->setup.scenario, &judge->ue, judge->history);
}

void judge_blind(struct judge *judge, const char *why)
{
    if (judge->blind_at == NEVER)
        judge_note(judge, why);
    if (judge->blind_at != until_the_end)
        judge->blind_at = judge_now(judge);
}

void judge_blind_throughout(struct judge *judge, const char *why)
{
    judge_blind(judge, why);
    judge->blind_at = until_the_end;
}

void judge_note(struct judge *judge, const char *text)
{
    transcript_event(&judge->transcript, judge_now(judge), "note", "%s", text);
}

int judge_record(struct judge *judge, const struct observed_message *seen, const struct step *step,
                 bool repeat)
{
    return transcript_message(&judge->transcript, seen, history_sas_of(judge->history, seen), step,
                              repeat);
}

enum bearer judge_bearer_of(const struct judge *judge, const struct observed_message *seen)
{
    return message_is_request(seen->message, "REGISTER") ? history_purpose(judge->history, seen)
                                                         : seen->bearer;
}

void judge_serve(struct judge *judge, const struct observed_message *seen)
{
    struct err err;
    if (judge->stage.serve && !judge->stage.serve(judge->context, seen, &err))
        judge_stop(judge, VERDICT_ERROR, "%s", err.text);
}

/* A foreign capture may be of any subscriber. Its first REGISTER then says who that is. */
static void learn_identity(struct judge *judge, const struct message *request)
{
    struct subscriber *subscriber = &judge->ue.subscriber;
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const url_t *to = request->sip->sip_to->a_url;
    const char *impi = register_auth_param(home, request, "username");
    const char *host = request->sip->sip_request->rq_url->url_host;
    if (!string_is(impi, subscriber->impi) && !uri_is(to, subscriber->temporary_impu)) {
        *subscriber = (struct subscriber){.secret = subscriber->secret};
        judge->ue.is_stranger = true;
        string_copy(subscriber->impi, sizeof subscriber->impi, impi ? impi : "");
        string_copy(subscriber->domain, sizeof subscriber->domain, host ? host : "");
        string_copy(subscriber->temporary_impu, sizeof subscriber->temporary_impu,
                    su_sprintf(home, "sip:%s", subscriber->impi));
        subscriber->has_isim = !uri_is(to, subscriber->temporary_impu);
    }
    su_home_deinit(home);
}

static bool was_seen_before(struct judge *judge, const struct observed_message *seen)
{
    const struct message **recent = judge->recent[seen->from_ue];
    for (size_t i = 0; i < RECENT_MESSAGES; i++)
        if (recent[i] && message_repeats(seen->message, recent[i]))
            return true;
    message_keep(&recent[judge->recent_count[seen->from_ue]++ % RECENT_MESSAGES], seen->message);
    return false;
}

void judge_message(struct judge *judge, const struct observed_message *seen, bool repeat)
{
    const bool is_complete = message_is_complete(seen->message);
    const struct registration *registrations = judge->history->registrations;
    repeat = is_complete && (was_seen_before(judge, seen) || repeat);
    if (judge->ue.is_foreign && is_complete && message_is_request(seen->message, "REGISTER") &&
        !registrations[BEARER_NORMAL].first && !registrations[BEARER_EMERGENCY].first)
        learn_identity(judge, seen->message);
    if (!judge->is_decided && !repeat) {
        (seen->from_ue ? judge_heard : judge_said)(judge, seen);
    } else if (!judge->is_decided && seen->from_ue) {
        judge_heard_again(judge, seen);
    } else {
        judge_record(judge, seen, NULL, repeat);
        if (is_complete)
            history_add(judge->history, seen, repeat);
        if (seen->from_ue && !repeat)
            judge_serve(judge, seen);
    }
    lanes_advance(judge);
}

static void on_media_finding(void *context, const struct rule_info *rule,
                             const struct finding *finding)
{
    struct judge *judge = context;
    /* Media that begin in the preamble go on into the test. */
    transcript_check(&judge->transcript, (struct place){.message = NO_MESSAGE}, rule, finding);
}

void judge_media(struct judge *judge, const struct observed_media *media)
{
    if (judge->is_decided)
        return;
    judge->media_at = media->at;
    rules_apply_to_media(judge->history, media, on_media_finding, judge);
    lanes_advance(judge);
}
