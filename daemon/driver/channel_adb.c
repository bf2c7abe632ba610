/* An Android phone, through `adb shell`. */
#include "driver/channel.h"

static stock_commands stock = {
    [ACTION_POWER_ON] = {"cmd connectivity airplane-mode enable",
                         "cmd connectivity airplane-mode disable"},
    [ACTION_POWER_OFF] = {"cmd connectivity airplane-mode enable"},
    [ACTION_DIAL_EMERGENCY] =
        {"am start -a android.intent.action.CALL_EMERGENCY -d 'tel:{number}'"},
    [ACTION_DIAL] = {"am start -a android.intent.action.CALL -d 'tel:{number}'"},
    [ACTION_HANG_UP] = {"input keyevent KEYCODE_ENDCALL"},
};

/* Android's tools often exit with 0 after printing these. */
static const char *const complaints[] = {"Error",           "Exception",  "Security exception",
                                         "Unknown command", "java.lang.", NULL};

struct adb {
    struct channel channel;
    struct script script;
};

static void on_done(void *context, const char *failure);

static void run_on_phone(struct adb *adb, const char *remote)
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
    shell_log(adb->channel.owner->shell, "adb shell", remote);
    shell_run(adb->channel.owner->shell,
              &(struct shell_command){"adb", text_string(&command), complaints, on_done, adb});
    text_free(&command);
}

static void on_done(void *context, const char *failure)
{
    struct adb *adb = context;
    struct channel_owner *owner = adb->channel.owner;
    struct text remote = {0};
    struct err why;
    if (failure) {
        fail(&why, "for '%.100s', adb %s", adb->script.action.line, failure);
        owner->answered(owner, why.text);
    } else if (script_next(&adb->script, &remote)) {
        run_on_phone(adb, text_string(&remote));
    } else {
        owner->answered(owner, NULL);
    }
    text_free(&remote);
}

static bool knows(const struct channel *channel, enum action_kind kind)
{
    return script_knows(&((const struct adb *)channel)->script, kind);
}

static void act(struct channel *channel, const struct action *action)
{
    struct adb *adb = (struct adb *)channel;
    adb->script.action = *action;
    adb->script.next = 0;
    on_done(adb, NULL);
}

static void free_adb(struct channel *channel)
{
    free(channel);
}

struct channel *channel_adb(struct channel_owner *owner)
{
    struct adb *adb = NEW(struct adb);
    adb->channel = (struct channel){owner, knows, act, NULL, NULL, free_adb};
    adb->script =
        (struct script){.bench = owner->setup.bench, .stock = &stock, .quote = shell_quote};
    return &adb->channel;
}
