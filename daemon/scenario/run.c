/* Builds the bench around a judge, and takes it down again. */
#include "scenario/run.h"

#include "base/file.h"
#include "bench/sqn.h"
#include "evidence/recorder.h"
#include "scenario/judge.h"
#include "scenario/notes.h"

#include <event2/event.h>

/* Real time for the UE to end its call before it is switched off. */
static const usec_t hang_up_time = 2 * SECOND;
/* Real time between looks at the links, so that one that was down for a while is noticed. */
static const usec_t link_check_interval = 500 * MILLISECOND;

enum phase { PHASE_JUDGING, PHASE_HANGING_UP, PHASE_STOPPING, PHASE_OVER };

struct run {
    struct run_setup setup;
    struct run_handlers handlers;
    void *context;
    enum phase phase;
    struct clock *clock;
    struct judge *judge;
    struct wiring *wiring;
    struct recorder *recorder;
    struct sqn_store *sqn;
    struct network *network;
    struct driver *driver;
    bool is_emergency_active, was_told_to_hang_up;
    /* A 100 Trying leaves before its INVITE is judged, and is reported after that. */
    struct sighting trying;
    bool is_sending_trying;
    uint64_t keep_alives[BEARER_COUNT][TRANSPORT_COUNT];
    struct timer next_phase, link_check;
    struct event *finish; /* not a timer, because the run may be freed inside it */
};

static void note(const struct run *run, enum note_kind kind, const char *text)
{
    if (!run->recorder || !run->setup.folder)
        return;
    char *line = note_write(kind, text);
    recorder_note(run->recorder, line);
    free(line);
}

static void give_up(struct run *run, enum verdict verdict, const char *why)
{
    if (verdict == VERDICT_ERROR || !judge_is_decided(run->judge))
        note(run, verdict == VERDICT_ERROR ? NOTE_RIG_FAULT : NOTE_LAB_FAULT, why);
    judge_stop(run->judge, verdict, "%s", why);
}

static void act(void *context, const char *line)
{
    struct run *run = context;
    struct action action;
    struct err err;
    if (!action_parse(line, &action, &err)) {
        judge_note(run->judge, err.text);
        return;
    }
    const bool dials = action.kind == ACTION_DIAL || action.kind == ACTION_DIAL_EMERGENCY;
    if (dials && !run->setup.bench->is_virtual && !run->setup.isolation_confirmed) {
        give_up(run, VERDICT_INCONCLUSIVE, "nothing is dialled until radio isolation is confirmed");
        return;
    }
    note(run, NOTE_ACTION, line);
    driver_act(run->driver, line);
    judge_action(run->judge, line);
}

/* False if none is waiting. */
static bool report_trying(struct run *run)
{
    const struct sighting trying = run->trying;
    run->trying.message = NULL;
    if (trying.message)
        judge_message(run->judge, &trying, false);
    message_release(trying.message);
    return trying.message != NULL;
}

static enum network_status say(void *context, const struct sighting *request,
                               const struct utterance *utterance, struct err *err)
{
    struct run *run = context;
    if (utterance->status == 100 && report_trying(run))
        return NETWORK_SENT;
    const enum network_status status = request
                                           ? network_respond(run->network, request, utterance, err)
                                           : network_request(run->network, utterance, err);
    if (status == NETWORK_BROKEN)
        note(run, NOTE_RIG_FAULT, err->text);
    return status;
}

static bool serve(void *context, const struct sighting *request, struct err *err)
{
    struct run *run = context;
    report_trying(run);
    return network_serve(run->network, request, err);
}

static bool activate_emergency(void *context, struct err *err)
{
    struct run *run = context;
    if (run->is_emergency_active)
        return true;
    note(run, NOTE_ACTIVATED, NULL);
    network_activate_emergency(run->network);
    run->is_emergency_active = true;
    return wiring_activate_emergency(run->wiring, err);
}

static bool settle(void *context, struct err *err)
{
    const struct run *run = context;
    recorder_drain(run->recorder);
    if (wiring_links_up(run->wiring, err))
        return true;
    note(run, NOTE_RIG_FAULT, err->text);
    return false;
}

static void on_link_check(void *context)
{
    struct run *run = context;
    struct err err;
    if (!wiring_links_up(run->wiring, &err))
        give_up(run, VERDICT_ERROR, err.text);
    else
        timer_start(&run->link_check, run->clock, link_check_interval * run->setup.speed,
                    on_link_check, run);
}

static void on_progress(void *context, const char *kind, const json_t *row)
{
    const struct run *run = context;
    if (run->handlers.progress)
        run->handlers.progress(run->context, kind, row);
}

