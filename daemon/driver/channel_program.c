/* Any program that speaks the driver protocol, the reference UE included. */
#include "base/file.h"
#include "driver/channel.h"

#include <string.h>
#include <unistd.h>

/* For an answer once the case is over, and for the exit after that. */
#define WIND_DOWN (5 * SECOND)

struct program {
    struct channel channel;
    struct child *child;
    struct timer deadline; /* runs while an answer or the exit is owed */
    usec_t patience;
    char action[ACTION_MAX_LINE];
    bool is_finishing, has_exited;
    /* It gets one line at a time, so an action may wait for a `status`, or the other way round. */
    bool is_acting, is_asking, has_waiting_action, has_waiting_query;
    enum { STATUS_UNTRIED, STATUS_ANSWERED, STATUS_UNSUPPORTED } status;
    struct err broken;     /* why it takes no more actions */
    struct err last_words; /* on standard error */
    struct err stray;      /* on standard output, where an answer was due */
};

static void send_next(struct program *program);

static void answer(struct program *program, const char *failure)
{
    struct channel_owner *owner = program->channel.owner;
    const bool is_owed = program->is_acting;
    timer_stop(&program->deadline);
    program->is_acting = false;
    if (is_owed)
        owner->answered(owner, failure);
    else
        owner->lost(owner, failure);
    send_next(program);
}

/* `words` is NULL unless it answered ok. One that tells nothing at first is not asked again. */
static void answer_query(struct program *program, const char *words)
{
    struct ue_status status = {0};
    const bool has_told = words && ue_status_parse(words, &status);
    if (program->status == STATUS_UNTRIED)
        program->status = has_told ? STATUS_ANSWERED : STATUS_UNSUPPORTED;
    timer_stop(&program->deadline);
    program->is_asking = false;
    program->channel.owner->read(program->channel.owner, &status);
    send_next(program);
}

static void break_down(struct program *program)
{
    if (program->is_asking)
        answer_query(program, NULL);
    answer(program, program->broken.text);
}

static void on_output(void *context, const char *line)
{
    struct program *program = context;
    struct shell *shell = program->channel.owner->shell;
    const bool is_owed = timer_running(&program->deadline) && !program->is_finishing;
    const size_t word = strcspn(line, " \t");
    const char *rest = line + word + strspn(line + word, " \t");
    const bool is_ok = word == 2 && strncmp(line, "ok", word) == 0;
    const bool is_error = word == 5 && strncmp(line, "error", word) == 0;
    if (program->is_asking && (is_ok || is_error)) {
        answer_query(program, is_ok ? rest : NULL);
        return;
    }
    if (is_owed && is_ok) {
        answer(program, NULL);
        return;
    }
    shell_log(shell, "driver's output", line);
    if (is_error && !program->is_finishing) {
        struct err why;
        fail(&why, "the driver refused '%.100s': %s", program->action,
             shell_censor(shell, rest).text);
        answer(program, why.text);
    } else if (is_owed && *line && !program->stray.text[0]) {
        fail(&program->stray, "; it printed '%s', which is neither ok nor error",
             shell_censor(shell, line).text);
    }
}

static void on_complaint(void *context, const char *line)
{
    struct program *program = context;
    shell_log(program->channel.owner->shell, NULL, line);
    if (*line)
        string_copy(program->last_words.text, sizeof program->last_words.text, line);
}

static void on_exit_of_program(void *context, bool succeeded, const char *how)
{
    struct program *program = context;
    struct shell *shell = program->channel.owner->shell;
    program->has_exited = true;
    if (!succeeded)
        shell_log(shell, "driver", how);
    fail(&program->broken, "the driver %s%s%s", how, program->last_words.text[0] ? ": " : "",
         shell_censor(shell, program->last_words.text).text);
    break_down(program);
}

