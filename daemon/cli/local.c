#include "cli/local.h"

#include "base/file.h"
#include "base/signals.h"
#include "run/batch.h"
#include "run/host.h"
#include "run/results.h"

#include <event2/event.h>
#include <signal.h>
#include <unistd.h>

/* `timeout` and sudo pass one signal on twice; only a person's second Ctrl-C means "now". */
#define SECOND_THOUGHT SECOND

struct host {
    struct event_base *loop;
    struct clock *clock;
    struct batch *batch;
    struct viewer *viewer;
    const struct local_judge *judge;
    const char *folder;
    bool is_interrupted;
    usec_t interrupted_at;
    enum status status;
};

static void on_event(void *context, json_t *event)
{
    const struct host *host = context;
    if (!host->judge || string_is(field_string(event, "event"), "started"))
        viewer_show(host->viewer, event);
}

static void on_result(void *context, size_t index, json_t *result)
{
    const struct host *host = context;
    struct text out = {0};
    if (host->judge)
        host->judge->judge(host->judge->context, &out, index, result);
    viewer_put(host->viewer, &out);
}

static void on_finished(void *context, json_t *report, const char *problem)
{
    struct host *host = context;
    struct text whereabouts = {0}, summary = {0};
    json_t *finished = results_write(report, host->folder, problem, &whereabouts);
    if (host->judge && !host->is_interrupted && !json_object_get(finished, "problem"))
        host->judge->conclude(host->judge->context, &summary, finished);
    viewer_put(host->viewer, &summary);
    host->status = viewer_conclude(host->viewer, finished, whereabouts.data);
    json_decref(finished);
    text_free(&whereabouts);
    event_base_loopbreak(host->loop);
}

static void on_signal(void *context, int number)
{
    struct host *host = context;
    if (!host->is_interrupted) {
        host->is_interrupted = true;
        host->interrupted_at = clock_now(host->clock);
        batch_abort(host->batch, number == SIGINT ? "interrupted by Ctrl-C" : "ended by a signal");
    } else if (number == SIGINT && clock_now(host->clock) - host->interrupted_at > SECOND_THOUGHT) {
        complain(STATUS_TROUBLE, "stopped at once, without a report; see that the UE has hung up");
        event_base_loopbreak(host->loop);
    }
}

static void on_answer(void *context, unsigned question, bool yes)
{
    batch_answer(((struct host *)context)->batch, question, yes);
}

static void on_action(void *context, const char *action)
{
    struct err err;
    if (!batch_act(((struct host *)context)->batch, action, &err))
        complain(STATUS_USAGE, "%s", err.text);
}

static void on_quit(void *context)
{
    batch_abort(((struct host *)context)->batch, "ended by the operator");
}

enum status local_run(const struct plan *plan, const char *out, const struct local_judge *judge)
{
    static const struct batch_handlers batch_handlers = {on_event, on_result, on_finished};
    static const struct viewer_handlers viewer_handlers = {on_answer, on_action, on_quit, NULL,
                                                           SEAT_LOCAL};
    struct err err;
    if (!out && !host_require_privileges(&err))
        return complain(STATUS_TROUBLE, "%s", err.text);
    char *folder = results_folder(out);
    results_forget_run(plan, folder);
    const char *state = host_state(plan->config->state);
    struct host host = {
        .loop = host_new_loop(), .judge = judge, .folder = folder, .status = STATUS_TROUBLE};
    struct signals *signals = signals_watch(host.loop, on_signal, &host);
    host.clock = clock_new(host.loop, 1);
    host.viewer = viewer_open(host.loop, &viewer_handlers, &host);
    host.batch =
        batch_start(&(struct batch_setup){plan, host.loop, folder, state}, &batch_handlers, &host);
    event_base_dispatch(host.loop);
    batch_free(host.batch);
    signals_free(signals);
    viewer_close(host.viewer);
    clock_free(host.clock);
    event_base_free(host.loop);
    free(folder);
    return host.status;
}
