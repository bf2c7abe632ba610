/* Builds the bench around a judge, and takes it down again. */
#include "run/run.h"

#include "base/file.h"
#include "report/report_values.h"
#include "run/live_io.h"

#include <event2/event.h>

/* Real time for the UE to end its call before it is switched off. */
static const usec_t hang_up_time = 2 * SECOND;
/* Real time between looks at the links, so that one that was down for a while is noticed. */
static const usec_t link_check_interval = 500 * MILLISECOND;

static void on_link_check(void *context)
{
    struct run *run = context;
    struct err err;
    if (!wiring_links_up(run->wiring, &err))
        live_give_up(run, VERDICT_ERROR, err.text);
    else
        timer_start(&run->link_check, run->clock, link_check_interval * run->setup.speed,
                    on_link_check, run);
}

static json_t *describe_device(const struct ue_status *status)
{
    const char *const values[][2] = {{"model", status->model},
                                     {"firmware", status->firmware},
                                     {"sim", ue_sim_names[status->sim]},
                                     {"imsi", status->imsi}};
    json_t *device = json_object();
    for (size_t i = 0; i < COUNT(values); i++)
        if (values[i][1] && *values[i][1])
            json_object_set_new(device, values[i][0], json_safe(values[i][1]));
    return device;
}

static void warn_of_call(json_t *result)
{
    json_object_set_new(result, "call_may_be_up", json_true());
    if (string_is(json_string_value(json_object_get(result, "verdict")), "pass"))
        json_object_update_new(
            result, json_pack("{ss ss}", "verdict", "inconclusive", "reason", CALL_MAY_BE_UP));
}

static void add_shown_options(json_t *result, const struct shown_options *shown)
{
    struct text lines = {0};
    shown_options_write(shown, &lines);
    if (lines.size)
        json_object_set_new(result, "shown_settings", json_string(text_string(&lines)));
    text_free(&lines);
}

static void take_down(struct run *run)
{
    timer_stop(&run->next_phase);
    timer_stop(&run->link_check);
    if (run->driver)
        driver_free(run->driver);
    lab_close(run->lab);
    network_close(run->network);
    if (run->recorder)
        recorder_free(run->recorder);
    if (run->wiring)
        wiring_close(run->wiring);
    if (run->sqn)
        sqn_close(run->sqn);
    run->driver = NULL;
    run->lab = NULL;
    run->network = NULL;
    run->recorder = NULL;
    run->wiring = NULL;
    run->sqn = NULL;
}

static void on_finish(evutil_socket_t fd, short what, void *context)
{
    (void)fd, (void)what;
    struct run *run = context;
    struct err err;
    uint64_t dropped = 0;
    run->phase = PHASE_OVER;
    if (run->network)
        network_release_calls(run->network);
    if (run->recorder) {
        recorder_drain(run->recorder);
        dropped = recorder_dropped(run->recorder);
        if (!recorder_finish(run->recorder, &err))
            judge_stop(run->judge, VERDICT_ERROR, "%s", err.text);
    }
    if (dropped)
        judge_note(run->judge, "The taps dropped packets, so the captures have gaps");
    json_t *result = judge_result(run->judge);
    if (run->driver && driver_may_be_in_call(run->driver))
        warn_of_call(result);
    if (run->driver)
        json_object_update_new(json_object_get(result, "device"),
                               describe_device(driver_status(run->driver)));
    json_object_update_new(
        result,
        json_pack("{ss si si so so so sI}", "ipsec", ipsec_backend_names[run->setup.ipsec], "ip",
                  run->setup.bench->wiring.bearers[BEARER_NORMAL].pcscf.addr.version, "speed",
                  (int)run->setup.speed, "started", json_date(clock_epoch(run->clock)), "duration",
                  json_seconds(clock_now(run->clock)), "media",
                  media_report(run->network, &run->dials), "dropped_packets", (json_int_t)dropped));
    add_shown_options(result, &run->shown);
    take_down(run);
    run->handlers.finished(run->context, result);
}

static void finish_soon(void *context)
{
    event_active(((struct run *)context)->finish, EV_TIMEOUT, 0);
}

static void switch_off(void *context)
{
    struct run *run = context;
    run->phase = PHASE_STOPPING;
    network_release_calls(run->network);
    live_act(run, "power-off");
    driver_stop(run->driver, finish_soon, run);
}

static void on_call_ended(struct run *run)
{
    if (run->phase == PHASE_HANGING_UP && run->was_told_to_hang_up)
        timer_start(&run->next_phase, run->clock, 0, switch_off, run);
}

static void hang_up(void *context)
{
    struct run *run = context;
    if (!run->driver) {
        finish_soon(run);
        return;
    }
    run->was_told_to_hang_up = judge_has_call(run->judge);
    if (run->was_told_to_hang_up)
        live_act(run, "hang-up");
    timer_start(&run->next_phase, run->clock,
                judge_has_call(run->judge) ? hang_up_time * run->setup.speed : 0, switch_off, run);
}

static void on_decided(struct run *run)
{
    run->phase = PHASE_HANGING_UP;
    timer_stop(&run->link_check);
    timer_start(&run->next_phase, run->clock, 0, hang_up, run);
}

