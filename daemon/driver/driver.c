/* Queues actions and their hooks, and has them carried out one by one. */
#include "driver/driver.h"

#include "driver/control.h"
#include "driver/cs_call.h"

#include <stdio.h>

enum { MAX_QUEUED = 256 };
/* Each offer of the UE may ask for one, and each is a process. */
enum { MAX_VOICE_BEARERS = 100 };

enum chore_kind { CHORE_ACTION, CHORE_HOOK, CHORE_CS_CALL, CHORE_FINISH };

struct chore {
    TAILQ_ENTRY(chore) link;
    enum chore_kind kind;
    enum hook hook;
    struct action action; /* of a hook, the one that it comes before */
    struct cs_call cs_call;
};

struct driver {
    const struct bench *bench;
    struct shell *shell;
    struct clock *clock; /* real time */
    struct driver_handlers handlers;
    void *context;
    struct ue_link *link;
    struct control *control;
    struct cs_inquiry inquiry;
    TAILQ_HEAD(, chore) queue;
    size_t queued, voice_bearers;
    struct chore *present;
    bool is_answered;
    struct err failure;
    struct timer turn;
    bool is_held, is_stopping;
    void (*stopped)(void *context);
};

static void take_turn(void *context);

static void schedule(struct driver *driver)
{
    timer_start(&driver->turn, driver->clock, 0, take_turn, driver);
}

static void note_failure(struct driver *driver, const char *failure)
{
    if (failure && !driver->failure.text[0])
        fail(&driver->failure, "%s", failure);
    schedule(driver);
}

static void on_answered(void *context, const char *failure)
{
    struct driver *driver = context;
    driver->is_answered = true;
    note_failure(driver, failure);
}

static void on_failed(void *context, const char *why)
{
    note_failure(context, why);
}

static void on_note(void *context, const char *text)
{
    const struct driver *driver = context;
    if (driver->handlers.note)
        driver->handlers.note(driver->context, text);
}

static void on_cs_call(void *context, enum cs_outcome outcome, const char *text)
{
    struct driver *driver = context;
    on_answered(driver, NULL);
    if (driver->handlers.confirmed && !driver->is_stopping)
        driver->handlers.confirmed(driver->context, outcome, text);
}

static void note_hook(struct driver *driver, enum hook hook, const char *failure)
{
    struct err why;
    fail(&why, "the %s hook %s", hook_names[hook], failure ? failure : "");
    note_failure(driver, failure ? why.text : NULL);
}

static void on_hook_done(void *context, const char *failure)
{
    struct driver *driver = context;
    driver->is_answered = true;
    note_hook(driver, driver->present->hook, failure);
}

static void on_voice_hook_done(void *context, const char *failure)
{
    note_hook(context, HOOK_VOICE_BEARER, failure);
}

static const char *hook_command(const struct driver *driver, enum hook hook)
{
    const char *command = hook < HOOK_COUNT ? driver->bench->driver.hooks[hook] : NULL;
    return command && *command ? command : NULL;
}

/* HOOK_COUNT for none. */
static enum hook hook_before(enum action_kind kind)
{
    if (kind == ACTION_SET_LOCATION || kind == ACTION_CLEAR_LOCATION)
        return HOOK_LOCATION;
    if (kind == ACTION_STATE_LIMITED_SERVICE)
        return HOOK_LIMITED_SERVICE;
    return action_dials_emergency(kind) ? HOOK_EMERGENCY_BEARER : HOOK_COUNT;
}

static void enqueue(struct driver *driver, struct chore chore)
{
    struct chore *copy = alloc_copy(&chore, sizeof chore);
    TAILQ_INSERT_TAIL(&driver->queue, copy, link);
    driver->queued++;
    schedule(driver);
}

static void enqueue_hook(struct driver *driver, enum hook hook, const struct action *action)
{
    if (hook_command(driver, hook))
        enqueue(driver, (struct chore){.kind = CHORE_HOOK, .hook = hook, .action = *action});
}

static bool is_action(const struct chore *chore, enum action_kind kind)
{
    return chore->kind == CHORE_ACTION && chore->action.kind == kind;
}

