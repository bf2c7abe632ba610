/* Watches a run in the daemon. */
#include "cli/client.h"

#include "base/signals.h"
#include "cli/viewer.h"
#include "run/host.h"
#include "run/request.h"

#include <event2/event.h>
#include <signal.h>

struct follower {
    struct event_base *loop;
    struct client *client;
    struct viewer *viewer;
    unsigned run;
    bool may_cancel;
    json_t *finished;
};

static void send_about_run(struct follower *follower, enum operation operation, json_t *fields)
{
    json_t *request = request_about(operation, follower->run);
    json_object_update_new(request, fields);
    /* A lost connection shows when it is next read. */
    client_send(follower->client, request, NULL);
}

static void on_answer(void *context, unsigned question, bool yes)
{
    send_about_run(context, OP_ANSWER, json_pack("{si sb}", "question", (int)question, "yes", yes));
}

static void on_action(void *context, const char *action)
{
    send_about_run(context, OP_ACT, json_pack("{so}", "action", json_printable(action)));
}

static void cancel(void *context)
{
    struct follower *follower = context;
    follower->may_cancel = false;
    send_about_run(follower, OP_CANCEL, json_object());
}

static void leave(void *context)
{
    const struct follower *follower = context;
    complain(STATUS_TROUBLE, "run %u goes on; `sosrig attach %u` picks it up", follower->run,
             follower->run);
    event_base_loopbreak(follower->loop);
}

static void on_signal(void *context, int number)
{
    struct follower *follower = context;
    if (number == SIGINT && follower->may_cancel)
        cancel(follower);
    else
        leave(follower);
}

static void on_readable(evutil_socket_t fd, short what, void *context)
{
    (void)fd, (void)what;
    struct follower *follower = context;
    struct err err = {""};
    json_t *event;
    while (!follower->finished && (event = client_receive(follower->client, false, &err))) {
        const char *kind = field_string(event, "event");
        if (string_is(kind, "finished"))
            follower->finished = json_incref(event);
        else if (string_is(kind, "error"))
            complain(STATUS_TROUBLE, "%s", field_string(event, "text"));
        else
            viewer_show(follower->viewer, event);
        json_decref(event);
    }
    if (err.text[0])
        complain(STATUS_TROUBLE, "%s; `sosrig runs` shows what became of run %u", err.text,
                 follower->run);
    if (err.text[0] || follower->finished)
        event_base_loopbreak(follower->loop);
}

static enum status conclude(struct follower *follower, const char *out)
{
    struct err whereabouts;
    fail(&whereabouts, "Results: sosrig export %u > run-%u.tar", follower->run, follower->run);
    if (out && client_export(follower->client, follower->run, out) == STATUS_OK)
        fail(&whereabouts, "Report: %s/report.html", out);
    else if (out)
        conclusion_spoil(follower->finished, "the results stay with the daemon");
    return viewer_conclude(follower->viewer, follower->finished, whereabouts.text);
}

enum status client_follow(struct client *client, unsigned run, bool is_own, const char *out)
{
    const struct viewer_handlers handlers = {on_answer, on_action, cancel, leave,
                                             is_own ? SEAT_OWNER : SEAT_VISITOR};
    struct follower follower = {host_new_loop(), client, NULL, run, is_own, NULL};
    follower.viewer = viewer_open(follower.loop, &handlers, &follower);
    struct signals *signals = signals_watch(follower.loop, on_signal, &follower);
    struct event *readable =
        event_new(follower.loop, client_fd(client), EV_READ | EV_PERSIST, on_readable, &follower);
    event_add(readable, NULL);
    /* Events may have come along with the reply. */
    event_active(readable, EV_READ, 0);
    event_base_dispatch(follower.loop);
    event_free(readable);
    signals_free(signals);
    const enum status status = follower.finished ? conclude(&follower, out) : STATUS_TROUBLE;
    json_decref(follower.finished);
    viewer_close(follower.viewer);
    event_base_free(follower.loop);
    return status;
}
