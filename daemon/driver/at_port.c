#include "driver/at_port.h"

#include "base/lines.h"
#include "base/serial.h"

#include <fcntl.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#define END_OF_SMS "\x1a"
/* The result of a call or an SMS may wait for the network, which the case may be holding back. */
#define REFUSAL_TIME (SECOND / 2)
#define LATE_RESULT_TIME (2 * SECOND)
enum { MAX_ANSWER = 16 << 10 };

enum at_state {
    AT_IDLE,
    AT_RESULT_DUE,  /* a command is out */
    AT_PROMPT_DUE,  /* +CMGS is out, and its text follows "> " */
    AT_REFUSAL_DUE, /* it counts as begun unless it is refused soon */
    AT_RESULT_LATE, /* it was reported as pending */
};

struct entry {
    STAILQ_ENTRY(entry) link;
    struct at_command command;
    char *text, *sms;
};

struct at_port {
    int fd;
    struct clock *clock;
    struct shell *shell;
    struct at_port_handlers handlers;
    void *context;
    struct lines *lines;
    enum at_state state;
    bool is_gone;
    struct timer deadline, turn;
    STAILQ_HEAD(, entry) queue;
    struct entry *present;
    struct text answer;
};

static bool starts_with(const char *line, const char *start)
{
    return strncasecmp(line, start, strlen(start)) == 0;
}

bool at_dials(const char *command)
{
    return starts_with(command, "ATD") ||
           (starts_with(command, "AT+CECALL=") && !strchr(command, '?'));
}

bool at_hangs_up(const char *command)
{
    return string_is_nocase(command, "AT+CHUP") || starts_with(command, "ATH") ||
           starts_with(command, "AT+CHLD=1");
}

static bool waits_for_network(const char *command)
{
    return at_dials(command) || at_hangs_up(command) || string_is_nocase(command, "ATA") ||
           starts_with(command, "AT+CHLD=");
}

static void free_entry(struct entry *entry)
{
    if (!entry)
        return;
    free(entry->text);
    free(entry->sms);
    free(entry);
}

static void take_turn(void *context);

/* The command that waits gets its turn now, or after a little more time for a pending result. */
static void schedule(struct at_port *port)
{
    if (!STAILQ_EMPTY(&port->queue) && (port->state == AT_IDLE || !timer_running(&port->turn)))
        timer_start(&port->turn, port->clock, port->state == AT_RESULT_LATE ? LATE_RESULT_TIME : 0,
                    take_turn, port);
}

static void conclude(struct at_port *port, enum at_result result, const char *last)
{
    struct entry *entry = port->present;
    const bool is_late = port->state == AT_RESULT_LATE;
    timer_stop(&port->deadline);
    timer_stop(&port->turn);
    port->state = result == AT_PENDING ? AT_RESULT_LATE : AT_IDLE;
    port->present = result == AT_PENDING ? entry : NULL;
    if (is_late && result == AT_REFUSED)
        port->handlers.refused_late(port->context, entry->text, last);
    else if (!is_late)
        entry->command.done(entry->command.context, result, text_string(&port->answer), last);
    if (result != AT_PENDING)
        free_entry(entry);
    schedule(port);
}

static void on_deadline(void *context)
{
    struct at_port *port = context;
    conclude(port, port->state == AT_REFUSAL_DUE ? AT_PENDING : AT_SILENT,
             "did not answer in time");
}

static void transmit(struct at_port *port, enum at_state state, const char *text, const char *end)
{
    char *whole = alloc_printf("%s%s", text, end);
    port->state = state;
    timer_start(&port->deadline, port->clock,
                state == AT_REFUSAL_DUE ? REFUSAL_TIME : port->present->command.patience,
                on_deadline, port);
    shell_log(port->shell, "to the modem", text);
    if (port->is_gone || write(port->fd, whole, strlen(whole)) != (ssize_t)strlen(whole))
        conclude(port, AT_SILENT, "takes no input");
    free(whole);
}

