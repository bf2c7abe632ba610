#include "driver/control.h"

#include "base/document.h"
#include "driver/release.h"

/* Android first takes its data networks down, and allows that 10 s. */
#define LEAST_TIME_TO_GO_OFF (15 * SECOND)

struct control {
    struct ue_link *link;
    const struct channel_owner *ue;
    const struct bench *bench;
    struct ue_link_handlers handlers;
    command_done *done;
    void *context;
    struct action action;
    struct call_release release;
    bool is_busy, is_hurried, is_identified, is_dial_open;
    usec_t limited_since;
    struct err failure; /* of an earlier step of power-off, which goes on all the same */
};

static usec_t start_time(const struct control *control)
{
    return control->bench->timers.start / clock_speed(control->ue->setup.clock);
}

static struct err reported(const struct control *control)
{
    return ue_status_describe(&control->ue->status);
}

static enum reading has_no_call(void *context, const struct ue_status *status)
{
    (void)context;
    return !status->call ? READ_UNKNOWN : status->call == UE_CALL_NONE ? READ_YES : READ_NO;
}

static void on_dial_watched(void *context, enum reading reading)
{
    struct control *control = context;
    struct err why;
    control->is_dial_open = false;
    if (reading != READ_YES || ue_link_has_seen(control->link, SAW_CALL))
        return;
    fail(&why, "the call ended before the UE sent anything for it; the UE reports: %s",
         reported(control).text);
    control->handlers.failed(control->context, why.text);
}

/* Between actions, a call that has not reached the rig yet is watched. */
static void finish(void *context, const char *failure)
{
    struct control *control = context;
    control->is_busy = false;
    if (control->is_dial_open && !control->is_hurried)
        ue_link_await(control->link, &(struct wait){TOPIC_CALL, SAW_CALL, start_time(control),
                                                    has_no_call, on_dial_watched, control});
    control->done(control->context, failure);
}

static bool is_over(struct control *control, const char *failure)
{
    if (!failure && (!control->is_hurried || action_quietens(control->action.kind)))
        return false;
    finish(control, failure);
    return true;
}

static enum reading has_service(void *context, const struct ue_status *status)
{
    struct control *control = context;
    const usec_t now = clock_now(control->ue->clock);
    if (status->service != SERVICE_LIMITED)
        control->limited_since = NEVER;
    else if (control->limited_since == NEVER)
        control->limited_since = now;
    if (status->service != control->ue->wanted)
        return status->service ? READ_NO : READ_UNKNOWN;
    /* A UE with a SIM passes through limited service on its way to normal service. */
    const bool has_settled = status->service == SERVICE_NORMAL || status->sim == SIM_ABSENT ||
                             now - control->limited_since >= control->bench->driver.settle;
    return has_settled ? READ_YES : READ_NO;
}

static void on_settled(void *context, enum reading reading)
{
    (void)reading;
    finish(context, NULL);
}

static unsigned service_evidence(const struct control *control)
{
    return control->ue->wanted == SERVICE_NORMAL ? SAW_REGISTRATION : 0;
}

static void on_service(void *context, enum reading reading)
{
    struct control *control = context;
    const bool is_limited = control->ue->wanted == SERVICE_LIMITED;
    struct err why;
    fail(&why, "the UE did not come to %s service within %g s; it reports: %s; check %s",
         is_limited ? "limited" : "normal", usec_to_seconds(control->bench->timers.start),
         reported(control).text,
         is_limited ? "the cell, and that the SIM is out or the network refuses it"
                    : "the cell, the SIM and the core");
    if (reading == READ_UNKNOWN)
        ue_link_await(control->link,
                      &(struct wait){0, service_evidence(control), control->bench->driver.settle,
                                     NULL, on_settled, control});
    else
        finish(control, reading == READ_NO ? why.text : NULL);
}

static void on_switched_on(void *context, const char *failure)
{
    struct control *control = context;
    control->limited_since = NEVER;
    if (!is_over(control, failure))
        ue_link_await(control->link,
                      &(struct wait){TOPIC_SERVICE, service_evidence(control), start_time(control),
                                     has_service, on_service, control});
}

static void on_left_to_operator(void *context, const char *failure)
{
    struct control *control = context;
    finish(control, failure || !control->failure.text[0] ? failure : control->failure.text);
}

