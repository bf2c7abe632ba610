#include "driver/driver.h"
#include "base/file.h"

#include <criterion/criterion.h>
#include <errno.h>
#include <event2/event.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#define OBEY "while read -r action; do echo \"did $action\" >&2; echo ok; done"

struct trial {
    struct bench bench;
    struct event_base *loop;
    struct driver *driver;
    size_t owed;
    bool may_be_in_call;
    struct err failure;
    struct text log;
    const struct cs_call *cs_call; /* is confirmed after the actions */
    enum cs_outcome outcome;
};

static void on_stopped(void *context)
{
    event_base_loopbreak(((struct trial *)context)->loop);
}

static void on_acted(void *context)
{
    struct trial *trial = context;
    if (!--trial->owed)
        driver_stop(trial->driver, on_stopped, trial);
}

static void on_confirmed(void *context, enum cs_outcome outcome, const char *text)
{
    (void)text;
    ((struct trial *)context)->outcome = outcome;
    on_acted(context);
}

static void on_failed(void *context, const char *why)
{
    struct trial *trial = context;
    fail(&trial->failure, "%s", why);
    driver_stop(trial->driver, on_stopped, trial);
}

static struct trial with_program(const char *command)
{
    struct trial trial = {.bench = bench_default(4)};
    trial.bench.driver.kind = DRIVER_PROGRAM;
    trial.bench.driver.command = command;
    return trial;
}

/* Queues all of the NULL-terminated actions, and stops after the last or after a failure. */
static const char *drive(struct trial *trial, const char *const *actions)
{
    char path[] = "/tmp/sosrig-driver-XXXXXX";
    close(mkstemp(path));
    trial->loop = event_base_new();
    struct clock *clock = clock_new(trial->loop, 1);
    const struct driver_setup setup = {
        .bench = &trial->bench, .clock = clock, .ipsec = IPSEC_USER, .log_path = path};
    trial->driver = driver_open(
        &setup, &(struct driver_handlers){on_acted, on_failed, NULL, on_confirmed}, trial, NULL);
    cr_assert_not_null(trial->driver);
    for (; actions[trial->owed]; trial->owed++)
        driver_act(trial->driver, actions[trial->owed]);
    if (trial->cs_call) {
        trial->owed++;
        driver_confirm_cs_call(trial->driver, *trial->cs_call);
    }
    event_base_dispatch(trial->loop);
    trial->may_be_in_call = driver_may_be_in_call(trial->driver);
    driver_free(trial->driver);
    clock_free(clock);
    event_base_free(trial->loop);
    cr_assert(file_read(path, 8 << 20, &trial->log, NULL));
    unlink(path);
    return text_string(&trial->log);
}

#define ACTIONS(...) ((const char *const[]){__VA_ARGS__, NULL})

Test(driver, hooks_and_actions_come_in_order)
{
    struct trial trial = with_program(OBEY);
    const char **hooks = trial.bench.driver.hooks;
    hooks[HOOK_BEFORE] = "echo $SOSRIG_IMSI";
    hooks[HOOK_LIMITED_SERVICE] = "echo barred";
    hooks[HOOK_LOCATION] = "echo $SOSRIG_LATITUDE $SOSRIG_LONGITUDE";
    hooks[HOOK_EMERGENCY_BEARER] = "echo up";
    hooks[HOOK_AFTER] = "echo over";
    trial.bench.driver.command = "while read -r action; do echo \"did $action\"; echo ok; done";
    cr_expect_str_eq(drive(&trial, ACTIONS("set-state limited-service", "set-location 1.5 -2",
                                           "dial-emergency")),
                     "before: 001010123456789\n"
                     "limited-service: barred\n"
                     "driver's output: did set-state limited-service\n"
                     "location: 1.5 -2\n"
                     "driver's output: did set-location 1.5 -2\n"
                     "emergency-bearer: up\n"
                     "driver's output: did status\n"
                     "driver's output: did dial-emergency\n"
                     "after: over\n");
    cr_expect_str_empty(trial.failure.text);
    text_free(&trial.log);
}