static void take_turn(void *context)
{
    struct at_port *port = context;
    if (port->state != AT_IDLE && port->state != AT_RESULT_LATE)
        return;
    free_entry(port->present);
    const char *text = (port->present = STAILQ_FIRST(&port->queue))->text;
    STAILQ_REMOVE_HEAD(&port->queue, link);
    text_clear(&port->answer);
    transmit(port,
             starts_with(text, "AT+CMGS") ? AT_PROMPT_DUE
             : waits_for_network(text)    ? AT_REFUSAL_DUE
                                          : AT_RESULT_DUE,
             text, "\r");
}

static void on_unfinished(void *context, const char *text)
{
    struct at_port *port = context;
    if (port->present && port->state == AT_PROMPT_DUE && text[strspn(text, "\r")] == '>')
        transmit(port, AT_REFUSAL_DUE, port->present->sms, END_OF_SMS);
}

static void on_line(void *context, const char *line)
{
    static const char *const of_calls[] = {"NO CARRIER", "BUSY", "NO ANSWER", "NO DIALTONE"};
    struct at_port *port = context;
    /* With ATV1 a result stands alone; an echo may come before it, ended by CR. */
    if (strrchr(line, '\r'))
        line = strrchr(line, '\r') + 1;
    if (!*line || (port->present && string_is(line, port->present->text)))
        return;
    shell_log(port->shell, "from the modem", line);
    on_unfinished(port, line);
    const char *command = port->present ? port->present->text : "";
    const bool ends_call = name_index(of_calls, COUNT(of_calls), line) >= 0;
    const bool is_error = string_is(line, "ERROR") || starts_with(line, "+CME ERROR") ||
                          starts_with(line, "+CMS ERROR");
    if (ends_call ? !at_dials(command) && !string_is_nocase(command, "ATA")
                  : is_error && !port->present)
        port->handlers.call_ended(port->context, line);
    else if (port->present && (ends_call || is_error || string_is(line, "OK")))
        conclude(port, string_is(line, "OK") ? AT_OK : AT_REFUSED, line);
    else if (port->present && port->answer.size < MAX_ANSWER)
        text_printf(&port->answer, "%s\n", line);
}

static void on_gone(void *context)
{
    struct at_port *port = context;
    port->is_gone = true;
    port->handlers.gone(port->context);
    if (port->present)
        conclude(port, AT_SILENT, "has gone");
}

void at_port_send(struct at_port *port, const struct at_command *command)
{
    struct entry *entry = NEW(struct entry);
    entry->command = *command;
    entry->text = alloc_string(command->text);
    entry->sms = alloc_string(command->sms ? command->sms : "");
    STAILQ_INSERT_TAIL(&port->queue, entry, link);
    schedule(port);
}

const char *at_port_pending(const struct at_port *port)
{
    return port->state == AT_RESULT_LATE ? port->present->text : NULL;
}

struct at_port *at_port_open(const char *device, unsigned baud, struct clock *clock,
                             struct shell *shell, const struct at_port_handlers *handlers,
                             void *context, struct err *err)
{
    static const struct lines_handlers line_handlers = {on_line, on_gone, on_unfinished};
    const int fd = serial_open(device, baud, err);
    if (fd < 0)
        return NULL;
    struct at_port *port = NEW(struct at_port);
    *port = (struct at_port){
        .fd = fd, .clock = clock, .shell = shell, .handlers = *handlers, .context = context};
    STAILQ_INIT(&port->queue);
    port->lines =
        lines_open(clock_loop(clock), fcntl(fd, F_DUPFD_CLOEXEC, 0), &line_handlers, port);
    return port;
}

void at_port_free(struct at_port *port)
{
    if (!port)
        return;
    timer_stop(&port->deadline);
    timer_stop(&port->turn);
    for (struct entry *entry = STAILQ_FIRST(&port->queue), *next; entry; entry = next) {
        next = STAILQ_NEXT(entry, link);
        free_entry(entry);
    }
    free_entry(port->present);
    lines_free(port->lines);
    serial_close(port->fd);
    text_free(&port->answer);
    free(port);
}
