/* Connects the judge of a live run with the network, the taps and the driver. */
#include "run/live_io.h"

void live_note(const struct run *run, enum note_kind kind, const char *text)
{
    if (!run->recorder || !run->setup.folder)
        return;
    char *line = note_write(kind, text);
    recorder_note(run->recorder, line);
    free(line);
}

void live_give_up(struct run *run, enum verdict verdict, const char *why)
{
    if (verdict == VERDICT_ERROR || !judge_is_decided(run->judge))
        live_note(run, verdict == VERDICT_ERROR ? NOTE_RIG_FAULT : NOTE_LAB_FAULT, why);
    judge_stop(run->judge, verdict, "%s", why);
}

void live_lab_failed(struct run *run, const char *why)
{
    if (run->setup.scenario && run->phase == PHASE_JUDGING)
        live_give_up(run, VERDICT_INCONCLUSIVE, why);
    else
        judge_note(run->judge, why);
}

void live_excuse(struct run *run, const char *cause)
{
    live_note(run, NOTE_EXCUSE, cause);
    judge_excuse(run->judge, cause);
}

void live_act(void *context, const char *line)
{
    struct run *run = context;
    struct action action;
    struct err err;
    if (!action_parse(line, &action, &err)) {
        judge_note(run->judge, err.text);
        return;
    }
    const bool dials = action_dials(action.kind);
    if (dials && !run->setup.bench->is_virtual && !run->setup.isolation_confirmed) {
        live_give_up(run, VERDICT_INCONCLUSIVE,
                     "nothing is dialled until radio isolation is confirmed");
        return;
    }
    if (dials)
        dials_add(&run->dials, clock_now(run->clock));
    live_note(run, NOTE_ACTION, line);
    driver_act(run->driver, line);
    judge_action(run->judge, line);
}

/* False if none is waiting. */
static bool report_trying(struct run *run)
{
    const struct observed_message trying = run->trying;
    run->trying.message = NULL;
    if (trying.message)
        judge_message(run->judge, &trying);
    message_release(trying.message);
    return trying.message != NULL;
}

static enum network_status send_message(void *context, const struct observed_message *request,
                                        const struct outgoing_message *outgoing, struct err *err)
{
    struct run *run = context;
    if (outgoing->status == 100 && report_trying(run))
        return NETWORK_SENT;
    const enum network_status status = request
                                           ? network_respond(run->network, request, outgoing, err)
                                           : network_request(run->network, outgoing, err);
    if (status == NETWORK_BROKEN)
        live_note(run, NOTE_RIG_FAULT, err->text);
    return status;
}

static bool serve(void *context, const struct observed_message *request, struct err *err)
{
    struct run *run = context;
    report_trying(run);
    return network_serve(run->network, request, err);
}

bool live_activate_emergency(void *context, struct err *err)
{
    struct run *run = context;
    if (run->is_emergency_active)
        return true;
    live_note(run, NOTE_ACTIVATED, NULL);
    network_activate_emergency(run->network);
    run->is_emergency_active = true;
    return wiring_activate_emergency(run->wiring, err);
}

static bool change_bearer(void *context, enum bearer_change change, struct err *err)
{
    struct run *run = context;
    const bool goes_down = change != BEARER_UP && run->is_emergency_active;
    if (goes_down) {
        recorder_drain(run->recorder);
        network_deactivate_emergency(run->network);
        run->is_emergency_active = false;
    }
    if (goes_down ? !wiring_deactivate_emergency(run->wiring, err)
                  : change == BEARER_UP && !live_activate_emergency(run, err))
        return false;
    if (change == BEARER_NEW_ADDRESS)
        wiring_renumber_emergency(run->wiring);
    live_note(run, NOTE_BEARER, bearer_change_names[change]);
    judge_bearer(run->judge, change);
    return true;
}

static void confirm_cs_call(void *context, struct cs_call call)
{
    driver_confirm_cs_call(((struct run *)context)->driver, call);
}

static void on_cs_call(void *context, enum cs_outcome outcome, const char *text)
{
    struct run *run = context;
    char *note = note_cs_call(outcome, text);
    live_note(run, NOTE_CS_CALL, note);
    free(note);
    judge_cs_call(run->judge, outcome, text);
}

static enum network_status send_text(void *context, const char *call_id, const char *text,
                                     struct err *err)
{
    char *line = alloc_printf("%s\n", text);
    const enum network_status status =
        network_send_text(((struct run *)context)->network, call_id, line, err);
    free(line);
    return status;
}

static bool settle(void *context, struct err *err)
{
    const struct run *run = context;
    recorder_drain(run->recorder);
    if (wiring_links_up(run->wiring, err))
        return true;
    live_note(run, NOTE_RIG_FAULT, err->text);
    return false;
}

