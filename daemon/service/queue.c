#include "service/queue.h"

#include "run/status.h"
#include "service/worker.h"

#include <malloc.h>

enum {
    MAX_QUEUED = 1000,
    MAX_QUEUED_BYTES = 16 << 20,
    /* Past this, whoever attaches later gets only each case's heading and verdict. */
    MAX_BACKLOG = 2 << 20,
};

struct task {
    TAILQ_ENTRY(task) link;
    struct queue *queue;
    unsigned number;
    size_t size;
    json_t *record; /* the store's */
    struct plan *plan;
    char *folder;
    struct batch *batch;   /* while it runs */
    struct worker *worker; /* while its results are written */
    const char *ending;    /* the state that it will end in */
    struct sealing sealing;
    struct text backlog;
    json_t *wait; /* the latest such event */
    usec_t wait_ends;
};

struct queue {
    struct clock *clock;
    struct store *store;
    char *state;
    struct queue_handlers handlers;
    void *context;
    TAILQ_HEAD(, task) tasks;
    bool is_shutting_down;
};

static struct task *find_task(const struct queue *queue, unsigned run)
{
    struct task *task;
    TAILQ_FOREACH (task, &queue->tasks, link)
        if (task->number == run)
            return task;
    return NULL;
}

static void free_task(struct task *task)
{
    TAILQ_REMOVE(&task->queue->tasks, task, link);
    batch_free(task->batch);
    worker_free(task->worker);
    plan_free(task->plan);
    json_decref(task->wait);
    text_free(&task->backlog);
    free(task->folder);
    free(task);
}

/* So that `status` shows how far a run is, and what it asks. */
static void note_progress(struct task *task, const char *kind, json_t *event)
{
    if (string_is(kind, "question"))
        json_object_set(task->record, "question", json_object_get(event, "text"));
    else if (string_is(kind, "question-closed"))
        json_object_del(task->record, "question");
    if (string_is(kind, "case-finished"))
        json_object_set_new(task->record, "done",
                            json_integer(field_count(task->record, "done") + 1));
    if (string_is(kind, "wait") || string_is(kind, "case-finished")) {
        const json_t *seconds = json_object_get(json_object_get(event, "row"), "seconds");
        json_decref(task->wait);
        task->wait = seconds ? json_deep_copy(event) : NULL;
        task->wait_ends =
            clock_now(task->queue->clock) + (usec_t)(json_number_value(seconds) * SECOND);
    }
}

static void on_event(void *context, json_t *event)
{
    static const char *const fleeting[] = {"wait", "question", "question-closed"};
    struct task *task = context;
    const char *kind = field_string(event, "event");
    struct text line = {0};
    json_add_line(&line, event);
    note_progress(task, kind, event);
    if (name_index(fleeting, COUNT(fleeting), kind) < 0 &&
        (task->backlog.size < MAX_BACKLOG || !json_object_get(event, "row")))
        text_add(&task->backlog, line.data, line.size);
    task->queue->handlers.event(task->queue->context, task->number, text_span(&line), false);
    text_free(&line);
}

static void on_result(void *context, size_t index, json_t *result)
{
    const struct task *task = context;
    store_journal(task->queue->store, task->number, index, result);
}

static json_t *seal(void *context)
{
    const struct task *task = context;
    return store_seal(task->queue->store, &task->sealing);
}

static void on_sealed(void *context, json_t *record)
{
    struct task *task = context;
    struct queue *queue = task->queue;
    struct text line = {0};
    if (record_has_ended(record))
        json_object_update(task->record, record);
    else
        json_object_update_new(task->record,
                               json_pack("{ss so}", "state", "interrupted", "result",
                                         conclusion_of(NULL, "the results could not be written")));
    const json_t *finished = json_object_get(task->record, "result");
    complain(STATUS_OK, "run %u %s: %s", task->number, field_string(task->record, "state"),
             field_string(finished, "verdict"));
    json_add_line(&line, finished);
    queue->handlers.event(queue->context, task->number, text_span(&line), true);
    text_free(&line);
    free_task(task);
    if (TAILQ_EMPTY(&queue->tasks)) {
        malloc_trim(0);
        queue->handlers.emptied(queue->context);
    }
}

/* This run, and those whose results are being written, are about to count too. */
static unsigned older_runs_to_keep(const struct task *ending)
{
    unsigned keep = ending->plan->config->keep_runs - 1;
    const struct task *task;
    TAILQ_FOREACH (task, &ending->queue->tasks, link)
        keep -= keep && task->worker;
    return keep;
}

static void start_next(struct queue *queue, const char *bench);

static void on_finished(void *context, json_t *report, const char *problem)
{
    struct task *task = context;
    struct queue *queue = task->queue;
    batch_free(task->batch);
    task->batch = NULL;
    json_object_del(task->record, "question");
    json_t *expired = store_expire(queue->store, older_runs_to_keep(task));
    task->sealing = (struct sealing){
        task->record, report, task->ending, problem, text_span(&task->backlog), expired};
    task->worker = worker_start(clock_loop(queue->clock), seal, on_sealed, task);
    task->sealing = (struct sealing){0};
    json_decref(expired);
    start_next(queue, task->plan->bench.name);
}

