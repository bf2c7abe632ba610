#include "run/batch.h"

#include "base/file.h"
#include "report/findings.h"
#include "report/report.h"
#include "run/host.h"
#include "run/run.h"
#include "run/status.h"

#include <event2/event.h>

#define ISOLATION_QUESTION                                                                         \
    "A UE whose emergency call fails here may reach a real emergency centre. Is this one "         \
    "shielded, so that it can reach no live network?"
enum { ISOLATION_PATIENCE_S = 900, MAX_WAITING_ACTIONS = 4096 };

/* No case starts after a slower turn of the loop than this, unless that has long been so. */
static const usec_t slow_turn = 6 * MILLISECOND;
static const usec_t longest_hold = SECOND;

enum batch_state { BATCH_NEW, BATCH_ASKING, BATCH_RUNNING };

struct slot {
    struct batch *batch;
    size_t job;
    char *folder;
    struct run *run; /* NULL while the slot is free */
};

struct question {
    json_t *event; /* NULL while none is open */
    unsigned number;
    void (*answered)(void *asker, bool yes);
    void *asker;
};

struct batch {
    struct batch_setup setup;
    struct batch_handlers handlers;
    void *context;
    enum batch_state state;
    struct event *turn;
    usec_t scheduled_at, started_at; /* of the next turn and the latest case, in real time */
    enum ipsec_backend ipsec;
    struct slot *slots;
    size_t next_job, running;
    json_t *report;
    struct question question;
    /* Once set, the cases that have not started get this verdict, for this reason. */
    const char *remainder;
    struct err reason;
    bool never_began, call_may_be_up;
    json_t *actions; /* for `serve`, until its bench is built */
    bool is_built;
};

json_t *report_outline(const char *ipsec, unsigned speed)
{
    return json_pack("{si ss ss si so s[]}", "format", REPORT_FORMAT, "version", SOSRIG_VERSION,
                     "ipsec", ipsec, "speed", (int)speed, "started", json_date(wall_now()),
                     "cases");
}

json_t *case_not_run(const char *id, const char *verdict, const char *reason)
{
    return json_pack("{ss ss so s[]}", "id", id, "verdict", verdict, "reason",
                     json_printable(reason), "checks");
}

static void emit(struct batch *batch, json_t *event)
{
    if (event)
        batch->handlers.event(batch->context, event);
    json_decref(event);
}

static void schedule(struct batch *batch, time_t seconds)
{
    batch->scheduled_at = monotonic_now();
    event_add(batch->turn, &(struct timeval){seconds, 0});
}

static void withdraw(void *context, void *asker)
{
    struct batch *batch = context;
    if (!batch->question.event || batch->question.asker != asker)
        return;
    json_decref(batch->question.event);
    batch->question.event = NULL;
    emit(batch,
         json_pack("{ss si}", "event", "question-closed", "question", (int)batch->question.number));
}

static void ask(void *context, const char *text, void (*answered)(void *asker, bool yes),
                void *asker)
{
    struct batch *batch = context;
    withdraw(batch, batch->question.asker);
    const unsigned number = batch->question.number + 1;
    json_t *event = json_pack("{ss si so sb}", "event", "question", "question", (int)number, "text",
                              json_printable(text), "confirm", asker == batch);
    batch->question = (struct question){event, number, answered, asker};
    emit(batch, json_incref(event));
}

bool batch_answer(struct batch *batch, unsigned question, bool yes)
{
    const struct question open = batch->question;
    if (!open.event || open.number != question)
        return false;
    withdraw(batch, open.asker);
    open.answered(open.asker, yes);
    return true;
}

json_t *batch_question(const struct batch *batch)
{
    return batch->question.event;
}

static void give_up(struct batch *batch, const char *verdict, const char *reason)
{
    if (!batch->remainder) {
        batch->remainder = verdict;
        batch->never_began = batch->next_job == 0;
        fail(&batch->reason, "%s", reason);
    }
    withdraw(batch, batch);
    schedule(batch, 0);
}

static void on_isolation_answer(void *asker, bool yes)
{
    struct batch *batch = asker;
    batch->state = BATCH_RUNNING;
    if (yes)
        schedule(batch, 0);
    else
        give_up(batch, "inconclusive",
                "radio isolation was not confirmed, so nothing was dialled; answer yes, or pass "
                "--isolated");
}