static void check_lab(void *context, enum bearer bearer, usec_t since)
{
    struct run *run = context;
    struct err cause;
    network_check_delivery(run->network);
    /* A send that fails at once does so just before the wait for its answer begins. */
    const bool was_undelivered =
        run->undelivered && run->undelivered_at >= since - run->setup.bench->timers.t1;
    if (lab_saw_stranger(run->lab, bearer, since, &cause) ||
        (!was_undelivered && lab_is_at_fault(run->lab, bearer, since, &cause)))
        live_excuse(run, cause.text);
    else if (was_undelivered)
        live_excuse(run, run->undelivered);
}

static void on_decided(void *context)
{
    struct run *run = context;
    live_note(run, NOTE_END, NULL);
    run->phases->decided(run);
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

static void on_message(void *context, const struct observed_message *seen, bool repeat)
{
    struct run *run = context;
    if (run->is_sending_trying) {
        observed_keep(&run->trying, seen);
        return;
    }
    struct err cause;
    if (seen->from_ue && run->phase == PHASE_JUDGING &&
        lab_misroutes(run->lab, seen->bearer, &seen->flow.remote, &cause)) {
        live_lab_failed(run, cause.text);
        return;
    }
    if (run->driver && !repeat)
        driver_observe(run->driver, seen);
    if (!run->setup.scenario && !repeat)
        shown_options_observe(&run->shown, seen);
    if (seen->from_ue && !repeat && judge_answers_trying(run->judge, seen)) {
        run->is_sending_trying = true;
        network_respond(run->network, seen, &(struct outgoing_message){.status = 100}, NULL);
        run->is_sending_trying = false;
    }
    struct observed_message timed = *seen;
    if (seen->from_ue)
        recorder_drain(run->recorder);
    if (seen->from_ue && !repeat)
        recorder_find_arrival(run->recorder, seen->message, &timed.at);
    judge_message(run->judge, &timed);
    if (seen->from_ue)
        report_trying(run);
    if (run->phase == PHASE_HANGING_UP && !judge_has_call(run->judge))
        run->phases->call_ended(run);
}

static void on_noise(void *context, enum bearer bearer, const struct flow *flow,
                     const struct incident *junk)
{
    struct run *run = context;
    if (junk) {
        if (run->driver)
            driver_observe_attempt(run->driver);
        struct incident incident = *junk;
        incident.at = clock_now(run->clock);
        incident.bearer = bearer;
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

static void on_undelivered(void *context, const struct observed_message *seen, const char *why)
{
    struct run *run = context;
    judge_undelivered(run->judge, seen, why);
    free(run->undelivered);
    run->undelivered = alloc_printf("the rig's %s %.40s was not delivered: %s",
                                    message_status(seen->message) ? "response to" : "request",
                                    message_method(seen->message), why);
    run->undelivered_at = clock_now(run->clock);
}

static void on_incident(void *context, const struct incident *incident)
{
    struct run *run = context;
    struct err cause;
    if (incident->kind == INCIDENT_WRONG_BEARER && run->phase == PHASE_JUDGING &&
        lab_saw_stranger(run->lab, BEARER_COUNT, incident->at - SECOND, &cause))
        live_lab_failed(run, cause.text);
    if (run->driver)
        driver_observe_attempt(run->driver);
    judge_incident(run->judge, incident);
}

static void on_partial(void *context, const struct observed_partial *partial)
{
    judge_partial(((struct run *)context)->judge, partial);
}

static void on_media(void *context, const struct observed_media *media)
{
    judge_media(((struct run *)context)->judge, media);
}

static void on_signalling(void *context, const struct observed_signalling *seen)
{
    judge_signalling(((struct run *)context)->judge, seen);
}

static void on_acted(void *context)
{
    struct run *run = context;
    live_note(run, NOTE_ACTED, NULL);
    judge_acted(run->judge);
}

static void on_driver_failed(void *context, const char *why)
{
    struct run *run = context;
    live_lab_failed(run, why);
    run->phases->call_ended(run);
}

static void on_driver_note(void *context, const char *text)
{
    judge_note(((struct run *)context)->judge, text);
}

const struct judge_io live_judge_io = {.act = live_act,
                                       .send = send_message,
                                       .serve = serve,
                                       .activate_emergency = live_activate_emergency,
                                       .change_bearer = change_bearer,
                                       .confirm_cs_call = confirm_cs_call,
                                       .send_text = send_text,
                                       .settle = settle,
                                       .check_lab = check_lab,
                                       .progress = on_progress,
                                       .comment = comment,
                                       .decided = on_decided};
const struct network_handlers live_network_handlers = {
    on_message, on_noise, take_sqn, resynchronise, on_keys, on_voice, on_undelivered};
const struct recorder_handlers live_recorder_handlers = {on_incident, on_media, on_signalling,
                                                         on_partial};
const struct driver_handlers live_driver_handlers = {on_acted, on_driver_failed, on_driver_note,
                                                     on_cs_call};
