#include "judge/progress.h"

#include "judge/transcript.h"
#include "judge/ue.h"

struct progress {
    const struct step *steps;
    size_t step_count;
    struct outcome *outcomes;
    struct sequence *sequences; /* with room for every branch */
    size_t sequence_count;
};

struct progress *progress_new(const struct scenario *scenario)
{
    struct progress *progress = NEW(struct progress);
    progress->steps = scenario ? scenario->steps : NULL;
    progress->step_count = scenario ? scenario->step_count : 0;
    progress->outcomes = alloc_zeroed(progress->step_count * sizeof(struct outcome));
    progress->sequences =
        alloc_zeroed((scenario ? scenario_sequence_count(scenario) : 0) * sizeof(struct sequence));
    return progress;
}

void progress_free(struct progress *progress)
{
    for (size_t i = 0; i < progress->step_count; i++)
        message_release(progress->outcomes[i].seen.message);
    free(progress->outcomes);
    free(progress->sequences);
    free(progress);
}

size_t step_count(const struct judge *judge)
{
    return judge->progress->step_count;
}

const struct step *step_at(const struct judge *judge, int index)
{
    return index == NO_STEP ? NULL : &judge->progress->steps[index];
}

static struct outcome *own_outcome(const struct judge *judge, const struct step *step)
{
    return &judge->progress->outcomes[step - judge->progress->steps];
}

static struct sequence *own_sequence(const struct judge *judge, const struct sequence *sequence)
{
    return &judge->progress->sequences[sequence - judge->progress->sequences];
}

const struct outcome *outcome_of(const struct judge *judge, const struct step *step)
{
    return own_outcome(judge, step);
}

const struct outcome *outcome_referred(const struct judge *judge, int index)
{
    const struct progress *progress = judge->progress;
    const struct step *step = &progress->steps[index];
    const bool was_passed_over =
        step->choice != NO_STEP && progress->outcomes[index].state == STATE_SKIPPED;
    for (int i = index; was_passed_over && i > step->choice; i--)
        if (progress->outcomes[i].state == STATE_DONE &&
            string_is(progress->steps[i].name, step->name))
            return &progress->outcomes[i];
    return &progress->outcomes[index];
}

bool step_is_pending(const struct judge *judge, const struct step *step)
{
    return outcome_of(judge, step)->state == STATE_PENDING;
}

bool step_applies(const struct judge *judge, const struct step *step)
{
    const option_set options = ue_profile(judge)->options;
    if ((step->only_if & ~options) || (step->unless & options))
        return false;
    const struct outcome *request =
        step->request == NO_STEP ? NULL : outcome_referred(judge, step->request);
    if ((request && request->state == STATE_SKIPPED) ||
        (step->call != NO_STEP && outcome_referred(judge, step->call)->state == STATE_SKIPPED))
        return false;
    /* Nothing is retransmitted on TCP. */
    return !(request && step->is_repeat && request->state == STATE_DONE &&
             request->seen.flow.transport == TRANSPORT_TCP);
}

bool step_is_open(const struct judge *judge, const struct step *step)
{
    return step->kind == STEP_EXPECT && step_is_pending(judge, step) && step_applies(judge, step);
}

void step_finish(const struct judge *judge, const struct step *step,
                 const struct observed_message *seen)
{
    struct outcome *outcome = own_outcome(judge, step);
    outcome->state = STATE_DONE;
    outcome->at = seen ? seen->at : judge_now(judge);
    if (seen)
        observed_keep(&outcome->seen, seen);
}

void step_skip(const struct judge *judge, const struct step *step)
{
    if (step_is_pending(judge, step))
        own_outcome(judge, step)->state = STATE_SKIPPED;
}

void step_note_asked(const struct judge *judge, const struct step *step)
{
    own_outcome(judge, step)->was_asked = true;
}

bool steps_know_call(const struct judge *judge, const struct message *message)
{
    for (size_t i = 0; i < judge->progress->step_count; i++) {
        const struct message *known = judge->progress->outcomes[i].seen.message;
        if (known && message_same_call(known, message) &&
            (!judge->progress->steps[i].in_preamble || message_is_request(known, "INVITE")))
            return true;
    }
    return false;
}

size_t sequence_count(const struct judge *judge)
{
    return judge->progress->sequence_count;
}

const struct sequence *sequence_at(const struct judge *judge, size_t index)
{
    return &judge->progress->sequences[index];
}

void sequence_start(const struct judge *judge)
{
    judge->progress->sequences[judge->progress->sequence_count++] =
        (struct sequence){.step = step_at(judge, 0), .since = judge_now(judge)};
}

static bool is_open_branch(const struct sequence *branch, const struct step *fork)
{
    return branch->step && branch->fork == fork;
}

static size_t count_open_branches(const struct judge *judge, const struct step *fork)
{
    size_t count = 0;
    for (size_t i = 0; i < sequence_count(judge); i++)
        count += is_open_branch(sequence_at(judge, i), fork);
    return count;
}