static void on_deadline(void *context)
{
    struct program *program = context;
    /* A driver may ignore an action that it does not know. */
    if (program->is_asking && program->status == STATUS_UNTRIED) {
        answer_query(program, NULL);
        return;
    }
    fail(&program->broken, "the driver did not answer '%.100s' within %g s%s",
         program->is_asking ? action_names[ACTION_STATUS] : program->action,
         usec_to_seconds(program->patience), program->stray.text);
    break_down(program);
}

static void wait_for(struct program *program, usec_t patience)
{
    timer_start(&program->deadline, program->channel.owner->clock, patience, on_deadline, program);
}

static void tell(struct program *program, const char *line)
{
    program->stray.text[0] = '\0';
    /* One that reads no more has usually just died, and its exit status says more. */
    wait_for(program, child_tell(program->child, line) ? program->patience : SECOND);
}

static void send_next(struct program *program)
{
    struct channel_owner *owner = program->channel.owner;
    const bool is_broken = program->broken.text[0];
    if (program->has_waiting_query && (is_broken || program->status == STATUS_UNSUPPORTED)) {
        program->has_waiting_query = false;
        owner->read(owner, &(struct ue_status){0});
    }
    if (timer_running(&program->deadline) || program->is_finishing)
        return;
    if (program->has_waiting_action) {
        program->has_waiting_action = false;
        program->is_acting = !is_broken;
        if (is_broken)
            owner->answered(owner, program->broken.text);
        else
            tell(program, program->action);
    } else if (program->has_waiting_query) {
        program->has_waiting_query = false;
        program->is_asking = true;
        tell(program, action_names[ACTION_STATUS]);
    }
}

static void act(struct channel *channel, const struct action *action)
{
    struct program *program = (struct program *)channel;
    string_copy(program->action, sizeof program->action, action->line);
    program->has_waiting_action = true;
    send_next(program);
}

static void query(struct channel *channel, unsigned topics)
{
    (void)topics;
    struct program *program = (struct program *)channel;
    program->has_waiting_query = true;
    send_next(program);
}

static void hurry(struct channel *channel)
{
    struct program *program = (struct program *)channel;
    if (program->patience <= WIND_DOWN)
        return;
    program->patience = WIND_DOWN;
    if (timer_running(&program->deadline))
        wait_for(program, WIND_DOWN);
}

static void finish(struct channel *channel)
{
    struct program *program = (struct program *)channel;
    program->is_finishing = true;
    program->is_asking = false;
    program->is_acting = true;
    child_end_input(program->child);
    wait_for(program, program->has_exited ? 0 : program->broken.text[0] ? SECOND / 4 : WIND_DOWN);
}

static void free_program(struct channel *channel)
{
    struct program *program = (struct program *)channel;
    timer_stop(&program->deadline);
    child_free(program->child);
    free(program);
}

static char *reference_command(const char *flags)
{
    char *path = path_beside_program("sosrig-ue");
    struct text command = {0};
    text_puts(&command, "exec ");
    shell_quote(&command, access(path, X_OK) == 0 ? path : "sosrig-ue");
    text_printf(&command, " %s", flags ? flags : "");
    free(path);
    return text_take(&command);
}

struct channel *channel_program(struct channel_owner *owner, struct err *err)
{
    static const struct child_handlers handlers = {on_output, on_complaint, on_exit_of_program};
    const struct driver_plan *plan = &owner->setup.bench->driver;
    char *reference = plan->kind == DRIVER_REFERENCE ? reference_command(plan->command) : NULL;
    const struct child_setup setup = {.command = reference ? reference : plan->command,
                                      .netns = owner->setup.ue_netns,
                                      .environment = shell_environment(owner->shell),
                                      .is_single = reference != NULL};
    struct program *program = NEW(struct program);
    program->channel = (struct channel){owner, NULL, act, query, hurry, finish, free_program};
    program->patience = plan->timeout;
    program->child = child_start(clock_loop(owner->clock), &setup, &handlers, program, err);
    free(reference);
    if (program->child)
        return &program->channel;
    free(program);
    return NULL;
}
