/* An Android phone, through `adb shell`. Nothing here needs root. */
#include "base/document.h"
#include "driver/android_dumps.h"
#include "driver/channel.h"
#include "driver/script.h"

#include <string.h>

#define AIRPLANE_MODE "cmd connectivity airplane-mode"
/* It answers a call that rings, and else ends one. KEYCODE_ENDCALL spares an emergency call. */
#define HEADSET_KEY "input keyevent KEYCODE_HEADSETHOOK"

static const stock_list stock[ACTION_COUNT] = {
    [ACTION_POWER_ON] = {AIRPLANE_MODE " disable"},
    [ACTION_POWER_OFF] = {AIRPLANE_MODE " enable"},
    /* Only the dialler may place an emergency call, so its call key is pressed. */
    [ACTION_DIAL_EMERGENCY] = {"input keyevent KEYCODE_WAKEUP", "wm dismiss-keyguard",
                               "am start -a android.intent.action.DIAL -d 'tel:{number}'",
                               "sleep 2", "input keyevent KEYCODE_ENTER"},
    [ACTION_DIAL] = {"am start -a android.intent.action.CALL -d 'tel:{number}'"},
    [ACTION_HANG_UP] = {HEADSET_KEY},
    [ACTION_ANSWER] = {HEADSET_KEY},
};
static const stock_list dial_as_root = {
    "am start -a android.intent.action.CALL_EMERGENCY -d 'tel:{number}'"};
static const stock_list reject = {"input keyevent KEYCODE_ENDCALL"};
static const stock_list nothing = {0};

/* Android's tools often exit with 0 after printing these. */
static const char *const complaints[] = {"Error",           "Exception",  "Security exception",
                                         "Unknown command", "java.lang.", NULL};

enum query { USER, PROPERTIES, TELECOM, REGISTRY, AIRPLANE, DIALLER, QUERY_COUNT };
static const char *const queries[QUERY_COUNT] = {
    [USER] = "id -u",
    [PROPERTIES] = "getprop",
    [TELECOM] = "dumpsys telecom",
    [REGISTRY] = "dumpsys telephony.registry",
    [AIRPLANE] = AIRPLANE_MODE,
    [DIALLER] = "cmd package resolve-activity --brief -a android.intent.action.DIAL",
};

struct adb {
    struct channel channel;
    struct script script;
    bool is_root, is_in_airplane_mode, has_dialled;
    /* The present query. From QUERY_COUNT on, the bench's own commands. */
    unsigned topics;
    size_t query;
    struct text output;
    struct ue_status status;
};

static void run_on_phone(struct adb *adb, const char *remote, struct shell_command run)
{
    const struct driver_plan *plan = &adb->script.bench->driver;
    struct text command = {0};
    text_puts(&command, plan->command ? plan->command : "adb");
    if (plan->device) {
        text_puts(&command, " -s ");
        shell_quote(&command, plan->device);
    }
    text_puts(&command, " shell ");
    shell_quote(&command, remote);
    run.source = "adb";
    run.command = text_string(&command);
    run.context = adb;
    shell_run(adb->channel.owner->shell, &run);
    text_free(&command);
}

static void on_done(void *context, const char *failure)
{
    struct adb *adb = context;
    struct channel_owner *owner = adb->channel.owner;
    struct text remote = {0};
    struct err why;
    if (failure) {
        fail(&why, "for '%.100s', adb %s%s", adb->script.action.line, failure,
             strstr(failure, "Permission Denial") || strstr(failure, "SecurityException")
                 ? "; the shell lacks that right: change `commands`, or allow it in the phone's "
                   "developer options"
                 : "");
        owner->answered(owner, why.text);
    } else if (script_next(&adb->script, &remote)) {
        shell_log(owner->shell, "adb shell", text_string(&remote));
        run_on_phone(adb, text_string(&remote),
                     (struct shell_command){.complaints = complaints, .done = on_done});
    } else {
        adb->is_in_airplane_mode |= adb->script.action.kind == ACTION_POWER_OFF && !adb->script.own;
        owner->answered(owner, NULL);
    }
    text_free(&remote);
}

static bool is_needed(const struct adb *adb, enum query query)
{
    const struct driver_plan *plan = &adb->script.bench->driver;
    const unsigned topics = adb->topics & (plan->commands[ACTION_STATUS] ? TOPIC_IDENTITY : ~0U);
    const enum ue_call call = adb->status.call;
    switch (query) {
    case TELECOM:
        return topics & TOPIC_CALL;
    case REGISTRY:
        return topics & (TOPIC_SERVICE | TOPIC_DOMAIN | TOPIC_DIALLING) ||
               (topics & TOPIC_CALL && (!call || (call == UE_CALL_NONE && adb->has_dialled)));
    case AIRPLANE:
        return topics & TOPIC_SERVICE && adb->is_in_airplane_mode &&
               adb->status.service > SERVICE_OFF;
    case DIALLER:
        return topics & TOPIC_DIALLING && !adb->is_root && !plan->commands[ACTION_DIAL_EMERGENCY];
    default:
        return topics & TOPIC_IDENTITY;
    }
}

