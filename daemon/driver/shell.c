#include "driver/shell.h"
#include "base/file.h"
#include "base/lines.h"

#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

/* A flood must not fill the disk that other benches write to. */
enum { LOG_MAX_BYTES = 4 << 20, LOG_MAX_LINES = 50000, MAX_VARIABLES = 40 };

struct task {
    LIST_ENTRY(task) link;
    struct shell *shell;
    struct shell_command command; /* `done` is NULL once it was called */
    struct child *child;
    struct timer deadline;
    struct err last_line, complaint, failure;
};

struct shell {
    struct clock *clock; /* real time */
    usec_t timeout;
    char *environment[MAX_VARIABLES + 1];
    struct text k, opc;
    int log;
    size_t logged_bytes, logged_lines;
    LIST_HEAD(, task) tasks;
    struct timer sweep;
};

void shell_set(struct shell *shell, const char *name, const char *value)
{
    const size_t length = strlen(name);
    char **slot = shell->environment;
    while (*slot && (strncmp(*slot, name, length) != 0 || !strchr("=", (*slot)[length])))
        slot++;
    if (slot == shell->environment + MAX_VARIABLES)
        abort();
    free(*slot);
    *slot = value ? alloc_printf("%s=%s", name, value) : alloc_string(name);
}

char *const *shell_environment(const struct shell *shell)
{
    return shell->environment;
}

static void set_number(struct shell *shell, const char *name, unsigned number)
{
    char *value = alloc_printf("%u", number);
    shell_set(shell, name, number ? value : NULL);
    free(value);
}

static void set_address(struct shell *shell, const char *name, const struct addr *addr)
{
    shell_set(shell, name, addr->version ? addr_ip(addr).text : NULL);
}

static void describe_subscriber(struct shell *shell, const struct subscriber *subscriber)
{
    struct text impus = {0};
    for (size_t i = 0; i < subscriber->impu_count; i++)
        text_printf(&impus, "%s%s", i ? "," : "", subscriber->impus[i]);
    text_hex(&shell->k, subscriber->secret.k, aka_k_size(&subscriber->secret));
    text_hex(&shell->opc, subscriber->secret.opc, aka_opc_size(&subscriber->secret));
    shell_set(shell, "SOSRIG_IMSI", subscriber->imsi);
    shell_set(shell, "SOSRIG_IMEI",
              subscriber->imei[0] ? subscriber->imei : subscriber_default().imei);
    shell_set(shell, "SOSRIG_MCC", subscriber->mcc);
    shell_set(shell, "SOSRIG_MNC", subscriber->mnc);
    shell_set(shell, "SOSRIG_DOMAIN", subscriber->domain);
    shell_set(shell, "SOSRIG_AKA", aka_algorithm_names[subscriber->secret.algorithm]);
    shell_set(shell, "SOSRIG_K", text_string(&shell->k));
    shell_set(shell, "SOSRIG_OPC", text_string(&shell->opc));
    set_number(shell, "SOSRIG_RES_SIZE", subscriber->secret.res_size);
    shell_set(shell, "SOSRIG_IMPI", subscriber->has_isim ? subscriber->impi : NULL);
    shell_set(shell, "SOSRIG_IMPUS", subscriber->has_isim ? text_string(&impus) : NULL);
    text_free(&impus);
}

