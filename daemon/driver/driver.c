/* Queues actions and their hooks, and hands them to a channel one by one. */
#include "driver/driver.h"

#include "driver/channel.h"

#include <stdio.h>

enum { MAX_QUEUED = 256 };
/* Each offer of the UE may ask for one, and each is a process. */
enum { MAX_VOICE_BEARERS = 100 };

enum chore_kind { CHORE_ACTION, CHORE_HOOK, CHORE_FINISH };

struct chore {
    TAILQ_ENTRY(chore) link;
    enum chore_kind kind;
    enum hook hook;
    struct action action; /* of a hook, the one that it comes before */
};

struct driver {
    struct channel_owner owner; /* first, for the cast in `on_answered` */
    struct driver_handlers handlers;
    void *context;
    struct channel *channel, *prompt;
    TAILQ_HEAD(, chore) queue;
    size_t queued, voice_bearers;
    struct chore *present;
    bool is_answered;
    struct err failure;
    struct timer turn;
    bool may_be_in_call, is_stopping;
    void (*stopped)(void *context);
};

static void take_turn(void *context);

static void schedule(struct driver *driver)
{
    timer_start(&driver->turn, driver->owner.clock, 0, take_turn, driver);
}

static void note_failure(struct driver *driver, const char *failure)
{
    if (failure && !driver->failure.text[0])
        fail(&driver->failure, "%s", failure);
    schedule(driver);
}

/* A channel's failure that comes during a hook does not end the hook. */
static void on_answered(struct channel_owner *owner, const char *failure)
{
    struct driver *driver = (struct driver *)owner;
    driver->is_answered |= driver->present && driver->present->kind != CHORE_HOOK;
    note_failure(driver, failure);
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
    const char *command = hook < HOOK_COUNT ? driver->owner.setup.bench->driver.hooks[hook] : NULL;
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
        if (is_action(chore, ACTION_HANG_UP) || is_action(chore, ACTION_POWER_OFF))
            continue;
        TAILQ_REMOVE(&driver->queue, chore, link);
        driver->queued--;
        free(chore);
    }
}

static void begin_hook(struct driver *driver, const struct chore *chore)
{
    struct shell *shell = driver->owner.shell;
    if (chore->hook == HOOK_LOCATION) {
        shell_set(shell, "SOSRIG_LATITUDE", chore->action.latitude);
        shell_set(shell, "SOSRIG_LONGITUDE", chore->action.longitude);
    }
    shell_run(shell,
              &(struct shell_command){hook_names[chore->hook], hook_command(driver, chore->hook),
                                      NULL, on_hook_done, driver});
}

/* What the channel has no means for falls to its hook, and else to the operator. */
static void begin_action(struct driver *driver, const struct action *action)
{
    struct channel *channel = driver->channel;
    const bool is_dial = action_dials(action->kind);
    const bool is_known = channel && (!channel->knows || channel->knows(channel, action->kind));
    if (is_dial || action->kind == ACTION_HANG_UP)
        driver->may_be_in_call = is_dial;
    if (is_known)
        channel->act(channel, action);
    else if (!is_dial && hook_command(driver, hook_before(action->kind)))
        on_answered(&driver->owner, NULL);
    else
        driver->prompt->act(driver->prompt, action);
}

static void begin_next(struct driver *driver)
{
    struct chore *chore = driver->present = TAILQ_FIRST(&driver->queue);
    TAILQ_REMOVE(&driver->queue, chore, link);
    driver->queued--;
    if (chore->kind == CHORE_HOOK)
        begin_hook(driver, chore);
    else if (chore->kind == CHORE_ACTION)
        begin_action(driver, &chore->action);
    else
        driver->channel->finish(driver->channel);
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
    if (driver->present)
        return;
    if (!TAILQ_EMPTY(&driver->queue)) {
        begin_next(driver);
    } else if (driver->stopped) {
        void (*stopped)(void *) = driver->stopped;
        driver->stopped = NULL;
        stopped(driver->context);
    }
}

static bool open_channel(struct driver *driver, struct err *err)
{
    const enum driver_kind kind = driver->owner.setup.bench->driver.kind;
    driver->prompt = channel_prompt(&driver->owner);
    if (kind == DRIVER_AT)
        driver->channel = channel_at(&driver->owner, err);
    else if (kind == DRIVER_ADB)
        driver->channel = channel_adb(&driver->owner);
    else if (kind != DRIVER_PROMPT)
        driver->channel = channel_program(&driver->owner, err);
    return driver->channel || kind == DRIVER_PROMPT;
}

struct driver *driver_open(const struct driver_setup *setup, const struct driver_handlers *handlers,
                           void *context, struct err *err)
{
    struct driver *driver = NEW(struct driver);
    driver->owner = (struct channel_owner){*setup, shell_open(setup, err),
                                           clock_new(clock_loop(setup->clock), 1), on_answered};
    driver->handlers = *handlers;
    driver->context = context;
    TAILQ_INIT(&driver->queue);
    if (!driver->owner.shell || !open_channel(driver, err)) {
        driver_free(driver);
        return NULL;
    }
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

/* Beside the queue, where a question to the operator may stand: the UE gives up within seconds. */
void driver_open_voice_bearer(struct driver *driver, const struct addr *ue_media)
{
    const char *command = hook_command(driver, HOOK_VOICE_BEARER);
    if (!command || driver->is_stopping || driver->voice_bearers++ >= MAX_VOICE_BEARERS)
        return;
    char port[8];
    snprintf(port, sizeof port, "%u", ue_media->port);
    shell_set(driver->owner.shell, "SOSRIG_MEDIA_ADDR", addr_ip(ue_media).text);
    shell_set(driver->owner.shell, "SOSRIG_MEDIA_PORT", port);
    shell_run(driver->owner.shell, &(struct shell_command){hook_names[HOOK_VOICE_BEARER], command,
                                                           NULL, on_voice_hook_done, driver});
}

/* A real UE may be in a call that never reached the rig. */
static void make_sure_of_hang_up(struct driver *driver)
{
    const struct chore *queued;
    if (driver->owner.setup.bench->is_virtual || !driver->may_be_in_call)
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
    shell_abandon(driver->owner.shell, driver);
    driver->is_answered |= driver->present && driver->present->kind == CHORE_HOOK;
    driver->prompt->hurry(driver->prompt);
    if (driver->channel && driver->channel->hurry)
        driver->channel->hurry(driver->channel);
    if (driver->channel && driver->channel->finish)
        enqueue(driver, (struct chore){.kind = CHORE_FINISH});
    enqueue_hook(driver, HOOK_AFTER, &(struct action){0});
    schedule(driver);
}

void driver_free(struct driver *driver)
{
    if (!driver)
        return;
    if (driver->channel)
        driver->channel->free(driver->channel);
    if (driver->prompt)
        driver->prompt->free(driver->prompt);
    shell_free(driver->owner.shell);
    clock_free(driver->owner.clock);
    for (struct chore *chore = TAILQ_FIRST(&driver->queue), *next; chore; chore = next) {
        next = TAILQ_NEXT(chore, link);
        free(chore);
    }
    free(driver->present);
    free(driver);
}