static void comment(void *context, const struct message *message, const char *text)
{
    recorder_comment(((struct run *)context)->recorder, message, text);
}

static json_t *describe_media(const struct run *run)
{
    json_t *list = json_array();
    for (size_t i = 0; run->network && i < NETWORK_CALLS; i++) {
        enum bearer bearer;
        struct media_stats stats;
        if (network_media(run->network, i, &bearer, &stats))
            json_array_append_new(
                list,
                json_pack("{ss so sI sI sI sf sI sI}", "bearer", bearer_names[bearer], "codec",
                          json_safe(stats.codec), "received", (json_int_t)stats.received, "sent",
                          (json_int_t)stats.sent, "lost", (json_int_t)stats.lost, "jitter_ms",
                          stats.jitter_ms, "rtcp_received", (json_int_t)stats.rtcp_received,
                          "rtcp_sent", (json_int_t)stats.rtcp_sent));
    }
    return list;
}

static void take_down(struct run *run)
{
    timer_stop(&run->next_phase);
    timer_stop(&run->link_check);
    if (run->driver)
        driver_free(run->driver);
    network_close(run->network);
    if (run->recorder)
        recorder_free(run->recorder);
    if (run->wiring)
        wiring_close(run->wiring);
    if (run->sqn)
        sqn_close(run->sqn);
    run->driver = NULL;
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
    json_object_update_new(
        result,
        json_pack("{ss si si so so so sI}", "ipsec", ipsec_backend_names[run->setup.ipsec], "ip",
                  run->setup.bench->wiring.bearers[BEARER_NORMAL].pcscf.addr.version, "speed",
                  (int)run->setup.speed, "started", json_date(clock_epoch(run->clock)), "duration",
                  json_seconds(clock_now(run->clock)), "media", describe_media(run),
                  "dropped_packets", (json_int_t)dropped));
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
    act(run, "power-off");
    driver_stop(run->driver, finish_soon, run);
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
        act(run, "hang-up");
    timer_start(&run->next_phase, run->clock,
                judge_has_call(run->judge) ? hang_up_time * run->setup.speed : 0, switch_off, run);
}

static void on_decided(void *context)
{
    struct run *run = context;
    note(run, NOTE_END, NULL);
    run->phase = PHASE_HANGING_UP;
    timer_stop(&run->link_check);
    timer_start(&run->next_phase, run->clock, 0, hang_up, run);
}

static void on_message(void *context, const struct sighting *seen, bool repeat)
{
    struct run *run = context;
    if (run->is_sending_trying) {
        sighting_keep(&run->trying, seen);
        return;
    }
    if (seen->from_ue && !repeat && judge_answers_trying(run->judge, seen)) {
        run->is_sending_trying = true;
        network_respond(run->network, seen, &(struct utterance){.status = 100}, NULL);
        run->is_sending_trying = false;
    }
    struct sighting timed = *seen;
    if (seen->from_ue)
        recorder_drain(run->recorder);
    if (seen->from_ue && !repeat)
        recorder_find_arrival(run->recorder, seen->message, &timed.at);
    judge_message(run->judge, &timed, repeat);
    if (seen->from_ue)
        report_trying(run);
    if (run->phase == PHASE_HANGING_UP && run->was_told_to_hang_up && !judge_has_call(run->judge))
        timer_start(&run->next_phase, run->clock, 0, switch_off, run);
}

static void on_noise(void *context, enum bearer bearer, const struct flow *flow, const char *junk)
{
    struct run *run = context;
    struct incident incident = {INCIDENT_JUNK, clock_now(run->clock), bearer, ""};
    if (junk) {
        string_copy(incident.text, sizeof incident.text, junk);
        judge_incident(run->judge, &incident);
    } else if (!run->keep_alives[bearer][flow->transport]++) {
        char *text = alloc_printf("The UE sends keep-alives over %s on the %s bearer",
                                  transport_names[flow->transport], bearer_names[bearer]);
        judge_note(run->judge, text);
        free(text);
    }
}

static bool take_sqn(void *context, uint64_t *sqn, struct err *err)
{
    return sqn_take(((struct run *)context)->sqn, sqn, err);
}

static void resynchronise(void *context, uint64_t card_sqn)
{
    struct run *run = context;
    sqn_resynchronise(run->sqn, card_sqn);
    judge_note(run->judge, "The SIM asked to resynchronise, and SQN now follows its own");
}

static void on_keys(void *context, enum bearer bearer, const struct sa_set *set)
{
    recorder_add_sas(((struct run *)context)->recorder, bearer, set);
}