/* Takes `result`. */
static void record(struct batch *batch, size_t index, json_t *result)
{
    const struct job *job = &batch->setup.plan->jobs[index];
    if (job->fault)
        json_object_set_new(result, "fault", json_printable(job->fault));
    if (batch->setup.plan->shard.count)
        json_object_set_new(result, "place_in_run", json_integer((json_int_t)job->position));
    json_object_set_new(result, "folder", json_printable(job->folder));
    json_array_set_new(json_object_get(batch->report, "cases"), index, result);
    if (batch->handlers.result)
        batch->handlers.result(batch->context, index, result);
}

static void on_progress(void *context, const char *kind, const json_t *row)
{
    const struct slot *slot = context;
    json_t *brief = json_copy((json_t *)row);
    if (string_is(kind, "message"))
        json_object_del(brief, "text");
    emit(slot->batch, json_pack("{ss si so}", "event", kind, "case", (int)slot->job, "row", brief));
}

static void release(struct slot *slot)
{
    if (slot->run)
        run_free(slot->run);
    free(slot->folder);
    *slot = (struct slot){0};
}

static void explain_skip(const struct bench *bench, json_t *result)
{
    struct err explanation;
    if (string_is(field_string(result, "verdict"), "skipped") &&
        config_explain_options(bench, &explanation))
        json_object_set_new(
            result, "reason",
            json_sprintf("%s; %s", field_string(result, "reason"), explanation.text));
}

static void on_finished(void *context, json_t *result)
{
    struct slot *slot = context;
    struct batch *batch = slot->batch;
    const size_t index = slot->job;
    release(slot);
    batch->running--;
    batch->call_may_be_up |= json_is_true(json_object_get(result, "call_may_be_up"));
    if (batch->call_may_be_up)
        give_up(batch, "inconclusive", "a call of an earlier case may still be up");
    explain_skip(batch->setup.plan->jobs[index].bench, result);
    record(batch, index, result);
    emit(batch,
         json_pack("{ss si sO sO sO* sO* sO so sO*}", "event", "case-finished", "case", (int)index,
                   "id", json_object_get(result, "id"), "verdict",
                   json_object_get(result, "verdict"), "reason", json_object_get(result, "reason"),
                   "duration", json_object_get(result, "duration"), "folder",
                   json_object_get(result, "folder"), "unobserved",
                   unobserved_by_cause(json_object_get(result, "checks")), "shown_settings",
                   json_object_get(result, "shown_settings")));
    schedule(batch, 0);
}

static void start_job(struct batch *batch)
{
    static const struct run_handlers handlers = {on_progress, on_finished};
    const struct plan *plan = batch->setup.plan;
    const struct job *job = &plan->jobs[batch->next_job];
    struct slot *slot = batch->slots;
    while (slot->run)
        slot++;
    *slot = (struct slot){batch, batch->next_job++,
                          alloc_printf("%s/%s", batch->setup.folder, job->folder), NULL};
    batch->running++;
    emit(batch, json_pack("{ss si ss so}", "event", "case-started", "case", (int)slot->job, "id",
                          job_id(job), "title",
                          json_printable(job->scenario ? scenario_title(job->scenario)
                                                       : "A working network, without a case")));
    const struct run_setup setup = {.scenario = job->scenario,
                                    .bench = job->bench,
                                    .loop = batch->setup.loop,
                                    .ipsec = batch->ipsec,
                                    .speed = job->speed ? job->speed : plan->speed,
                                    .folder = slot->folder,
                                    .state_folder = batch->setup.state,
                                    .isolation_confirmed = true,
                                    .operator= {ask, withdraw, batch} };
    slot->run = run_start(&setup, &handlers, slot);
}

static void begin(struct batch *batch)
{
    const struct plan *plan = batch->setup.plan;
    struct err err;
    batch->state = BATCH_RUNNING;
    if (!host_require_privileges(&err) || !ipsec_choose(&batch->ipsec, &err) ||
        !folder_make(batch->setup.folder, &err))
        give_up(batch, "error", err.text);
    const char *backend =
        ipsec_backend_names[batch->ipsec == IPSEC_AUTO ? IPSEC_USER : batch->ipsec];
    batch->report = report_outline(backend, plan->speed);
    if (plan->shard.count)
        json_object_set_new(batch->report, "shard",
                            shard_describe(plan->shard, plan->unsharded_count));
    for (size_t i = 0; i < plan->job_count; i++)
        json_array_append_new(json_object_get(batch->report, "cases"), json_null());
    if (batch->remainder)
        return;
    emit(batch,
         json_pack("{ss ss ss si si si sb}", "event", "started", "bench", plan->bench.name, "ipsec",
                   backend, "speed", (int)plan->speed, "cases", (int)plan->job_count, "jobs",
                   (int)plan->parallel, "serve", plan->is_serving));
    if (!plan->bench.is_virtual && !plan->isolated) {
        batch->state = BATCH_ASKING;
        schedule(batch, ISOLATION_PATIENCE_S);
        ask(batch, ISOLATION_QUESTION, on_isolation_answer, batch);
    }
}