static void describe_bench(struct shell *shell, const struct driver_setup *setup)
{
    const struct bench *bench = setup->bench;
    const struct bearer_plan *bearers = bench->wiring.bearers;
    struct text options = {0};
    for (enum ue_option option = 0; option < OPTION_COUNT; option++)
        if (bench->options & OPTION_BIT(option))
            text_printf(&options, "%s%s", options.size ? "," : "", option_names[option]);
    shell_set(shell, "SOSRIG_BENCH", bench->name);
    set_address(shell, "SOSRIG_IMS_ADDR", &bearers[BEARER_NORMAL].ue);
    set_address(shell, "SOSRIG_IMS_PCSCF", &bearers[BEARER_NORMAL].pcscf.addr);
    set_address(shell, "SOSRIG_SOS_ADDR", &bearers[BEARER_EMERGENCY].ue);
    set_address(shell, "SOSRIG_SOS_PCSCF", &bearers[BEARER_EMERGENCY].pcscf.addr);
    shell_set(shell, "SOSRIG_ACCESS", access_names[setup->access]);
    shell_set(shell, "SOSRIG_IPSEC", ipsec_backend_names[setup->ipsec]);
    shell_set(shell, "SOSRIG_RELEASE", release_names[bench->release]);
    shell_set(shell, "SOSRIG_OPTIONS", text_string(&options));
    shell_set(shell, "SOSRIG_VIN", bench->vehicle.vin[0] ? bench->vehicle.vin : NULL);
    set_number(shell, "SOSRIG_VEHICLE_TYPE", bench->vehicle.type);
    set_number(shell, "SOSRIG_SPEED", clock_speed(setup->clock));
    set_number(shell, "SOSRIG_MTU", bench->wiring.mtu);
    text_free(&options);
}

/* So that a command can name sosrig-ue without a path, also in a build folder. */
static void extend_path(struct shell *shell)
{
    const char *inherited = getenv("PATH");
    char *folder = path_beside_program("");
    char *path = alloc_printf("%s:%s", inherited ? inherited : "/usr/bin:/bin", folder);
    shell_set(shell, "PATH", path);
    free(path);
    free(folder);
}

struct shell *shell_open(const struct driver_setup *setup, struct err *err)
{
    const int flags = O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC;
    const int log = setup->log_path ? open(setup->log_path, flags, 0666) : -1;
    if (setup->log_path && log < 0) {
        fail_errno(err, "cannot write %s", setup->log_path);
        return NULL;
    }
    struct shell *shell = NEW(struct shell);
    shell->clock = clock_new(clock_loop(setup->clock), 1);
    shell->timeout = setup->bench->driver.timeout;
    shell->log = log;
    describe_subscriber(shell, &setup->bench->subscriber);
    describe_bench(shell, setup);
    extend_path(shell);
    return shell;
}

void shell_free(struct shell *shell)
{
    if (!shell)
        return;
    clock_free(shell->clock);
    for (struct task *task = LIST_FIRST(&shell->tasks), *next; task; task = next) {
        next = LIST_NEXT(task, link);
        child_free(task->child);
        free(task);
    }
    for (size_t i = 0; shell->environment[i]; i++)
        free(shell->environment[i]);
    text_free(&shell->k);
    text_free(&shell->opc);
    if (shell->log >= 0)
        close(shell->log);
    free(shell);
}

static void add_censored(const struct shell *shell, struct text *out, const char *line)
{
    const struct text *secrets[] = {&shell->k, &shell->opc};
    const size_t start = out->size;
    text_puts(out, "");
    text_printable(out, line, strlen(line), true);
    for (size_t i = 0; i < COUNT(secrets); i++)
        for (char *at = out->data + start; (at = strcasestr(at, secrets[i]->data));)
            memset(at, '*', secrets[i]->size);
}

struct err shell_censor(const struct shell *shell, const char *line)
{
    enum { SHOWN = 200 };
    struct text censored = {0}, cut = {0};
    struct err result;
    add_censored(shell, &censored, line);
    text_printable(&cut, censored.data, censored.size < SHOWN ? censored.size : SHOWN, false);
    fail(&result, "%s", text_string(&cut));
    text_free(&censored);
    text_free(&cut);
    return result;
}

static bool log_is_full(const struct shell *shell)
{
    return shell->logged_bytes >= LOG_MAX_BYTES || shell->logged_lines >= LOG_MAX_LINES;
}

void shell_log(struct shell *shell, const char *source, const char *line)
{
    if (shell->log < 0 || log_is_full(shell))
        return;
    struct text entry = {0};
    if (source)
        text_printf(&entry, "%s: ", source);
    add_censored(shell, &entry, line);
    shell->logged_bytes += entry.size;
    shell->logged_lines++;
    text_puts(&entry, log_is_full(shell) ? "\n[the log is full; the rest is left out]\n" : "\n");
    if (write(shell->log, entry.data, entry.size) < 0)
        shell->logged_bytes = LOG_MAX_BYTES;
    text_free(&entry);
}

