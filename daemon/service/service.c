#include "service/service.h"

#include "base/file.h"
#include "run/host.h"
#include "run/status.h"

enum { MAX_EVENTS_FILE = 16 << 20 };

struct exchange {
    const struct service *service;
    struct session *session;
    const struct request *request;
    size_t size;
    struct text *reply;
    struct err err;
    enum status status; /* if it fails */
};

static bool reply_with(struct exchange *exchange, json_t *event)
{
    json_put_line(exchange->reply, event);
    return true;
}

static bool reply_ok(struct exchange *exchange, unsigned run)
{
    return reply_with(exchange, json_pack("{ss si}", "event", "ok", "run", (int)run));
}

static bool handle_list(struct exchange *exchange)
{
    struct library *library = library_open(host_scenarios(exchange->service->config->scenarios));
    reply_with(exchange, json_pack("{ss so}", "event", "cases", "cases", library_list(library)));
    library_free(library);
    return true;
}

static bool handle_show(struct exchange *exchange)
{
    struct library *library = library_open(host_scenarios(exchange->service->config->scenarios));
    const struct library_entry *entry =
        library_find(library, exchange->request->text, &exchange->err);
    struct scenario *scenario = entry ? library_load(library, entry, &exchange->err) : NULL;
    library_free(library);
    if (!scenario)
        return false;
    struct text text = {0};
    scenario_describe(scenario, &text);
    scenario_free(scenario);
    reply_with(exchange, json_pack("{ss so}", "event", "scenario", "text",
                                   json_printable(text_string(&text))));
    text_free(&text);
    return true;
}

static bool check_not_watching(struct exchange *exchange)
{
    return !exchange->session->watched ||
           fail(&exchange->err, "this connection is watching run %u", exchange->session->watched);
}

static bool handle_run(struct exchange *exchange)
{
    const struct service *service = exchange->service;
    const struct request *request = exchange->request;
    if (!request->detach && !check_not_watching(exchange))
        return false;
    struct plan *plan = plan_make(request, service->config, NULL, &exchange->err);
    if (!plan)
        return false;
    unsigned ahead = 0;
    const unsigned run = queue_submit(service->queue, plan, exchange->session->user, exchange->size,
                                      &ahead, &exchange->err);
    exchange->status = STATUS_TROUBLE;
    if (run && !request->detach)
        exchange->session->watched = run;
    return run && reply_with(exchange, json_pack("{ss si si}", "event", "queued", "run", (int)run,
                                                 "ahead", (int)ahead));
}

static bool handle_status(struct exchange *exchange)
{
    const struct service *service = exchange->service;
    json_t *benches = benches_described(service->config), *runs = json_array(), *row;
    size_t index;
    json_array_foreach (benches, index, row) {
        const unsigned run = queue_run_on(service->queue, field_string(row, "name"));
        if (run)
            json_object_set_new(row, "run", json_integer(run));
    }
    json_array_foreach (store_records(service->store), index, row)
        if (!record_has_ended(row))
            json_array_append(runs, row);
    return reply_with(exchange,
                      json_pack("{ss si ss so so}", "event", "status", "protocol", PROTOCOL_VERSION,
                                "version", SOSRIG_VERSION, "benches", benches, "runs", runs));
}

static bool handle_runs(struct exchange *exchange)
{
    return reply_with(exchange, json_pack("{ss sO}", "event", "runs", "runs",
                                          store_records(exchange->service->store)));
}

/* How well a run fits a request that names none; 0 if not at all. Among equals the latest wins. */
static int fitness(const struct exchange *exchange, const json_t *record)
{
    const int is_own = string_is(field_string(record, "user"), exchange->session->user);
    const bool has_ended = record_has_ended(record);
    switch (exchange->request->operation) {
    case OP_CANCEL:
        return !has_ended && is_own;
    case OP_EXPORT:
        return has_ended ? 1 + is_own : 0;
    default:
        return (has_ended                                             ? 1
                : string_is(field_string(record, "state"), "running") ? 5
                                                                      : 3) +
               is_own;
    }
}