static void after_switching_off(struct control *control, const char *failure)
{
    if (failure)
        fail(&control->failure, "%s", failure);
    if (control->action.kind == ACTION_POWER_ON) {
        if (!is_over(control, failure))
            ue_link_command(control->link, &control->action, on_switched_on, control);
    } else if (ue_link_may_be_in_call(control->link)) {
        release_by_operator(&control->release, on_left_to_operator, control);
    } else {
        finish(control, failure);
    }
}

static enum reading is_off(void *context, const struct ue_status *status)
{
    (void)context;
    return !status->service ? READ_UNKNOWN : status->service == SERVICE_OFF ? READ_YES : READ_NO;
}

static void on_off(void *context, enum reading reading)
{
    struct control *control = context;
    struct err why;
    if (reading == READ_YES || (reading == READ_UNKNOWN && !control->ue->status.call))
        ue_link_assume_idle(control->link);
    fail(&why, "the UE's radio did not go off; it reports: %s", reported(control).text);
    after_switching_off(control, reading == READ_NO ? why.text : NULL);
}

static void on_switched_off(void *context, const char *failure)
{
    struct control *control = context;
    const struct driver_plan *plan = &control->bench->driver;
    const struct node *own = plan->commands[control->action.kind];
    if (failure || (own && !node_length(own)))
        after_switching_off(control, failure);
    else if (!is_over(control, NULL))
        ue_link_await(control->link,
                      &(struct wait){TOPIC_SERVICE | TOPIC_CALL, 0,
                                     plan->timeout > LEAST_TIME_TO_GO_OFF ? plan->timeout
                                                                          : LEAST_TIME_TO_GO_OFF,
                                     is_off, on_off, control});
}

/* A call that will not end is no reason to leave the radio on. */
static void switch_off(void *context, const char *failure)
{
    struct control *control = context;
    struct action off;
    action_parse(action_names[ACTION_POWER_OFF], &off, NULL);
    off.is_restart = control->action.kind == ACTION_POWER_ON;
    if (!is_over(control, off.is_restart ? failure : NULL))
        ue_link_command(control->link, &off, on_switched_off, control);
}

static void power_off(struct control *control)
{
    if (control->bench->is_virtual)
        switch_off(control, NULL);
    else
        release_begin(&control->release, GOAL_STILL_IDLE, switch_off, control);
}

/* Whatever state an earlier case left a modem or phone in, a restart of its radio ends that. */
static void power_on(struct control *control)
{
    const struct driver_plan *plan = &control->bench->driver;
    if (plan->kind > DRIVER_PROMPT && !plan->commands[ACTION_POWER_ON] &&
        !plan->by_operator[ACTION_POWER_ON])
        power_off(control);
    else
        ue_link_command(control->link, &control->action, on_switched_on, control);
}

static enum reading has_changed_call(void *context, const struct ue_status *status)
{
    const enum action_kind kind = ((const struct control *)context)->action.kind;
    const bool has = action_dials(kind)    ? status->call > UE_CALL_HELD
                     : kind == ACTION_HOLD ? status->call == UE_CALL_HELD
                                           : status->call == UE_CALL_ACTIVE;
    return !status->call ? READ_UNKNOWN : has ? READ_YES : READ_NO;
}

static void on_call_changed(void *context, enum reading reading)
{
    struct control *control = context;
    const bool dials = action_dials(control->action.kind);
    const char *obstacle = control->ue->status.obstacle;
    struct err why;
    fail(&why, "%s after '%.64s'; the UE reports: %s%s%s%s",
         dials ? "no call began" : "the call did not follow", control->action.line,
         reported(control).text, *obstacle ? "; " : "", obstacle,
         dials && control->bench->driver.kind == DRIVER_ADB
             ? "; unlock the screen, or leave the dial to the `operator`"
             : "");
    control->is_dial_open |= dials && reading == READ_YES;
    finish(control, reading == READ_NO ? why.text : NULL);
}

static usec_t call_time(const struct control *control)
{
    const usec_t timeout = control->bench->driver.timeout;
    return timeout < start_time(control) ? timeout : start_time(control);
}

static void on_call_command(void *context, const char *failure)
{
    struct control *control = context;
    const enum action_kind kind = control->action.kind;
    const unsigned evidence = action_dials(kind)      ? SAW_CALL
                              : kind == ACTION_ANSWER ? SAW_ANSWER
                                                      : SAW_OFFER;
    if (!is_over(control, failure))
        ue_link_await(control->link, &(struct wait){TOPIC_CALL, evidence, call_time(control),
                                                    has_changed_call, on_call_changed, control});
}