static void start(struct task *task)
{
    static const struct batch_handlers handlers = {on_event, on_result, on_finished};
    const struct queue *queue = task->queue;
    const struct batch_setup setup = {task->plan, clock_loop(queue->clock), task->folder,
                                      queue->state};
    json_object_set_new(task->record, "state", json_string("running"));
    task->batch = batch_start(&setup, &handlers, task);
}

static void start_next(struct queue *queue, const char *bench)
{
    struct task *task;
    if (queue_run_on(queue, bench))
        return;
    TAILQ_FOREACH (task, &queue->tasks, link) {
        if (!task->worker && string_is(task->plan->bench.name, bench)) {
            start(task);
            return;
        }
    }
}

static bool has_room(const struct queue *queue, const char *bench, size_t size, unsigned *ahead,
                     struct err *err)
{
    const struct task *task;
    unsigned count = 0;
    *ahead = 0;
    TAILQ_FOREACH (task, &queue->tasks, link) {
        count++;
        size += task->size;
        *ahead += !task->worker && string_is(task->plan->bench.name, bench);
    }
    if (queue->is_shutting_down)
        return fail(err, "sosrigd is stopping");
    return (count < MAX_QUEUED && size <= MAX_QUEUED_BYTES) ||
           fail(err, "the queue is full: the limit is %d runs, or %d bytes of requests", MAX_QUEUED,
                MAX_QUEUED_BYTES);
}

unsigned queue_submit(struct queue *queue, struct plan *plan, const char *user, size_t size,
                      unsigned *ahead, struct err *err)
{
    json_t *record = has_room(queue, plan->bench.name, size, ahead, err)
                         ? store_add(queue->store, plan, user, err)
                         : NULL;
    if (!record) {
        plan_free(plan);
        return 0;
    }
    struct task *task = NEW(struct task);
    const unsigned number = field_count(record, "run");
    *task = (struct task){.queue = queue,
                          .number = number,
                          .size = size,
                          .record = record,
                          .plan = plan,
                          .folder = store_path(queue->store, number, NULL),
                          .ending = "finished"};
    TAILQ_INSERT_TAIL(&queue->tasks, task, link);
    complain(STATUS_OK, "run %u queued by %s on bench %s%s: %s", number, user, plan->bench.name,
             plan->isolated ? ", confirmed as isolated" : "", field_string(record, "title"));
    start_next(queue, plan->bench.name);
    return number;
}

/* A batch that is aborted before its first turn touches no bench, and still gives a report. */
static bool end_early(struct task *task, const char *ending, const char *reason)
{
    if (!task || task->worker)
        return false;
    if (!task->batch)
        start(task);
    if (!task->plan->is_serving)
        task->ending = ending;
    batch_abort(task->batch, reason);
    return true;
}

bool queue_cancel(struct queue *queue, unsigned run, const char *reason)
{
    return end_early(find_task(queue, run), "cancelled", reason);
}

void queue_shut_down(struct queue *queue)
{
    struct task *task;
    queue->is_shutting_down = true;
    TAILQ_FOREACH (task, &queue->tasks, link)
        end_early(task, "interrupted", "sosrigd was stopped");
    if (TAILQ_EMPTY(&queue->tasks))
        queue->handlers.emptied(queue->context);
}

struct batch *queue_batch(const struct queue *queue, unsigned run)
{
    const struct task *task = find_task(queue, run);
    return task ? task->batch : NULL;
}

unsigned queue_run_on(const struct queue *queue, const char *bench)
{
    const struct task *task;
    TAILQ_FOREACH (task, &queue->tasks, link)
        if (task->batch && string_is(task->plan->bench.name, bench))
            return task->number;
    return 0;
}

void queue_replay(const struct queue *queue, unsigned run, struct text *out)
{
    const struct task *task = find_task(queue, run);
    if (!task)
        return;
    text_add(out, task->backlog.data, task->backlog.size);
    const usec_t left = task->wait_ends - clock_now(queue->clock);
    if (task->wait && left > 0) {
        json_object_set_new(json_object_get(task->wait, "row"), "seconds",
                            json_real(usec_to_seconds(left)));
        json_add_line(out, task->wait);
    }
    if (task->batch && batch_question(task->batch))
        json_add_line(out, batch_question(task->batch));
}

struct queue *queue_open(struct event_base *loop, struct store *store, const char *state,
                         const struct queue_handlers *handlers, void *context)
{
    struct queue *queue = NEW(struct queue);
    *queue = (struct queue){.clock = clock_new(loop, 1),
                            .store = store,
                            .state = alloc_string(state),
                            .handlers = *handlers,
                            .context = context};
    TAILQ_INIT(&queue->tasks);
    return queue;
}

void queue_free(struct queue *queue)
{
    if (!queue)
        return;
    for (struct task *task = TAILQ_FIRST(&queue->tasks), *next; task; task = next) {
        next = TAILQ_NEXT(task, link);
        free_task(task);
    }
    clock_free(queue->clock);
    free(queue->state);
    free(queue);
}