static void take_output(struct adb *adb, const char *output)
{
    struct channel_owner *owner = adb->channel.owner;
    struct ue_status *status = &adb->status;
    const bool is_own = adb->query >= QUERY_COUNT;
    if (adb->query == USER)
        adb->is_root = string_is(output, "0\n");
    if (adb->query == PROPERTIES)
        android_read_properties(output, status);
    if (adb->query == TELECOM || is_own)
        android_read_telecom(output, status);
    if (adb->query == REGISTRY || is_own)
        android_read_registry(output, owner->setup.bench->emergency_number, status);
    if (is_own && strncmp(output, "ok ", strlen("ok ")) == 0) {
        char *line = alloc_copy(output, strcspn(output, "\n"));
        ue_status_parse(line, status);
        free(line);
    }
    if (adb->query == DIALLER && strstr(output, "No activity found"))
        string_copy(status->obstacle, sizeof status->obstacle,
                    "the phone has no dialler, and the shell may not call without one");
    if (adb->query == AIRPLANE && string_is(output, "disabled\n")) {
        adb->is_in_airplane_mode = false;
        owner->refused_late(
            owner, ACTION_POWER_OFF,
            "the phone left airplane mode by itself, as it does in an emergency call");
    }
}

static void ask_from(struct adb *adb, size_t query);

/* A command that the phone lacks tells nothing. Only adb's own failure is trouble. */
static void on_output(void *context, const char *failure)
{
    struct adb *adb = context;
    if (failure && (strstr(failure, ": adb: ") || strstr(failure, ": error: ") ||
                    !strstr(failure, "exited with")))
        fail(&adb->status.trouble, "adb %s", failure);
    else
        take_output(adb, text_string(&adb->output));
    ask_from(adb, adb->query + 1);
}

static void ask_from(struct adb *adb, size_t query)
{
    const struct node *own = adb->script.bench->driver.commands[ACTION_STATUS];
    while (query < QUERY_COUNT && !is_needed(adb, (enum query)query))
        query++;
    adb->query = query;
    text_clear(&adb->output);
    if (adb->status.trouble.text[0] || query >= QUERY_COUNT + node_length(own))
        adb->channel.owner->read(adb->channel.owner, &adb->status);
    else
        run_on_phone(adb,
                     query < QUERY_COUNT ? queries[query] : node_at(own, query - QUERY_COUNT)->text,
                     (struct shell_command){.done = on_output, .output = &adb->output});
}

static void query(struct channel *channel, unsigned topics)
{
    struct adb *adb = (struct adb *)channel;
    adb->topics = topics;
    adb->status = (struct ue_status){0};
    ask_from(adb, 0);
}

static bool knows(const struct channel *channel, enum action_kind kind)
{
    const struct channel_owner *owner = channel->owner;
    /* With one call active and one held, the headset key only swaps them. */
    const bool would_swap =
        kind == ACTION_HANG_UP && owner->status.calls > 1 && owner->status.call == UE_CALL_ACTIVE;
    return script_knows(owner->setup.bench, kind, would_swap ? nothing : stock[kind]);
}

static const char *const *stock_for(const struct adb *adb, enum action_kind kind)
{
    const enum ue_call call = adb->channel.owner->status.call;
    if (kind == ACTION_DIAL_EMERGENCY && adb->is_root)
        return dial_as_root;
    if (kind == ACTION_HANG_UP && call == UE_CALL_RINGING)
        return reject;
    /* Without a call the key would go to a media player. */
    if (kind == ACTION_HANG_UP && (call == UE_CALL_NONE || call == UE_CALL_RELEASING))
        return nothing;
    return stock[kind];
}

static void act(struct channel *channel, const struct action *action)
{
    struct adb *adb = (struct adb *)channel;
    adb->has_dialled = action_dials(action->kind);
    adb->is_in_airplane_mode = false;
    script_begin(&adb->script, action, stock_for(adb, action->kind));
    on_done(adb, NULL);
}

static void hurry(struct channel *channel)
{
    script_hurry(&((struct adb *)channel)->script);
}

static void free_adb(struct channel *channel)
{
    text_free(&((struct adb *)channel)->output);
    free(channel);
}

struct channel *channel_adb(struct channel_owner *owner)
{
    struct adb *adb = NEW(struct adb);
    adb->channel = (struct channel){owner, knows, act, query, hurry, NULL, free_adb};
    adb->script = (struct script){.bench = owner->setup.bench, .quote = shell_quote};
    return &adb->channel;
}