static enum reading rings(void *context, const struct ue_status *status)
{
    const enum reading answered = has_changed_call(context, status);
    return status->call == UE_CALL_RINGING ? READ_YES : answered;
}

/* The same command holds and resumes, and the same key answers and hangs up. */
static void on_call_read(void *context, enum reading reading)
{
    struct control *control = context;
    const struct ue_status *status = &control->ue->status;
    struct err why;
    fail(&why, "the UE does not ring; it reports: %s", reported(control).text);
    if (reading == READ_NO && control->action.kind == ACTION_ANSWER)
        finish(control, why.text);
    else if (has_changed_call(control, status) == READ_YES && status->calls < 2)
        finish(control, NULL);
    else
        ue_link_command(control->link, &control->action, on_call_command, control);
}

static void on_status(void *context, enum reading reading)
{
    struct control *control = context;
    struct err text;
    if (reading == READ_UNKNOWN) {
        ue_link_command(control->link, &control->action, finish, control);
        return;
    }
    fail(&text, "The UE reports: %s", reported(control).text);
    control->handlers.note(control->context, text.text);
    finish(control, NULL);
}

static void carry_out(struct control *control)
{
    const enum action_kind kind = control->action.kind;
    struct ue_link *link = control->link;
    if (kind == ACTION_POWER_ON)
        power_on(control);
    else if (kind == ACTION_POWER_OFF)
        power_off(control);
    else if (kind == ACTION_HANG_UP)
        release_begin(&control->release, control->is_hurried ? GOAL_IDLE : GOAL_BEGUN, finish,
                      control);
    else if (kind == ACTION_STATUS)
        ue_link_await(link, &(struct wait){TOPIC_ALL, .done = on_status, control});
    else if (kind == ACTION_ANSWER)
        ue_link_await(
            link, &(struct wait){TOPIC_CALL, 0, call_time(control), rings, on_call_read, control});
    else if (kind == ACTION_HOLD || kind == ACTION_RESUME)
        ue_link_await(link, &(struct wait){TOPIC_CALL, .done = on_call_read, control});
    else
        ue_link_command(link, &control->action, action_dials(kind) ? on_call_command : finish,
                        control);
}

static void on_identified(void *context, enum reading reading)
{
    struct control *control = context;
    const struct node *own = control->bench->driver.commands[control->action.kind];
    /* The bench's own command may be what wakes the device. */
    control->is_identified = reading != READ_NO;
    if (control->is_identified || own)
        carry_out(control);
    else
        finish(control, control->ue->status.trouble.text);
}

void control_act(struct control *control, const struct action *action, bool is_arranged)
{
    const enum action_kind kind = action->kind;
    control->action = *action;
    control->is_busy = true;
    control->is_dial_open &= !action_quietens(kind) && kind != ACTION_POWER_ON;
    control->failure.text[0] = '\0';
    if (kind == ACTION_STATE_NORMAL || kind == ACTION_STATE_NO_IMS)
        ue_link_want(control->link, SERVICE_NORMAL);
    if (kind == ACTION_STATE_NO_SIM || kind == ACTION_STATE_LIMITED_SERVICE)
        ue_link_want(control->link, SERVICE_LIMITED);
    if (is_arranged && !ue_link_knows(control->link, kind))
        finish(control, NULL);
    else if (!control->is_identified && (kind == ACTION_POWER_ON || action_dials(kind)))
        ue_link_await(control->link,
                      &(struct wait){TOPIC_IDENTITY, .done = on_identified, control});
    else
        carry_out(control);
}

void control_hurry(struct control *control)
{
    control->is_hurried = true;
    ue_link_hurry(control->link);
    if (control->release.goal == GOAL_BEGUN)
        control->release.goal = GOAL_IDLE;
    if (control->is_busy && action_quietens(control->action.kind))
        return;
    if (ue_link_stop_waiting(control->link) && control->is_busy)
        finish(control, NULL);
}

struct control *control_new(struct ue_link *link, const struct ue_link_handlers *handlers,
                            command_done *done, void *context)
{
    struct control *control = NEW(struct control);
    control->link = control->release.link = link;
    control->ue = ue_link_state(link);
    control->bench = control->ue->setup.bench;
    control->handlers = *handlers;
    control->done = done;
    control->context = context;
    return control;
}
