/* A modem on a serial port: TS 27.007, and TS 27.005 for SMS. */
#include "base/document.h"
#include "driver/at_answers.h"
#include "driver/at_port.h"
#include "driver/channel.h"
#include "driver/script.h"

#include <string.h>

#define QUERY_TIME (5 * SECOND)

static const stock_list stock[ACTION_COUNT] = {
    [ACTION_POWER_ON] = {"AT+CFUN=1"},
    [ACTION_POWER_OFF] = {"AT+CFUN=4"},
    [ACTION_DIAL_EMERGENCY] = {"ATD{number};"},
    [ACTION_DIAL] = {"ATD{number};"},
    [ACTION_HANG_UP] = {"AT+CHUP"},
    [ACTION_SEND_SMS] = {"AT+CMGF=1", "AT+CMGS=\"{number}\""},
    [ACTION_ANSWER] = {"ATA"},
    [ACTION_HOLD] = {"AT+CHLD=2"},
    [ACTION_RESUME] = {"AT+CHLD=2"},
    [ACTION_ECALL_MANUAL] = {"AT+CECALL=2"},
    [ACTION_ECALL_AUTOMATIC] = {"AT+CECALL=3"},
    [ACTION_ECALL_TEST] = {"AT+CECALL=0"},
};

enum need { ALWAYS, IF_ON, IF_UNREGISTERED, IF_NO_CALL, IF_CALL_FAILED };

static const struct {
    unsigned topics;
    enum need need;
    const char *command;
} queries[] = {
    /* Without +CMEE every refusal is a bare ERROR. */
    {TOPIC_IDENTITY, ALWAYS, "ATV1"},
    {TOPIC_IDENTITY, ALWAYS, "AT+CMEE=1"},
    {TOPIC_IDENTITY, ALWAYS, "AT+CGMM"},
    {TOPIC_IDENTITY, ALWAYS, "AT+CGMR"},
    {TOPIC_IDENTITY, ALWAYS, "AT+CIMI"},
    {TOPIC_IDENTITY | TOPIC_SERVICE, ALWAYS, "AT+CPIN?"},
    {TOPIC_SERVICE, ALWAYS, "AT+CFUN?"},
    {TOPIC_SERVICE, IF_ON, "AT+CEREG?"},
    {TOPIC_SERVICE, IF_UNREGISTERED, "AT+C5GREG?"},
    {TOPIC_SERVICE, IF_UNREGISTERED, "AT+CGREG?"},
    {TOPIC_SERVICE, IF_UNREGISTERED, "AT+CESQ"},
    {TOPIC_SERVICE, IF_UNREGISTERED, "AT+CSQ"},
    {TOPIC_CALL, ALWAYS, "AT+CLCC"},
    {TOPIC_CALL, IF_NO_CALL, "AT+CLCCS"},
    {TOPIC_CALL, IF_CALL_FAILED, "AT+CEER"},
    {TOPIC_DOMAIN, ALWAYS, "AT+COPS?"},
    {TOPIC_DIALLING, ALWAYS, "AT+CLCK=\"FD\",2"},
    {TOPIC_DIALLING, ALWAYS, "AT+CHUP=?"},
};

struct modem {
    struct channel channel;
    struct script script;
    struct at_port *port, *sms_port; /* the second may be NULL */
    struct text command;
    struct err blockage; /* the pending command that the present one had to follow */
    bool has_dialled;    /* and neither hung up nor failed */
    struct err call_failure;
    /* The present query. */
    unsigned topics;
    size_t next_query;
    const char *query;
    struct at_reading reading;
};

static void on_cause(void *context, enum at_result result, const char *lines, const char *last)
{
    struct modem *modem = context;
    struct at_reading reading = {0};
    struct err why;
    (void)result;
    at_take_answer(&reading, "AT+CEER", lines, last);
    fail(&why, "%s%s%s", modem->call_failure.text, reading.status.cause[0] ? "; +CEER: " : "",
         reading.status.cause);
    modem->channel.owner->refused_late(modem->channel.owner, ACTION_DIAL, why.text);
}

static void on_call_ended(void *context, const char *line)
{
    struct modem *modem = context;
    if (!modem->has_dialled)
        return;
    modem->has_dialled = false;
    fail(&modem->call_failure, "after the dial the modem said %s",
         shell_censor(modem->channel.owner->shell, line).text);
    at_port_send(modem->port, &(struct at_command){"AT+CEER", NULL, QUERY_TIME, on_cause, modem});
}

static void on_refused_late(void *context, const char *command, const char *last)
{
    struct modem *modem = context;
    struct channel_owner *owner = modem->channel.owner;
    struct err why;
    fail(&why, "%s: the modem answered %s", command, shell_censor(owner->shell, last).text);
    if (at_dials(command))
        on_call_ended(modem, last);
    else
        owner->refused_late(owner,
                            at_hangs_up(command)           ? ACTION_HANG_UP
                            : strcasestr(command, "+CMGS") ? ACTION_SEND_SMS
                            : strcasestr(command, "+CHLD") ? ACTION_HOLD
                                                           : ACTION_ANSWER,
                            why.text);
}

static void send_next(struct modem *modem);

static void on_result(void *context, enum at_result result, const char *lines, const char *last)
{
    struct modem *modem = context;
    struct channel_owner *owner = modem->channel.owner;
    struct err why;
    (void)lines;
    if (result == AT_OK || result == AT_PENDING) {
        modem->has_dialled |= at_dials(text_string(&modem->command));
        send_next(modem);
        return;
    }
    fail(&why, "%s: the modem %s%s%s", text_string(&modem->command),
         result == AT_REFUSED ? "answered " : "", shell_censor(owner->shell, last).text,
         modem->blockage.text);
    owner->answered(owner, why.text);
}

