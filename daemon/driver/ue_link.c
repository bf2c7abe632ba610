#include "driver/ue_link.h"

/* A program answers at once. A query costs a modem several commands, and a phone a process. */
#define PROGRAM_POLL (100 * MILLISECOND)
#define DEVICE_POLL (400 * MILLISECOND)

struct ue_link {
    struct channel_owner owner; /* first, for the casts */
    struct ue_link_handlers handlers;
    void *context;
    struct channel *channel, *prompt;
    unsigned seen;
    bool owes_hang_up, may_be_in_call;
    struct err logged;
    struct timer turn;
    /* The present command. */
    command_done *done;
    void *asker;
    struct err failure;
    /* The present wait, if its `done` is set. */
    struct wait wait;
    usec_t deadline;
    bool is_reading, is_stale; /* a query is out; it is older than the wait */
};

static unsigned evidence_of(enum action_kind kind)
{
    static const unsigned evidence[ACTION_COUNT] = {
        [ACTION_POWER_ON] = SAW_REGISTRATION, [ACTION_HANG_UP] = SAW_RELEASE,
        [ACTION_ANSWER] = SAW_ANSWER,         [ACTION_HOLD] = SAW_OFFER,
        [ACTION_RESUME] = SAW_OFFER,          [ACTION_SEND_SMS] = SAW_SMS};
    return action_dials(kind) ? SAW_CALL : evidence[kind];
}

static void report_command(void *context)
{
    struct ue_link *link = context;
    const struct err failure = link->failure;
    command_done *const done = link->done;
    link->done = NULL;
    done(link->asker, failure.text[0] ? failure.text : NULL);
}

static void on_answered(struct channel_owner *owner, const char *failure)
{
    struct ue_link *link = (struct ue_link *)owner;
    fail(&link->failure, "%s", failure ? failure : "");
    timer_start(&link->turn, owner->clock, 0, report_command, link);
}

static void on_lost(struct channel_owner *owner, const char *why)
{
    const struct ue_link *link = (struct ue_link *)owner;
    link->handlers.failed(link->context, why);
}

static void on_note(struct channel_owner *owner, const char *text)
{
    const struct ue_link *link = (struct ue_link *)owner;
    link->handlers.note(link->context, text);
}

/* Once the UE has sent what the action asks for, the case itself may have caused the failure. */
static void on_refused_late(struct channel_owner *owner, enum action_kind kind, const char *why)
{
    struct ue_link *link = (struct ue_link *)owner;
    if (link->seen & evidence_of(kind)) {
        shell_log(owner->shell, "driver", why);
        return;
    }
    if (kind == ACTION_POWER_OFF)
        link->deadline = 0;
    on_lost(owner, why);
}

static void end_wait(struct ue_link *link, enum reading reading)
{
    const struct wait wait = link->wait;
    ue_link_stop_waiting(link);
    wait.done(wait.context, reading);
}

static void poll_ue(void *context)
{
    struct ue_link *link = context;
    const struct wait *wait = &link->wait;
    const usec_t left = link->deadline - clock_now(link->owner.clock);
    if (link->seen & wait->evidence) {
        end_wait(link, READ_YES);
    } else if (!wait->topics && left > 0) {
        timer_start(&link->turn, link->owner.clock, left, poll_ue, link);
    } else if (!wait->topics || !link->channel) {
        end_wait(link, READ_UNKNOWN);
    } else if (!link->is_reading) {
        link->is_reading = true;
        link->is_stale = false;
        link->channel->query(link->channel, wait->topics);
    }
}

static void judge_reading(void *context)
{
    struct ue_link *link = context;
    const struct wait *wait = &link->wait;
    const struct ue_status *status = &link->owner.status;
    const bool is_program = link->owner.setup.bench->driver.kind <= DRIVER_PROGRAM;
    const enum reading reading = link->seen & wait->evidence ? READ_YES
                                 : status->trouble.text[0]   ? READ_NO
                                 : wait->test                ? wait->test(wait->context, status)
                                                             : READ_YES;
    if (reading != READ_NO || clock_now(link->owner.clock) >= link->deadline)
        end_wait(link, reading);
    else
        timer_start(&link->turn, link->owner.clock, is_program ? PROGRAM_POLL : DEVICE_POLL,
                    poll_ue, link);
}

static void take_status(struct ue_link *link, const struct ue_status *status)
{
    struct channel_owner *owner = &link->owner;
    ue_status_update(&owner->status, status);
    if (ue_status_has_call(status))
        link->may_be_in_call = true;
    /* A UE takes a moment to list a call that it was told to make. */
    else if (status->call == UE_CALL_NONE && !link->owes_hang_up)
        link->may_be_in_call = false;
    const struct err words = ue_status_describe(&owner->status);
    if (!string_is(words.text, link->logged.text))
        shell_log(owner->shell, "read back", words.text);
    link->logged = words;
}

static void on_read(struct channel_owner *owner, const struct ue_status *status)
{
    struct ue_link *link = (struct ue_link *)owner;
    link->is_reading = false;
    if (!link->is_stale)
        take_status(link, status);
    if (link->wait.done)
        timer_start(&link->turn, owner->clock, 0, link->is_stale ? poll_ue : judge_reading, link);
}

