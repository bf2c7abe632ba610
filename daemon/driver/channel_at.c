/* A modem on a serial port: TS 27.007, and TS 27.005 for SMS. */
#include "base/lines.h"
#include "base/serial.h"
#include "driver/channel.h"

#include <fcntl.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#define END_OF_SMS "\x1a"
/* The result of a call or an SMS may wait for the network, which the case may be holding back. */
#define REFUSAL_TIME (SECOND / 2)
#define LATE_RESULT_TIME (2 * SECOND)

static stock_commands stock = {
    [ACTION_POWER_ON] = {"AT+CFUN=4", "AT+CFUN=1"},
    [ACTION_POWER_OFF] = {"AT+CFUN=4"},
    [ACTION_DIAL_EMERGENCY] = {"ATD{number};"},
    [ACTION_DIAL] = {"ATD{number};"},
    [ACTION_HANG_UP] = {"AT+CHUP"},
    [ACTION_SEND_SMS] = {"AT+CMGF=1", "AT+CMGS=\"{number}\""},
};

enum at_state {
    AT_IDLE,
    AT_RESULT_DUE,   /* a command is out */
    AT_PROMPT_DUE,   /* +CMGS is out, and its text follows "> " */
    AT_REFUSAL_DUE,  /* a call or SMS is out, and counts as begun unless it is refused soon */
    AT_RESULT_LATE,  /* that action was answered, and its result is still to come */
    AT_ACTION_WAITS, /* as before, and the next action waits a little for it */
};

struct modem {
    struct channel channel;
    struct script script;
    int port;
    struct lines *lines;
    enum at_state state;
    struct timer deadline;
    struct text command;
};

static void on_deadline(void *context);

static void enter(struct modem *modem, enum at_state state, usec_t patience)
{
    modem->state = state;
    if (patience)
        timer_start(&modem->deadline, modem->channel.owner->clock, patience, on_deadline, modem);
    else
        timer_stop(&modem->deadline);
}

static void refuse(struct modem *modem, const char *cause, const char *detail)
{
    struct err why;
    fail(&why, "%s: the modem %s%s", text_string(&modem->command), cause, detail);
    enter(modem, AT_IDLE, 0);
    modem->channel.owner->answered(modem->channel.owner, why.text);
}

static void transmit(struct modem *modem, const char *text, const char *end)
{
    char *whole = alloc_printf("%s%s", text, end);
    shell_log(modem->channel.owner->shell, "to the modem", text);
    if (write(modem->port, whole, strlen(whole)) != (ssize_t)strlen(whole))
        refuse(modem, "takes no input", "");
    free(whole);
}

static bool starts_with(const char *line, const char *start)
{
    return strncasecmp(line, start, strlen(start)) == 0;
}

static void send_next(struct modem *modem)
{
    if (!script_next(&modem->script, &modem->command)) {
        enter(modem, AT_IDLE, 0);
        modem->channel.owner->answered(modem->channel.owner, NULL);
        return;
    }
    const char *command = text_string(&modem->command);
    if (starts_with(command, "ATD"))
        enter(modem, AT_REFUSAL_DUE, REFUSAL_TIME);
    else
        enter(modem, starts_with(command, "AT+CMGS") ? AT_PROMPT_DUE : AT_RESULT_DUE,
              modem->script.bench->driver.timeout);
    transmit(modem, command, "\r");
}

static void on_deadline(void *context)
{
    struct modem *modem = context;
    if (modem->state == AT_REFUSAL_DUE) {
        enter(modem, AT_RESULT_LATE, 0);
        modem->channel.owner->answered(modem->channel.owner, NULL);
    } else if (modem->state == AT_ACTION_WAITS) {
        send_next(modem);
    } else {
        refuse(modem, "did not answer in time", "");
    }
}

static bool is_failure(const struct modem *modem, const char *line)
{
    static const char *const of_calls[] = {"NO CARRIER", "BUSY", "NO ANSWER", "NO DIALTONE"};
    /* Those also come unasked, when a call ends. */
    const bool dials = starts_with(text_string(&modem->command), "ATD");
    return string_is(line, "ERROR") || starts_with(line, "+CME ERROR") ||
           starts_with(line, "+CMS ERROR") ||
           (dials && name_index(of_calls, COUNT(of_calls), line) >= 0);
}

static void on_unfinished(void *context, const char *text)
{
    struct modem *modem = context;
    if (modem->state != AT_PROMPT_DUE || text[strspn(text, "\r")] != '>')
        return;
    enter(modem, AT_REFUSAL_DUE, REFUSAL_TIME);
    transmit(modem, modem->script.action.text, END_OF_SMS);
}

static void on_line(void *context, const char *line)
{
    struct modem *modem = context;
    /* With ATV1 a result stands alone; an echo may come before it, ended by CR. */
    if (strrchr(line, '\r'))
        line = strrchr(line, '\r') + 1;
    if (*line)
        shell_log(modem->channel.owner->shell, "from the modem", line);
    on_unfinished(modem, line);
    const bool failed = is_failure(modem, line);
    if (!failed && !string_is(line, "OK"))
        return;
    if (modem->state == AT_IDLE || modem->state == AT_RESULT_LATE)
        enter(modem, AT_IDLE, 0);
    else if (failed && modem->state != AT_ACTION_WAITS)
        refuse(modem, "answered ", shell_censor(modem->channel.owner->shell, line).text);
    else
        send_next(modem);
}

static void on_gone(void *context)
{
    struct modem *modem = context;
    enter(modem, AT_IDLE, 0);
    modem->channel.owner->answered(modem->channel.owner, "the modem's serial port has gone");
}

static bool knows(const struct channel *channel, enum action_kind kind)
{
    return script_knows(&((const struct modem *)channel)->script, kind);
}

static void act(struct channel *channel, const struct action *action)
{
    struct modem *modem = (struct modem *)channel;
    modem->script.action = *action;
    modem->script.next = 0;
    if (modem->state == AT_RESULT_LATE)
        enter(modem, AT_ACTION_WAITS, LATE_RESULT_TIME);
    else
        send_next(modem);
}

static void free_modem(struct channel *channel)
{
    struct modem *modem = (struct modem *)channel;
    timer_stop(&modem->deadline);
    lines_free(modem->lines);
    close(modem->port);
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

struct channel *channel_at(struct channel_owner *owner, struct err *err)
{
    static const struct lines_handlers handlers = {on_line, on_gone, on_unfinished};
    const struct bench *bench = owner->setup.bench;
    const int port = serial_open(bench->driver.device, bench->driver.baud, err);
    if (port < 0)
        return NULL;
    struct modem *modem = NEW(struct modem);
    modem->channel = (struct channel){owner, knows, act, NULL, NULL, free_modem};
    modem->script = (struct script){.bench = bench, .stock = &stock, .quote = quote};
    modem->port = port;
    modem->lines =
        lines_open(clock_loop(owner->clock), fcntl(port, F_DUPFD_CLOEXEC, 0), &handlers, modem);
    return &modem->channel;
}
