/* Asks the person at the bench. */
#include "driver/channel.h"

/* Long enough to walk to the bench, or to come back after a dropped connection. */
#define PATIENCE (900 * SECOND)
/* At the end of a case, or while a call is up. */
#define SHORT_PATIENCE (60 * SECOND)

struct prompt {
    struct channel channel;
    struct timer deadline; /* runs while a question is open */
    struct action action;
    usec_t patience;
    bool was_denied;
};

static void word_question(const struct action *action, const struct channel_owner *owner,
                          struct text *out)
{
    const struct bench *bench = owner->setup.bench;
    static const char *const fixed[ACTION_COUNT] = {
        [ACTION_STATE_NORMAL] = "Put the UE in flight mode, with the test SIM in and IMS enabled.",
        [ACTION_STATE_NO_IMS] =
            "Put the UE in flight mode, with the test SIM in and IMS registration disabled.",
        [ACTION_STATE_NO_SIM] = "Put the UE in flight mode and take the SIM out.",
        [ACTION_STATE_LIMITED_SERVICE] =
            "Put the UE in flight mode, with the test SIM in, and make the network refuse it.",
        [ACTION_CLEAR_LOCATION] = "Make sure that the UE does not know its position.",
        [ACTION_POWER_OFF] = "Put the UE in flight mode. See that it shows no call.",
        [ACTION_HANG_UP] = "End the call on the UE, if there is one.",
        [ACTION_STATUS] = "Check that the UE is on and shows service.",
        [ACTION_ANSWER] = "Answer the call on the UE.",
        [ACTION_HOLD] = "Put the call on hold on the UE.",
        [ACTION_RESUME] = "Take the call off hold on the UE.",
        [ACTION_ECALL_MANUAL] = "Start a manual eCall on the UE, once.",
        [ACTION_ECALL_AUTOMATIC] = "Trigger an automatic eCall on the UE, once.",
        [ACTION_ECALL_TEST] = "Start a test eCall on the UE, once.",
        [ACTION_DIAL_RTT] = ("Dial the emergency number as a real-time text call, once. Type back "
                             "each line that appears, exactly."),
    };
    if (action->kind == ACTION_POWER_ON)
        text_printf(out, "Take the UE out of flight mode. Wait until it shows %s.",
                    owner->wanted == SERVICE_LIMITED ? "emergency calls only" : "service");
    else if (action->kind == ACTION_SET_LOCATION)
        text_printf(out, "Give the UE the position %s, %s.", action->latitude, action->longitude);
    else if (action->kind == ACTION_DIAL_EMERGENCY)
        text_printf(out, "Dial the emergency number %s on the UE, once.", bench->emergency_number);
    else if (action->kind == ACTION_DIAL)
        text_printf(out, "Dial %s on the UE, once.", action->number);
    else if (action->kind == ACTION_SEND_SMS)
        text_printf(out, "Send an SMS from the UE to %s: %s", action->number, action->text);
    else
        text_puts(out, fixed[action->kind]);
}

static void refuse(struct prompt *prompt, const char *cause)
{
    struct err why;
    fail(&why, "%s '%.100s'", cause, prompt->action.line);
    prompt->channel.owner->answered(prompt->channel.owner, why.text);
}

static void on_answer(void *asker, bool yes)
{
    struct prompt *prompt = asker;
    timer_stop(&prompt->deadline);
    prompt->was_denied = !yes;
    if (yes)
        prompt->channel.owner->answered(prompt->channel.owner, NULL);
    else
        refuse(prompt, "the operator did not carry out");
}

static void withdraw(struct prompt *prompt)
{
    const struct operator_link *link = &prompt->channel.owner->setup.operator;
    timer_stop(&prompt->deadline);
    link->withdraw(link->context, prompt);
}

static void on_deadline(void *context)
{
    withdraw(context);
    refuse(context, "the operator did not answer in time to");
}

static void ask(struct prompt *prompt, const char *question, usec_t patience)
{
    const struct channel_owner *owner = prompt->channel.owner;
    prompt->was_denied = false;
    timer_start(&prompt->deadline, owner->clock, patience, on_deadline, prompt);
    owner->setup.operator.ask(owner->setup.operator.context, question, on_answer, prompt);
}

static void act(struct channel *channel, const struct action *action)
{
    struct prompt *prompt = (struct prompt *)channel;
    prompt->action = *action;
    if (!channel->owner->setup.operator.ask) {
        refuse(prompt, "there is no operator, hook or command for");
        return;
    }
    struct text question = {0};
    word_question(action, channel->owner, &question);
    ask(prompt, text_string(&question), prompt->patience);
    text_free(&question);
}

bool prompt_ask(struct channel *channel, const struct action *about, const char *question)
{
    struct prompt *prompt = (struct prompt *)channel;
    const struct driver_setup *setup = &channel->owner->setup;
    if (!setup->operator.ask || setup->bench->is_virtual)
        return false;
    prompt->action = *about;
    ask(prompt, question, SHORT_PATIENCE);
    return true;
}

bool prompt_was_denied(const struct channel *channel)
{
    return ((const struct prompt *)channel)->was_denied;
}

static void hurry(struct channel *channel)
{
    struct prompt *prompt = (struct prompt *)channel;
    prompt->patience = SHORT_PATIENCE;
    if (timer_running(&prompt->deadline))
        timer_start(&prompt->deadline, channel->owner->clock,
                    action_quietens(prompt->action.kind) ? SHORT_PATIENCE : 0, on_deadline, prompt);
}

static void free_prompt(struct channel *channel)
{
    struct prompt *prompt = (struct prompt *)channel;
    if (timer_running(&prompt->deadline))
        withdraw(prompt);
    free(prompt);
}

struct channel *channel_prompt(struct channel_owner *owner)
{
    struct prompt *prompt = NEW(struct prompt);
    prompt->channel = (struct channel){owner, NULL, act, NULL, hurry, NULL, free_prompt};
    prompt->patience = PATIENCE;
    return &prompt->channel;
}