static bool open_network(struct run *run, struct err *err)
{
    const struct bench *bench = run->setup.bench;
    run->network = network_open(
        &(struct network_setup){run->clock, run->wiring, &bench->wiring, run->setup.ipsec,
                                &bench->subscriber, bench->options, bench->suites,
                                bench->suite_count, bench->timers.t1, bench->emergency_number,
                                bench->qop, run->setup.folder},
        &live_network_handlers, run, err);
    return run->network != NULL;
}

static bool open_recorder(struct run *run, struct err *err)
{
    const struct run_setup *setup = &run->setup;
    run->recorder = recorder_open(run->clock, run->wiring, &setup->bench->wiring, setup->folder,
                                  &live_recorder_handlers, run, err);
    if (!run->recorder)
        return false;
    char *settings = note_write_settings(setup->bench, judge_access(run->judge), setup->speed,
                                         clock_now(run->clock));
    recorder_note(run->recorder, settings);
    free(settings);
    const struct bench *bench = setup->bench;
    return !*bench->signalling ||
           recorder_tap_signalling(run->recorder, bench->signalling, &bench->subscriber, err);
}

static bool open_driver(struct run *run, struct err *err)
{
    const struct run_setup *setup = &run->setup;
    char *log_path = setup->folder ? alloc_printf("%s/ue.log", setup->folder) : NULL;
    run->driver = driver_open(&(struct driver_setup){.bench = setup->bench,
                                                     .clock = run->clock,
                                                     .ue_netns = wiring_ue_netns(run->wiring),
                                                     .access = judge_access(run->judge),
                                                     .ipsec = setup->ipsec,
                                                     .log_path = log_path,
                                                     .operator= setup->operator},
                              &live_driver_handlers, run, err);
    free(log_path);
    return run->driver != NULL;
}

static void on_links_ready(void *context, const char *failure)
{
    struct run *run = context;
    if (run->phase != PHASE_JUDGING)
        return;
    driver_hold(run->driver, failure && run->setup.scenario);
    if (failure && run->setup.scenario)
        live_give_up(run, VERDICT_ERROR, failure);
    else if (failure)
        judge_note(run->judge, failure);
    else if (run->setup.scenario)
        on_link_check(run);
}

static bool open_lab(struct run *run, struct err *err)
{
    const struct bench *bench = run->setup.bench;
    return bench->is_virtual ||
           (run->lab = lab_open(bench, run->wiring, run->clock, on_links_ready, run, err));
}

static void begin(void *context)
{
    struct run *run = context;
    const struct run_setup *setup = &run->setup;
    const struct bench *bench = setup->bench;
    struct err err;
    if (!judge_applies(run->judge))
        return;
    if ((setup->folder && !folder_make(setup->folder, &err)) ||
        !(run->sqn = sqn_open(bench->is_virtual ? NULL : setup->state_folder,
                              bench->subscriber.imsi, &err)) ||
        !(run->wiring = wiring_open(&bench->wiring, &err)) || !open_recorder(run, &err) ||
        !open_lab(run, &err) || !open_network(run, &err) ||
        (!setup->scenario && !live_activate_emergency(run, &err))) {
        live_give_up(run, VERDICT_ERROR, err.text);
    } else if (!open_driver(run, &err)) {
        live_give_up(run, VERDICT_INCONCLUSIVE, err.text);
    } else {
        driver_hold(run->driver, run->lab != NULL);
        if (setup->scenario && !run->lab)
            timer_start(&run->link_check, run->clock, link_check_interval * setup->speed,
                        on_link_check, run);
        judge_start(run->judge);
    }
}

struct run *run_start(const struct run_setup *setup, const struct run_handlers *handlers,
                      void *context)
{
    static const struct phase_handlers phases = {on_decided, on_call_ended};
    struct run *run = NEW(struct run);
    *run =
        (struct run){.setup = *setup, .handlers = *handlers, .context = context, .phases = &phases};
    run->clock = clock_new(setup->loop, setup->speed);
    run->finish = event_new(setup->loop, -1, 0, on_finish, run);
    run->judge = judge_new(&(struct judge_setup){.scenario = setup->scenario,
                                                 .bench = setup->bench,
                                                 .clock = run->clock,
                                                 .speed = setup->speed},
                           &live_judge_io, run);
    /* From the loop, so that no handler runs before the caller has the run. */
    timer_start(&run->next_phase, run->clock, 0, begin, run);
    return run;
}

void run_abort(struct run *run, const char *reason)
{
    if (run->phase != PHASE_JUDGING)
        return;
    if (run->setup.scenario)
        live_give_up(run, VERDICT_ERROR, reason);
    else
        judge_conclude(run->judge);
}

void run_act(struct run *run, const char *action)
{
    if (run->phase == PHASE_JUDGING && run->driver && !run->setup.scenario)
        live_act(run, action);
}

void run_free(struct run *run)
{
    if (!run)
        return;
    take_down(run);
    free(run->undelivered);
    judge_free(run->judge);
    event_free(run->finish);
    clock_free(run->clock);
    free(run);
}