static const json_t *find_run(struct exchange *exchange)
{
    const struct store *store = exchange->service->store;
    const unsigned run = exchange->request->run;
    const json_t *best = run ? store_record(store, run) : NULL, *record;
    size_t index;
    json_array_foreach (run ? NULL : store_records(store), index, record)
        if (fitness(exchange, record) >= (best ? fitness(exchange, best) : 1))
            best = record;
    if (!best && run)
        fail(&exchange->err, "there is no run %u; `sosrig runs` lists them", run);
    else if (!best)
        fail(&exchange->err, "there is no run for that; `sosrig runs` lists them");
    return best;
}

static void replay_ended(struct exchange *exchange, const json_t *record)
{
    char *path = store_path(exchange->service->store, field_count(record, "run"), "events.jsonl");
    struct text events = {0};
    if (file_read(path, MAX_EVENTS_FILE, &events, NULL))
        text_add(exchange->reply, events.data, events.size);
    json_add_line(exchange->reply, json_object_get(record, "result"));
    text_free(&events);
    free(path);
}

static bool handle_attach(struct exchange *exchange)
{
    const json_t *record = check_not_watching(exchange) ? find_run(exchange) : NULL;
    if (!record)
        return false;
    const unsigned run = field_count(record, "run");
    reply_with(exchange, json_pack("{ss si ss}", "event", "attached", "run", (int)run, "state",
                                   field_string(record, "state")));
    if (record_has_ended(record)) {
        replay_ended(exchange, record);
    } else {
        queue_replay(exchange->service->queue, run, exchange->reply);
        exchange->session->watched = run;
    }
    return true;
}

static bool handle_cancel(struct exchange *exchange)
{
    const json_t *record = find_run(exchange);
    if (!record)
        return false;
    const unsigned run = field_count(record, "run");
    struct err reason;
    fail(&reason, "cancelled by %s", exchange->session->user);
    return queue_cancel(exchange->service->queue, run, reason.text)
               ? reply_ok(exchange, run)
               : fail(&exchange->err, "run %u has ended", run);
}

static bool handle_answer(struct exchange *exchange)
{
    const struct request *request = exchange->request;
    struct batch *batch = queue_batch(exchange->service->queue, request->run);
    if (!batch || !batch_answer(batch, request->question, request->yes))
        return fail(&exchange->err, "question %u of run %u is not open", request->question,
                    request->run);
    complain(STATUS_OK, "run %u: %s answered question %u with %s", request->run,
             exchange->session->user, request->question, request->yes ? "yes" : "no");
    return reply_ok(exchange, request->run);
}

static bool handle_act(struct exchange *exchange)
{
    const struct request *request = exchange->request;
    struct batch *batch = queue_batch(exchange->service->queue, request->run);
    if (!batch)
        return fail(&exchange->err, "run %u is not running", request->run);
    return batch_act(batch, request->text, &exchange->err) && reply_ok(exchange, request->run);
}

static bool handle_export(struct exchange *exchange)
{
    const json_t *record = find_run(exchange);
    if (!record)
        return false;
    const unsigned run = field_count(record, "run");
    if (!record_has_ended(record))
        return fail(&exchange->err, "run %u has not ended; `sosrig attach %u` waits for it", run,
                    run);
    char *folder = store_path(exchange->service->store, run, NULL);
    exchange->session->upload = upload_open(folder, run);
    free(folder);
    return true;
}

void service_handle(const struct service *service, struct session *session, struct span line,
                    struct text *reply)
{
    static bool (*const handlers[OP_COUNT])(struct exchange *) = {
        [OP_LIST] = handle_list,     [OP_SHOW] = handle_show,     [OP_RUN] = handle_run,
        [OP_SERVE] = handle_run,     [OP_STATUS] = handle_status, [OP_RUNS] = handle_runs,
        [OP_ATTACH] = handle_attach, [OP_CANCEL] = handle_cancel, [OP_ANSWER] = handle_answer,
        [OP_ACT] = handle_act,       [OP_EXPORT] = handle_export,
    };
    struct request request;
    struct exchange exchange = {service, session, &request, line.size, reply, {""}, STATUS_USAGE};
    if (!request_parse(line, &request, &exchange.err) || !handlers[request.operation](&exchange))
        reply_with(&exchange, error_event(exchange.status, exchange.err.text));
    request_free(&request);
}