bool sequence_fork(const struct judge *judge, const struct sequence *sequence)
{
    struct progress *progress = judge->progress;
    const struct step *fork = sequence->step;
    for (size_t i = 0; !sequence->has_forked && i < fork->branch_count; i++) {
        struct sequence *branch = &progress->sequences[progress->sequence_count++];
        *branch = *sequence;
        branch->step = step_at(judge, fork->branches[i]);
        branch->parent = sequence;
        branch->fork = fork;
    }
    own_sequence(judge, sequence)->has_forked = true;
    return !count_open_branches(judge, fork);
}

void sequence_move_on(const struct judge *judge, const struct sequence *sequence)
{
    struct sequence *moved = own_sequence(judge, sequence);
    const struct step *step = moved->step;
    const struct outcome *outcome = outcome_of(judge, step);
    const bool is_done = outcome->state == STATE_DONE;
    if (is_done && (step->kind == STEP_EXPECT || step->branch_count))
        moved->follows_action = moved->is_slow_start = false;
    if (is_done && (step->kind == STEP_SEND || step->kind == STEP_UE))
        moved->stimulated_at = outcome->at;
    moved->step = step_at(judge, step->next);
    moved->has_forked = false;
    /* A delay counts from a message's arrival, however long a busy rig took to read it. */
    if (step->kind != STEP_EXPECT || !is_done)
        moved->since = judge_now(judge);
    else if (outcome->at > moved->since)
        moved->since = outcome->at;
}

void sequence_note_action(const struct judge *judge, const struct sequence *sequence, bool is_slow)
{
    own_sequence(judge, sequence)->follows_action = true;
    own_sequence(judge, sequence)->is_slow_start = is_slow;
}

void sequences_restart_waits(const struct judge *judge)
{
    for (size_t i = 0; i < sequence_count(judge); i++) {
        struct sequence *sequence = &judge->progress->sequences[i];
        if (sequence->follows_action && (!sequence->step || sequence->step->kind == STEP_EXPECT))
            sequence->since = judge_now(judge);
    }
}

void sequence_rewind(const struct judge *judge, const struct sequence *sequence,
                     const struct step *step)
{
    struct outcome *outcome = own_outcome(judge, step);
    message_release(outcome->seen.message);
    *outcome = (struct outcome){0};
    own_sequence(judge, sequence)->step = step;
    own_sequence(judge, sequence)->since = judge_now(judge);
}

static void close_branch(const struct judge *judge, const struct sequence *branch)
{
    const struct step *fork = branch->fork;
    int end = fork->branches_end;
    for (size_t i = fork->branch_count;
         i-- > 0 && step_at(judge, fork->branches[i]) > branch->step;)
        end = fork->branches[i];
    for (const struct step *step = branch->step; step < judge->progress->steps + end; step++)
        step_skip(judge, step);
    own_sequence(judge, branch)->step = NULL;
}

static bool is_alternative(const struct sequence *sequence)
{
    return sequence->fork && sequence->fork->kind == STEP_ONE_OF;
}

void sequence_choose(const struct judge *judge, const struct sequence *sequence)
{
    for (size_t i = 0; is_alternative(sequence) && i < sequence_count(judge); i++)
        if (sequence_at(judge, i) != sequence &&
            is_open_branch(sequence_at(judge, i), sequence->fork))
            close_branch(judge, sequence_at(judge, i));
}

bool sequence_give_up(const struct judge *judge, const struct sequence *sequence)
{
    if (!is_alternative(sequence) || count_open_branches(judge, sequence->fork) < 2)
        return false;
    close_branch(judge, sequence);
    return true;
}

struct place place_of(const struct judge *judge, const struct step *step, int message)
{
    const struct step *current = step                    ? step
                                 : sequence_count(judge) ? sequence_at(judge, 0)->step
                                                         : NULL;
    const bool in_preamble = current && current->in_preamble;
    return (struct place){
        .step = step, .in_preamble = in_preamble, .only_warns = in_preamble, .message = message};
}

enum result report_sequence(const struct judge *judge, struct place place, enum sequence_rule which,
                            struct finding finding)
{
    const struct rule_info *rule = sequence_rule(which);
    finding.result = as_observed(finding, ue_profile(judge)->unseen).result;
    finding.expected = finding.expected ? finding.expected : rule->summary;
    finding.clause = place.step && which <= RULE_CS_CALL ? place.step->clause : NULL;
    findings_add(judge->findings, place, rule, &finding);
    return finding.result;
}

void report_unobserved(const struct judge *judge, const struct step *step, const char *name,
                       const char *why)
{
    const struct rule_info rule = {
        .name = name, .clause = step->clause ? step->clause : "TS 36.508", .summary = ""};
    struct finding finding = unobserved(why);
    finding.expected = step->subject;
    findings_add(judge->findings, place_of(judge, step, NO_MESSAGE), &rule, &finding);
}