void ue_link_await(struct ue_link *link, const struct wait *wait)
{
    link->wait = *wait;
    link->deadline = clock_now(link->owner.clock) + wait->limit;
    link->is_stale = true;
    timer_start(&link->turn, link->owner.clock, 0, poll_ue, link);
}

bool ue_link_stop_waiting(struct ue_link *link)
{
    const bool was_waiting = link->wait.done;
    if (was_waiting)
        timer_stop(&link->turn);
    link->wait.done = NULL;
    link->is_stale = true;
    return was_waiting;
}

void ue_link_observe(struct ue_link *link, enum evidence evidence)
{
    struct ue_status *status = &link->owner.status;
    link->seen |= evidence;
    if (evidence == SAW_REGISTRATION && status->service > SERVICE_OFF)
        status->service = SERVICE_NORMAL;
    link->may_be_in_call &= evidence != SAW_RELEASE || status->calls > 1;
    if (link->wait.done && link->wait.evidence & evidence)
        timer_start(&link->turn, link->owner.clock, 0, poll_ue, link);
}

bool ue_link_has_seen(const struct ue_link *link, enum evidence evidence)
{
    return link->seen & evidence;
}

bool ue_link_knows(const struct ue_link *link, enum action_kind kind)
{
    const struct channel *channel = link->channel;
    return channel && !link->owner.setup.bench->driver.by_operator[kind] &&
           (!channel->knows || channel->knows(channel, kind));
}

static void expect_answer(struct ue_link *link, command_done *done, void *context)
{
    ue_link_stop_waiting(link);
    link->done = done;
    link->asker = context;
}

void ue_link_command(struct ue_link *link, const struct action *action, command_done *done,
                     void *context)
{
    struct channel *channel = ue_link_knows(link, action->kind) ? link->channel : link->prompt;
    expect_answer(link, done, context);
    link->seen &= ~evidence_of(action->kind);
    if (action_dials(action->kind) || action->kind == ACTION_ANSWER)
        link->owes_hang_up = link->may_be_in_call = true;
    else if (action->kind == ACTION_HANG_UP)
        link->owes_hang_up = false;
    channel->act(channel, action);
}

bool ue_link_ask(struct ue_link *link, const struct action *about, const char *question,
                 command_done *done, void *context)
{
    expect_answer(link, done, context);
    return prompt_ask(link->prompt, about, question);
}

bool ue_link_was_denied(const struct ue_link *link)
{
    return prompt_was_denied(link->prompt);
}

void ue_link_finish(struct ue_link *link, command_done *done, void *context)
{
    expect_answer(link, done, context);
    if (link->channel && link->channel->finish)
        link->channel->finish(link->channel);
    else
        on_answered(&link->owner, NULL);
}

void ue_link_hurry(struct ue_link *link)
{
    link->prompt->hurry(link->prompt);
    if (link->channel)
        link->channel->hurry(link->channel);
}

const struct channel_owner *ue_link_state(const struct ue_link *link)
{
    return &link->owner;
}

void ue_link_want(struct ue_link *link, enum ue_service service)
{
    link->owner.wanted = service;
}

bool ue_link_owes_hang_up(const struct ue_link *link)
{
    return link->owes_hang_up;
}

bool ue_link_may_be_in_call(const struct ue_link *link)
{
    return link->may_be_in_call && !link->owner.setup.bench->is_virtual;
}

void ue_link_assume_idle(struct ue_link *link)
{
    link->may_be_in_call = false;
}

struct ue_link *ue_link_open(const struct driver_setup *setup, struct shell *shell,
                             struct clock *clock, const struct ue_link_handlers *handlers,
                             void *context, struct err *err)
{
    const enum driver_kind kind = setup->bench->driver.kind;
    struct ue_link *link = NEW(struct ue_link);
    link->owner = (struct channel_owner){.setup = *setup,
                                         .shell = shell,
                                         .clock = clock,
                                         .wanted = SERVICE_NORMAL,
                                         .answered = on_answered,
                                         .lost = on_lost,
                                         .note = on_note,
                                         .refused_late = on_refused_late,
                                         .read = on_read};
    link->handlers = *handlers;
    link->context = context;
    link->logged = ue_status_describe(&link->owner.status);
    link->prompt = channel_prompt(&link->owner);
    if (kind == DRIVER_AT)
        link->channel = channel_at(&link->owner, err);
    else if (kind == DRIVER_ADB)
        link->channel = channel_adb(&link->owner);
    else if (kind != DRIVER_PROMPT)
        link->channel = channel_program(&link->owner, err);
    if (link->channel || kind == DRIVER_PROMPT)
        return link;
    ue_link_free(link);
    return NULL;
}

void ue_link_free(struct ue_link *link)
{
    if (!link)
        return;
    timer_stop(&link->turn);
    if (link->channel)
        link->channel->free(link->channel);
    link->prompt->free(link->prompt);
    free(link);
}
