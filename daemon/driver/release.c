#include "driver/release.h"

#define TIME_FOR_A_TRY (4 * SECOND)
enum { TRIES = 3 };

static struct action hang_up_action(void)
{
    struct action action;
    action_parse(action_names[ACTION_HANG_UP], &action, NULL);
    return action;
}

static const struct ue_status *status_of(const struct call_release *release)
{
    return &ue_link_state(release->link)->status;
}

static enum reading has_ended(void *context, const struct ue_status *status)
{
    const struct call_release *release = context;
    const struct ue_status *before = &release->before;
    if (status->call <= UE_CALL_NONE)
        return status->call ? READ_YES : READ_UNKNOWN;
    const bool has_begun = status->call == UE_CALL_RELEASING ||
                           (status->calls && status->calls < before->calls) ||
                           (status->call == UE_CALL_HELD && before->call > UE_CALL_HELD);
    return has_begun && release->goal == GOAL_BEGUN ? READ_YES : READ_NO;
}

static void give_up(const struct call_release *release)
{
    struct err why;
    fail(&why, "the call did not end, and MAY STILL BE UP; the UE reports: %s%s%s",
         ue_status_describe(status_of(release)).text, release->refusal.text[0] ? "; " : "",
         release->refusal.text);
    release->done(release->context, why.text);
}

static void on_checked(void *context, enum reading reading);

static void check(struct call_release *release)
{
    ue_link_await(release->link,
                  &(struct wait){TOPIC_CALL, release->goal == GOAL_BEGUN ? SAW_RELEASE : 0,
                                 TIME_FOR_A_TRY, has_ended, on_checked, release});
}

static void on_operator(void *context, const char *failure)
{
    struct call_release *release = context;
    if (failure) {
        give_up(release);
        return;
    }
    /* A UE that cannot be reached any more cannot contradict the operator. */
    release->refusal.text[0] = '\0';
    ue_link_assume_idle(release->link);
    check(release);
}

static void ask_operator(struct call_release *release)
{
    const struct action action = hang_up_action();
    const bool is_new = release->goal == GOAL_BEGUN || !release->was_left_to_operator;
    release->has_asked = true;
    release->was_left_to_operator |= release->goal != GOAL_BEGUN;
    if (!is_new || !ue_link_ask(release->link, &action,
                                "End the call on the UE NOW. The driver could not end it.",
                                on_operator, release))
        give_up(release);
}

static void on_told(void *context, const char *failure)
{
    struct call_release *release = context;
    fail(&release->refusal, "%s", failure ? failure : "");
    if (failure && release->goal == GOAL_BEGUN)
        release->done(release->context, failure);
    else
        check(release);
}

static void tell(struct call_release *release)
{
    const struct action action = hang_up_action();
    ue_link_command(release->link, &action, on_told, release);
}

/* A key may have come too early, or have ended another call. A program is told once. */
static bool is_worth_repeating(const struct call_release *release)
{
    return ue_link_state(release->link)->setup.bench->driver.kind > DRIVER_PROMPT &&
           ue_link_knows(release->link, ACTION_HANG_UP) &&
           status_of(release)->call != UE_CALL_RELEASING;
}

static void on_checked(void *context, enum reading reading)
{
    struct call_release *release = context;
    const bool is_refused = release->refusal.text[0];
    if (reading == READ_UNKNOWN && !is_refused)
        ue_link_assume_idle(release->link);
    if (reading != READ_NO || (release->has_asked && !ue_link_may_be_in_call(release->link)))
        release->done(release->context,
                      reading == READ_UNKNOWN && is_refused ? release->refusal.text : NULL);
    else if (release->has_asked)
        give_up(release);
    else if (++release->tries == TRIES || status_of(release)->trouble.text[0])
        ask_operator(release);
    else if (is_worth_repeating(release))
        tell(release);
    else
        check(release);
}

static void on_first_reading(void *context, enum reading reading)
{
    struct call_release *release = context;
    (void)reading;
    release->before = *status_of(release);
    if (release->goal != GOAL_STILL_IDLE || release->before.call > UE_CALL_RELEASING)
        tell(release);
    else if (release->before.call == UE_CALL_RELEASING)
        check(release);
    else
        release->done(release->context, NULL);
}

static void reset(struct call_release *release, enum release_goal goal, command_done *done,
                  void *context)
{
    *release = (struct call_release){.link = release->link,
                                     .goal = goal,
                                     .was_left_to_operator = release->was_left_to_operator,
                                     .done = done,
                                     .context = context};
}

void release_begin(struct call_release *release, enum release_goal goal, command_done *done,
                   void *context)
{
    reset(release, goal, done, context);
    ue_link_await(release->link, &(struct wait){TOPIC_CALL, .done = on_first_reading, release});
}

void release_by_operator(struct call_release *release, command_done *done, void *context)
{
    reset(release, GOAL_IDLE, done, context);
    ask_operator(release);
}