Test(driver, after_a_failure_nothing_is_dialled_but_the_ue_is_switched_off)
{
    struct trial trial = with_program(OBEY);
    trial.bench.driver.hooks[HOOK_BEFORE] = "echo no radio; exit 4";
    const char *log = drive(&trial, ACTIONS("power-on", "dial-emergency", "power-off"));
    cr_expect_str_eq(trial.failure.text, "the before hook exited with status 4: no radio");
    cr_expect(strstr(log, "did power-off") && !strstr(log, "dial") && !strstr(log, "power-on"),
              "%s", log);
    text_free(&trial.log);
}

Test(driver, a_real_ue_that_was_dialled_is_always_hung_up)
{
    struct trial trial = with_program(OBEY);
    trial.bench.is_virtual = false;
    cr_expect_str_eq(drive(&trial, ACTIONS("dial 112")), "did status\ndid dial 112\ndid hang-up\n");
    cr_expect(!trial.may_be_in_call);
    text_free(&trial.log);
}

Test(driver, each_way_to_fail_is_named)
{
    static const char *const ways[][2] = {
        {"read -r _; echo 'error no SIM'; cat", "refused 'clear-location': no SIM"},
        {"echo gone >&2; exit 7", "exited with status 7: gone"},
        {"kill -KILL $$", "killed by signal 9"},
        {"read -r _; echo okay; sleep 100", "it printed 'okay'"},
    };
    for (size_t i = 0; i < COUNT(ways); i++) {
        struct trial trial = with_program(ways[i][0]);
        trial.bench.driver.timeout = (i + 1 < COUNT(ways) ? 60 : 3) * SECOND;
        drive(&trial, ACTIONS("clear-location"));
        cr_expect_not_null(strstr(trial.failure.text, ways[i][1]), "%s", trial.failure.text);
        text_free(&trial.log);
    }
}

Test(driver, what_left_its_session_is_killed_too)
{
    struct trial trial = with_program("(setsid sleep 100 & echo $! >&2); " OBEY);
    const pid_t orphan = (pid_t)strtol(drive(&trial, ACTIONS("power-on")), NULL, 10);
    cr_assert_gt(orphan, 1);
    cr_expect(kill(orphan, 0) == -1 && errno == ESRCH);
    text_free(&trial.log);
}

Test(driver, the_log_is_bounded_and_holds_no_key_or_escape)
{
    struct trial trial = with_program("echo \"$SOSRIG_K $SOSRIG_OPC\" | tr a-f A-F >&2; "
                                      "printf '\\033[2J\\n' >&2; yes | head -n 200000 >&2; " OBEY);
    const char *log = drive(&trial, ACTIONS("power-on"));
    cr_expect_eq(strspn(log, "* "), 65, "%.80s", log);
    cr_expect(strstr(log, "\\x1b[2J") && strstr(log, "the log is full") && trial.log.size < 101000);
    text_free(&trial.log);
}

Test(driver, one_that_knows_no_status_is_asked_once_and_goes_on_working)
{
    static const char *const answers[] = {"echo ok", "echo error unknown action", "echo ok done",
                                          ":"};
    for (size_t i = 0; i < COUNT(answers); i++) {
        char *command = alloc_printf("while read -r a; do echo \"$a\" >&2; case $a in status) %s;; "
                                     "*) echo ok;; esac; done",
                                     answers[i]);
        struct trial trial = with_program(command);
        trial.bench.is_virtual = false;
        trial.bench.driver.timeout = (i + 1 < COUNT(answers) ? 60 : 3) * SECOND;
        cr_expect_str_eq(
            drive(&trial, ACTIONS("power-on", "dial-emergency", "hang-up", "power-off")),
            "status\npower-on\ndial-emergency\nhang-up\npower-off\n");
        cr_expect(!trial.failure.text[0] && !trial.may_be_in_call, "%s", trial.failure.text);
        text_free(&trial.log);
        free(command);
    }
}