/* Once something has gone wrong or the case is over, the UE is only ever quietened. */
static void keep_only_wind_down(struct driver *driver)
{
    for (struct chore *chore = TAILQ_FIRST(&driver->queue), *next; chore; chore = next) {
        next = TAILQ_NEXT(chore, link);
        if (chore->kind == CHORE_ACTION && action_quietens(chore->action.kind))
            continue;
        TAILQ_REMOVE(&driver->queue, chore, link);
        driver->queued--;
        free(chore);
    }
}

static void begin_hook(struct driver *driver, const struct chore *chore)
{
    struct shell *shell = driver->shell;
    if (chore->hook == HOOK_LOCATION) {
        shell_set(shell, "SOSRIG_LATITUDE", chore->action.latitude);
        shell_set(shell, "SOSRIG_LONGITUDE", chore->action.longitude);
    }
    shell_run(shell,
              &(struct shell_command){hook_names[chore->hook], hook_command(driver, chore->hook),
                                      NULL, on_hook_done, driver, NULL});
}

static void inquire(struct driver *driver, struct cs_call call)
{
    driver->inquiry = (struct cs_inquiry){driver->link, call, on_cs_call, driver};
    cs_inquire(&driver->inquiry);
}

/* A program's exit is what was asked of it. */
static void on_finished(void *context, const char *failure)
{
    (void)failure;
    on_answered(context, NULL);
}

static void begin_next(struct driver *driver)
{
    struct chore *chore = driver->present = TAILQ_FIRST(&driver->queue);
    TAILQ_REMOVE(&driver->queue, chore, link);
    driver->queued--;
    const enum action_kind kind = chore->action.kind;
    if (chore->kind == CHORE_HOOK)
        begin_hook(driver, chore);
    else if (chore->kind == CHORE_ACTION)
        control_act(driver->control, &chore->action,
                    !action_dials(kind) && hook_command(driver, hook_before(kind)));
    else if (chore->kind == CHORE_FINISH)
        ue_link_finish(driver->link, on_finished, driver);
    else
        inquire(driver, chore->cs_call);
}

static void report_outcome(struct driver *driver)
{
    const struct err failure = driver->failure;
    const bool acted = driver->is_answered && driver->present->kind == CHORE_ACTION;
    driver->failure.text[0] = '\0';
    if (driver->is_answered) {
        free(driver->present);
        driver->present = NULL;
        driver->is_answered = false;
    }
    if (driver->is_stopping && failure.text[0])
        shell_log(driver->shell, "driver", failure.text);
    if (driver->is_stopping)
        return;
    if (failure.text[0]) {
        keep_only_wind_down(driver);
        driver->handlers.failed(driver->context, failure.text);
    } else if (acted) {
        driver->handlers.acted(driver->context);
    }
}

static void take_turn(void *context)
{
    struct driver *driver = context;
    report_outcome(driver);
    const struct chore *next = TAILQ_FIRST(&driver->queue);
    if (driver->present ||
        (next && next->kind != CHORE_HOOK && driver->is_held && !driver->is_stopping))
        return;
    if (next) {
        begin_next(driver);
    } else if (driver->stopped) {
        void (*stopped)(void *) = driver->stopped;
        driver->stopped = NULL;
        stopped(driver->context);
    }
}

struct driver *driver_open(const struct driver_setup *setup, const struct driver_handlers *handlers,
                           void *context, struct err *err)
{
    static const struct ue_link_handlers link_handlers = {on_failed, on_note};
    struct driver *driver = NEW(struct driver);
    driver->bench = setup->bench;
    driver->clock = clock_new(clock_loop(setup->clock), 1);
    driver->handlers = *handlers;
    driver->context = context;
    TAILQ_INIT(&driver->queue);
    if (!(driver->shell = shell_open(setup, err)) ||
        !(driver->link =
              ue_link_open(setup, driver->shell, driver->clock, &link_handlers, driver, err))) {
        driver_free(driver);
        return NULL;
    }
    driver->control = control_new(driver->link, &link_handlers, on_answered, driver);
    enqueue_hook(driver, HOOK_BEFORE, &(struct action){0});
    return driver;
}