static void finish(struct batch *batch)
{
    const struct plan *plan = batch->setup.plan;
    struct err reason;
    fail(&reason, "not run: %s", batch->reason.text);
    for (; batch->next_job < plan->job_count; batch->next_job++)
        record(batch, batch->next_job,
               case_not_run(job_id(&plan->jobs[batch->next_job]), batch->remainder, reason.text));
    event_del(batch->turn);
    reason = batch->reason;
    json_t *report = json_incref(batch->report);
    batch->handlers.finished(batch->context, report,
                             batch->call_may_be_up ? CALL_MAY_BE_UP
                             : batch->never_began  ? reason.text
                                                   : NULL);
    json_decref(report);
}

/* A run builds its bench in the turn after its start, and takes no action before. */
static void pass_actions(struct batch *batch)
{
    if (!batch->is_built) {
        batch->is_built = true;
        schedule(batch, 0);
        return;
    }
    for (size_t i = 0; i < json_array_size(batch->actions); i++)
        run_act(batch->slots[0].run, json_string_value(json_array_get(batch->actions, i)));
    json_array_clear(batch->actions);
}

/* Starting is the costliest part of a case. While the loop lags, more of it would make the running
 * cases miss their times. */
static void start_unless_lagging(struct batch *batch)
{
    const usec_t now = monotonic_now();
    if (batch->running && now - batch->scheduled_at > slow_turn &&
        now - batch->started_at < longest_hold)
        return;
    batch->started_at = now;
    start_job(batch);
}

/* One bench is built a turn, so that the cases that already run keep their timers. */
static void take_turn(evutil_socket_t fd, short what, void *context)
{
    (void)fd, (void)what;
    struct batch *batch = context;
    const struct plan *plan = batch->setup.plan;
    if (batch->state == BATCH_ASKING)
        on_isolation_answer(batch, false);
    if (batch->state == BATCH_NEW)
        begin(batch);
    if (batch->running && plan->is_serving)
        pass_actions(batch);
    const bool has_more = !batch->remainder && batch->next_job < plan->job_count;
    if (!has_more && !batch->running) {
        finish(batch);
    } else if (has_more && batch->state == BATCH_RUNNING && batch->running < plan->parallel) {
        start_unless_lagging(batch);
        schedule(batch, 0);
    }
}

struct batch *batch_start(const struct batch_setup *setup, const struct batch_handlers *handlers,
                          void *context)
{
    struct batch *batch = NEW(struct batch);
    batch->setup = *setup;
    batch->handlers = *handlers;
    batch->context = context;
    batch->ipsec = setup->plan->bench.ipsec;
    batch->slots = alloc_zeroed(setup->plan->parallel * sizeof *batch->slots);
    batch->actions = json_array();
    batch->turn = evtimer_new(setup->loop, take_turn, batch);
    schedule(batch, 0);
    return batch;
}

void batch_free(struct batch *batch)
{
    if (!batch)
        return;
    json_decref(batch->question.event);
    batch->question.event = NULL;
    for (size_t i = 0; i < batch->setup.plan->parallel; i++)
        release(&batch->slots[i]);
    free(batch->slots);
    event_free(batch->turn);
    json_decref(batch->report);
    json_decref(batch->actions);
    free(batch);
}

void batch_abort(struct batch *batch, const char *reason)
{
    if (batch->remainder)
        return;
    give_up(batch, "error", reason);
    for (size_t i = 0; i < batch->setup.plan->parallel; i++)
        if (batch->slots[i].run)
            run_abort(batch->slots[i].run, batch->reason.text);
}

bool batch_act(struct batch *batch, const char *action, struct err *err)
{
    struct action parsed;
    if (!batch->setup.plan->is_serving)
        return fail(err, "only `serve` takes actions: a case gives its own");
    if (!batch->slots[0].run || batch->remainder)
        return fail(err, "the network is not running");
    if (!action_parse(action, &parsed, err))
        return false;
    if (json_array_size(batch->actions) >= MAX_WAITING_ACTIONS)
        return fail(err, "too many actions wait for the UE");
    json_array_append_new(batch->actions, json_printable(action));
    schedule(batch, 0);
    return true;
}