static void finish(void *context)
{
    struct task *task = context;
    const struct shell_command command = task->command;
    task->command.done = NULL;
    timer_stop(&task->deadline);
    if (task->failure.text[0] && !command.output)
        shell_log(task->shell, command.source, task->failure.text);
    if (command.done)
        command.done(command.context, task->failure.text[0] ? task->failure.text : NULL);
}

/* Of a stack trace, the line that names the exception says most. */
static void note_complaint(struct task *task, const char *line)
{
    const bool is_better =
        !task->complaint.text[0] ||
        (strstr(line, "Exception:") && !strstr(task->complaint.text, "Exception:"));
    for (const char *const *start = task->command.complaints; is_better && start && *start; start++)
        if (strncmp(line, *start, strlen(*start)) == 0)
            task->complaint = shell_censor(task->shell, line);
}

static void on_line(void *context, const char *line)
{
    struct task *task = context;
    struct text *output = task->command.output;
    if (!output)
        shell_log(task->shell, task->command.source, line);
    if (!task->command.done)
        return;
    /* A longer line comes in pieces. */
    if (output && output->size < SHELL_MAX_OUTPUT)
        text_printf(output, "%s%s", line, strlen(line) < LINES_MAX_LENGTH ? "\n" : "");
    if (*line && (!task->last_line.text[0] || !strchr(" \t", *line)))
        task->last_line = shell_censor(task->shell, line);
    note_complaint(task, line);
}

static void on_exit_of_task(void *context, bool succeeded, const char *how)
{
    struct task *task = context;
    const char *words = task->complaint.text[0] ? task->complaint.text : task->last_line.text;
    if (!succeeded)
        fail(&task->failure, "%s%s%s", how, *words ? ": " : "", words);
    else if (task->complaint.text[0])
        fail(&task->failure, "said: %s", words);
    finish(task);
}

/* Polling a phone starts hundreds of commands. */
static void sweep(void *context)
{
    struct shell *shell = context;
    for (struct task *task = LIST_FIRST(&shell->tasks), *next; task; task = next) {
        next = LIST_NEXT(task, link);
        if (task->command.done || (task->child && !child_is_gone(task->child)))
            continue;
        LIST_REMOVE(task, link);
        child_free(task->child);
        free(task);
    }
}

static void on_deadline(void *context)
{
    struct task *task = context;
    child_free(task->child);
    task->child = NULL;
    fail(&task->failure, "did not finish within %g s", usec_to_seconds(task->shell->timeout));
    finish(task);
}

void shell_run(struct shell *shell, const struct shell_command *command)
{
    static const struct child_handlers handlers = {on_line, on_line, on_exit_of_task};
    struct task *task = NEW(struct task);
    task->shell = shell;
    task->command = *command;
    LIST_INSERT_HEAD(&shell->tasks, task, link);
    timer_start(&shell->sweep, shell->clock, 0, sweep, shell);
    const struct child_setup setup = {.command = command->command,
                                      .environment = shell->environment};
    task->child = child_start(clock_loop(shell->clock), &setup, &handlers, task, &task->failure);
    if (task->child)
        child_end_input(task->child);
    timer_start(&task->deadline, shell->clock, task->child ? shell->timeout : 0,
                task->child ? on_deadline : finish, task);
}

void shell_abandon(struct shell *shell, const void *context)
{
    struct task *task;
    LIST_FOREACH (task, &shell->tasks, link) {
        if (!task->command.done || task->command.context != context)
            continue;
        task->command.done = NULL;
        timer_stop(&task->deadline);
        child_free(task->child);
        task->child = NULL;
    }
}

void shell_quote(struct text *out, const char *word)
{
    text_puts(out, "'");
    for (; *word; word++)
        text_add(out, *word == '\'' ? "'\\''" : word, *word == '\'' ? 4 : 1);
    text_puts(out, "'");
}