void driver_act(struct driver *driver, const char *action)
{
    struct chore chore = {.kind = CHORE_ACTION};
    struct err err;
    if (driver->is_stopping)
        return;
    if (!action_parse(action, &chore.action, &err)) {
        note_failure(driver, err.text);
    } else if (driver->queued >= MAX_QUEUED) {
        note_failure(driver, "too many actions wait for the driver");
    } else {
        enqueue_hook(driver, hook_before(chore.action.kind), &chore.action);
        enqueue(driver, chore);
    }
}

void driver_hold(struct driver *driver, bool is_held)
{
    driver->is_held = is_held;
    schedule(driver);
}

void driver_confirm_cs_call(struct driver *driver, struct cs_call call)
{
    if (!driver->is_stopping)
        enqueue(driver, (struct chore){.kind = CHORE_CS_CALL, .cs_call = call});
}

void driver_observe(struct driver *driver, const struct observed_message *seen)
{
    const enum evidence evidence = evidence_in(seen);
    if (evidence)
        ue_link_observe(driver->link, evidence);
}

void driver_observe_attempt(struct driver *driver)
{
    ue_link_observe(driver->link, SAW_CALL);
}

const struct ue_status *driver_status(const struct driver *driver)
{
    return &ue_link_state(driver->link)->status;
}

bool driver_may_be_in_call(const struct driver *driver)
{
    return ue_link_may_be_in_call(driver->link);
}

/* Beside the queue, where a question to the operator may stand: the UE gives up within seconds. */
void driver_open_voice_bearer(struct driver *driver, const struct addr *ue_media)
{
    const char *command = hook_command(driver, HOOK_VOICE_BEARER);
    if (!command || driver->is_stopping || driver->voice_bearers++ >= MAX_VOICE_BEARERS)
        return;
    char port[8];
    snprintf(port, sizeof port, "%u", ue_media->port);
    shell_set(driver->shell, "SOSRIG_MEDIA_ADDR", addr_ip(ue_media).text);
    shell_set(driver->shell, "SOSRIG_MEDIA_PORT", port);
    shell_run(driver->shell, &(struct shell_command){hook_names[HOOK_VOICE_BEARER], command, NULL,
                                                     on_voice_hook_done, driver, NULL});
}

/* A real UE may be in a call that never reached the rig. */
static void make_sure_of_hang_up(struct driver *driver)
{
    const struct chore *queued;
    if (driver->bench->is_virtual || !ue_link_owes_hang_up(driver->link) ||
        (driver->present && is_action(driver->present, ACTION_HANG_UP)))
        return;
    TAILQ_FOREACH (queued, &driver->queue, link)
        if (is_action(queued, ACTION_HANG_UP))
            return;
    struct chore *chore = NEW(struct chore);
    action_parse(action_names[ACTION_HANG_UP], &chore->action, NULL);
    TAILQ_INSERT_HEAD(&driver->queue, chore, link);
    driver->queued++;
}

void driver_stop(struct driver *driver, void (*stopped)(void *context), void *context)
{
    driver->is_stopping = true;
    driver->stopped = stopped;
    driver->context = context;
    make_sure_of_hang_up(driver);
    keep_only_wind_down(driver);
    shell_abandon(driver->shell, driver);
    driver->is_answered |= driver->present && driver->present->kind == CHORE_HOOK;
    if (driver->present && driver->present->kind == CHORE_CS_CALL)
        driver->is_answered |= ue_link_stop_waiting(driver->link);
    control_hurry(driver->control);
    enqueue(driver, (struct chore){.kind = CHORE_FINISH});
    enqueue_hook(driver, HOOK_AFTER, &(struct action){0});
    schedule(driver);
}

void driver_free(struct driver *driver)
{
    if (!driver)
        return;
    free(driver->control);
    ue_link_free(driver->link);
    shell_free(driver->shell);
    clock_free(driver->clock);
    for (struct chore *chore = TAILQ_FIRST(&driver->queue), *next; chore; chore = next) {
        next = TAILQ_NEXT(chore, link);
        free(chore);
    }
    free(driver->present);
    free(driver);
}