static void on_voice(void *context, const struct addr *ue_media)
{
    const struct run *run = context;
    if (run->phase == PHASE_JUDGING)
        driver_open_voice_bearer(run->driver, ue_media);
}

static void on_incident(void *context, const struct incident *incident)
{
    judge_incident(((struct run *)context)->judge, incident);
}

static void on_media(void *context, const struct media_sighting *media)
{
    judge_media(((struct run *)context)->judge, media);
}

static void on_acted(void *context)
{
    struct run *run = context;
    note(run, NOTE_ACTED, NULL);
    judge_acted(run->judge);
}

static void on_driver_failed(void *context, const char *why)
{
    struct run *run = context;
    if (run->setup.scenario && run->phase == PHASE_JUDGING)
        give_up(run, VERDICT_INCONCLUSIVE, why);
    else
        judge_note(run->judge, why);
    if (run->phase == PHASE_HANGING_UP && run->was_told_to_hang_up)
        timer_start(&run->next_phase, run->clock, 0, switch_off, run);
}

static bool open_network(struct run *run, struct err *err)
{
    static const struct network_handlers handlers = {on_message,    on_noise, take_sqn,
                                                     resynchronise, on_keys,  on_voice};
    const struct bench *bench = run->setup.bench;
    run->network = network_open(
        &(struct network_setup){run->clock, run->wiring, &bench->wiring, run->setup.ipsec,
                                &bench->subscriber, bench->options, bench->suites,
                                bench->suite_count, bench->timers.t1, bench->emergency_number},
        &handlers, run, err);
    return run->network != NULL;
}

static bool open_recorder(struct run *run, struct err *err)
{
    static const struct recorder_handlers handlers = {on_incident, on_media};
    const struct run_setup *setup = &run->setup;
    run->recorder = recorder_open(run->clock, run->wiring, &setup->bench->wiring, setup->folder,
                                  &handlers, run, err);
    if (!run->recorder)
        return false;
    char *settings = note_write_settings(setup->bench, judge_access(run->judge), setup->speed,
                                         clock_now(run->clock));
    recorder_note(run->recorder, settings);
    free(settings);
    return true;
}

static bool open_driver(struct run *run, struct err *err)
{
    static const struct driver_handlers handlers = {on_acted, on_driver_failed};
    const struct run_setup *setup = &run->setup;
    char *log_path = setup->folder ? alloc_printf("%s/ue.log", setup->folder) : NULL;
    run->driver = driver_open(&(struct driver_setup){.bench = setup->bench,
                                                     .clock = run->clock,
                                                     .ue_netns = wiring_ue_netns(run->wiring),
                                                     .access = judge_access(run->judge),
                                                     .ipsec = setup->ipsec,
                                                     .log_path = log_path,
                                                     .operator= setup->operator},
                              &handlers, run, err);
    free(log_path);
    return run->driver != NULL;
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
        !open_network(run, &err) || (!setup->scenario && !activate_emergency(run, &err))) {
        give_up(run, VERDICT_ERROR, err.text);
    } else if (!open_driver(run, &err)) {
        give_up(run, VERDICT_INCONCLUSIVE, err.text);
    } else {
        if (setup->scenario)
            timer_start(&run->link_check, run->clock, link_check_interval * setup->speed,
                        on_link_check, run);
        judge_start(run->judge);
    }
}

struct run *run_start(const struct run_setup *setup, const struct run_handlers *handlers,
                      void *context)
{
    static const struct stage stage = {act,    say,         serve,   activate_emergency,
                                       settle, on_progress, comment, on_decided};
    struct run *run = NEW(struct run);
    *run = (struct run){.setup = *setup, .handlers = *handlers, .context = context};
    run->clock = clock_new(setup->loop, setup->speed);
    run->finish = event_new(setup->loop, -1, 0, on_finish, run);
    run->judge = judge_new(
        &(struct judge_setup){setup->scenario, setup->bench, run->clock, setup->speed, false},
        &stage, run);
    /* From the loop, so that no handler runs before the caller has the run. */
    timer_start(&run->next_phase, run->clock, 0, begin, run);
    return run;
}

void run_abort(struct run *run, const char *reason)
{
    if (run->phase != PHASE_JUDGING)
        return;
    if (run->setup.scenario)
        give_up(run, VERDICT_ERROR, reason);
    else
        judge_conclude(run->judge);
}

void run_act(struct run *run, const char *action)
{
    if (run->phase == PHASE_JUDGING && run->driver && !run->setup.scenario)
        act(run, action);
}

void run_free(struct run *run)
{
    if (!run)
        return;
    take_down(run);
    judge_free(run->judge);
    event_free(run->finish);
    clock_free(run->clock);
    free(run);
}