static void send_next(struct modem *modem)
{
    struct channel_owner *owner = modem->channel.owner;
    const struct action *action = &modem->script.action;
    const bool is_sms = action->kind == ACTION_SEND_SMS;
    struct at_port *port = is_sms && modem->sms_port ? modem->sms_port : modem->port;
    if (!script_next(&modem->script, &modem->command)) {
        owner->answered(owner, NULL);
        return;
    }
    modem->blockage.text[0] = '\0';
    if (is_sms && at_port_pending(port)) {
        fail(&modem->blockage, "; %.40s still holds the port, so give the driver an `sms-device`",
             at_port_pending(port));
        owner->note(owner, modem->blockage.text + strlen("; "));
    }
    at_port_send(port, &(struct at_command){text_string(&modem->command), action->text,
                                            owner->setup.bench->driver.timeout, on_result, modem});
}

static bool is_needed(const struct modem *modem, enum need need)
{
    const struct at_reading *reading = &modem->reading;
    switch (need) {
    case IF_ON:
        return !reading->is_off;
    case IF_UNREGISTERED:
        return !reading->is_off && !reading->is_registered;
    case IF_NO_CALL:
        return !ue_status_has_call(&reading->status);
    case IF_CALL_FAILED:
        return modem->has_dialled && reading->status.call == UE_CALL_NONE;
    default:
        return true;
    }
}

/* The bench's own `status` commands take the place of those for service and calls. */
static const char *next_query(struct modem *modem)
{
    const struct node *own = modem->channel.owner->setup.bench->driver.commands[ACTION_STATUS];
    const unsigned stock_topics = modem->topics & (own ? TOPIC_IDENTITY : TOPIC_ALL);
    while (modem->next_query < COUNT(queries)) {
        const size_t i = modem->next_query++;
        if (queries[i].topics & stock_topics && is_needed(modem, queries[i].need))
            return queries[i].command;
    }
    const size_t i = modem->next_query++ - COUNT(queries);
    return i < node_length(own) ? node_at(own, i)->text : NULL;
}

static void ask_next(struct modem *modem);

static void on_answer(void *context, enum at_result result, const char *lines, const char *last)
{
    struct modem *modem = context;
    if (result == AT_SILENT)
        fail(&modem->reading.status.trouble, "%s: the modem %s", modem->query, last);
    else
        at_take_answer(&modem->reading, modem->query, lines, last);
    ask_next(modem);
}

/* A query would abort a pending command, which itself says what the call is doing. */
static void ask_next(struct modem *modem)
{
    struct channel_owner *owner = modem->channel.owner;
    struct ue_status *status = &modem->reading.status;
    const usec_t timeout = owner->setup.bench->driver.timeout;
    const char *pending = at_port_pending(modem->port);
    if (pending && at_dials(pending))
        status->call = UE_CALL_DIALLING;
    else if (pending && at_hangs_up(pending))
        status->call = UE_CALL_RELEASING;
    if (pending || status->trouble.text[0] || !(modem->query = next_query(modem)))
        owner->read(owner, status);
    else
        at_port_send(modem->port, &(struct at_command){modem->query, NULL,
                                                       timeout < QUERY_TIME ? timeout : QUERY_TIME,
                                                       on_answer, modem});
}

static void query(struct channel *channel, unsigned topics)
{
    struct modem *modem = (struct modem *)channel;
    modem->topics = topics;
    modem->next_query = 0;
    modem->reading = (struct at_reading){0};
    ask_next(modem);
}

static void on_gone(void *context)
{
    struct channel_owner *owner = ((struct modem *)context)->channel.owner;
    owner->lost(owner, "the modem's serial port has gone");
}

static bool knows(const struct channel *channel, enum action_kind kind)
{
    return script_knows(channel->owner->setup.bench, kind, stock[kind]);
}

static void act(struct channel *channel, const struct action *action)
{
    struct modem *modem = (struct modem *)channel;
    modem->has_dialled &= !action_quietens(action->kind);
    script_begin(&modem->script, action, stock[action->kind]);
    send_next(modem);
}

static void hurry(struct channel *channel)
{
    script_hurry(&((struct modem *)channel)->script);
}

static void free_modem(struct channel *channel)
{
    struct modem *modem = (struct modem *)channel;
    at_port_free(modem->port);
    at_port_free(modem->sms_port);
    text_free(&modem->command);
    free(modem);
}

/* A string constant of V.250, so that a text cannot end the command and start another. */
static void quote(struct text *out, const char *word)
{
    text_puts(out, "\"");
    for (; *word; word++)
        text_printf(out, strchr("\"\\", *word) ? "\\%02X" : "%c", *word);
    text_puts(out, "\"");
}

static struct at_port *open_port(struct modem *modem, const char *device, struct err *err)
{
    static const struct at_port_handlers handlers = {on_refused_late, on_call_ended, on_gone};
    const struct channel_owner *owner = modem->channel.owner;
    return at_port_open(device, owner->setup.bench->driver.baud, owner->clock, owner->shell,
                        &handlers, modem, err);
}

struct channel *channel_at(struct channel_owner *owner, struct err *err)
{
    const struct driver_plan *plan = &owner->setup.bench->driver;
    struct modem *modem = NEW(struct modem);
    modem->channel = (struct channel){owner, knows, act, query, hurry, NULL, free_modem};
    modem->script = (struct script){.bench = owner->setup.bench, .quote = quote};
    if ((modem->port = open_port(modem, plan->device, err)) &&
        (!plan->sms_device || (modem->sms_port = open_port(modem, plan->sms_device, err))))
        return &modem->channel;
    free_modem(&modem->channel);
    return NULL;
}