#define REPORTING(words)                                                                           \
    "while read -r a; do case $a in status) echo 'ok " words "';; *) echo ok;; esac; done"

Test(driver, an_action_that_does_not_take_effect_fails_with_what_was_read_back)
{
    static const char *const ways[][3] = {
        {REPORTING("service=none sim=absent"), "power-on", "reports: no service, SIM absent"},
        {REPORTING("call=none cause=\"no cell\""), "dial-ecall test",
         "no call, last cause: no cell"},
        {REPORTING("call=none"), "answer", "does not ring"},
        {REPORTING("call=active"), "hold", "did not follow after 'hold'"},
        {REPORTING("call=held"), "resume", "reports: call held"},
    };
    for (size_t i = 0; i < COUNT(ways); i++) {
        struct trial trial = with_program(ways[i][0]);
        trial.bench.timers.start = SECOND / 5;
        drive(&trial, ACTIONS(ways[i][1]));
        cr_expect_not_null(strstr(trial.failure.text, ways[i][2]), "%s", trial.failure.text);
        text_free(&trial.log);
    }
}

Test(driver, normal_service_is_not_the_limited_service_that_a_case_asks_for)
{
    for (int is_limited = 0; is_limited < 2; is_limited++) {
        struct trial trial =
            with_program(is_limited ? REPORTING("service=limited") : REPORTING("service=normal"));
        trial.bench.timers.start = SECOND / 5;
        drive(&trial, ACTIONS("set-state no-sim", "power-on"));
        cr_expect_eq(!strstr(trial.failure.text, "did not come to limited service"), is_limited);
        text_free(&trial.log);
    }
}

Test(driver, a_call_whose_driver_died_may_be_up)
{
    struct trial trial = with_program("read -r _; echo ok; read -r _; echo ok; exit 1");
    trial.bench.is_virtual = false;
    drive(&trial, ACTIONS("dial-emergency", "hang-up", "power-off"));
    cr_expect(trial.may_be_in_call);
    text_free(&trial.log);
}

Test(driver, a_cs_call_is_confirmed_only_if_all_that_is_wanted_was_read_back)
{
    static const struct {
        const char *driver;
        struct cs_call wanted;
        enum cs_outcome outcome;
    } ways[] = {
        {REPORTING("call=active domain=cs emergency=yes category=0x02"), {true, 2}, CS_CONFIRMED},
        {REPORTING("call=dialling domain=cs emergency=yes"), {true, -1}, CS_CONFIRMED},
        {REPORTING("call=active domain=cs emergency=no"), {false, 0}, CS_CONFIRMED},
        {REPORTING("call=active domain=cs emergency=yes category=1"), {true, 0}, CS_CONTRADICTED},
        {REPORTING("call=active domain=cs emergency=yes"), {false, 0}, CS_CONTRADICTED},
        {REPORTING("call=active domain=cs emergency=no"), {true, -1}, CS_CONTRADICTED},
        {REPORTING("call=active domain=ims emergency=yes"), {true, -1}, CS_ABSENT},
        {REPORTING("call=none"), {true, -1}, CS_ABSENT},
        {REPORTING("call=active domain=cs emergency=yes"), {true, 2}, CS_UNKNOWN},
        {REPORTING("call=active"), {true, -1}, CS_UNKNOWN},
        {OBEY, {true, -1}, CS_UNKNOWN},
    };
    for (size_t i = 0; i < COUNT(ways); i++) {
        struct trial trial = with_program(ways[i].driver);
        trial.bench.driver.timeout = (ways[i].outcome == CS_ABSENT ? 2 : 60) * SECOND;
        trial.cs_call = &ways[i].wanted;
        drive(&trial, ACTIONS("clear-location"));
        cr_expect_eq(trial.outcome, ways[i].outcome, "%zu: %d", i, trial.outcome);
        text_free(&trial.log);
    }
}
