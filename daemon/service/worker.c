#include "service/worker.h"

#include "base/alloc.h"

#include <event2/event.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

/* A result of this size fits in any pipe. */
enum { RESULT_FD = 3, MAX_RESULT = 4096 };

struct worker {
    pid_t pid;
    int pipe;
    struct event *event;
    char result[MAX_RESULT];
    size_t size;
    void (*done)(void *context, json_t *result);
    void *context;
};

static size_t serialise(json_t *result, char out[MAX_RESULT])
{
    const size_t size = json_dumpb(result, out, MAX_RESULT, JSON_COMPACT);
    json_decref(result);
    return size < MAX_RESULT ? size : 0;
}

/* Lets go of every descriptor, or the benches' namespaces would live as long as it does. */
__attribute__((noreturn)) static void work_in_copy(struct worker *worker,
                                                   json_t *(*work)(void *context), int pipe)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    dup2(pipe, RESULT_FD);
    close_range(RESULT_FD + 1, ~0U, 0);
    const size_t size = serialise(work(worker->context), worker->result);
    _exit(write(RESULT_FD, worker->result, size) < 0);
}

static void on_ready(evutil_socket_t fd, short what, void *context)
{
    (void)what;
    struct worker *worker = context;
    const ssize_t got =
        fd < 0 ? 0 : read(fd, worker->result + worker->size, MAX_RESULT - worker->size);
    if (got != 0) {
        worker->size += got > 0 ? (size_t)got : 0;
        return;
    }
    event_del(worker->event);
    json_t *result = json_loadb(worker->result, worker->size, 0, NULL);
    worker->done(worker->context, result);
    json_decref(result);
}

struct worker *worker_start(struct event_base *loop, json_t *(*work)(void *context),
                            void (*done)(void *context, json_t *result), void *context)
{
    struct worker *worker = NEW(struct worker);
    worker->done = done;
    worker->context = context;
    int ends[2] = {-1, -1};
    sigset_t all, before;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &before);
    worker->pid = pipe2(ends, O_CLOEXEC | O_NONBLOCK) == 0 ? fork() : -1;
    if (worker->pid == 0)
        work_in_copy(worker, work, ends[1]);
    sigprocmask(SIG_SETMASK, &before, NULL);
    if (ends[1] >= 0)
        close(ends[1]);
    if (worker->pid < 0)
        worker->size = serialise(work(context), worker->result);
    worker->pipe = ends[0];
    worker->event =
        event_new(loop, ends[0], ends[0] < 0 ? 0 : EV_READ | EV_PERSIST, on_ready, worker);
    event_add(worker->event, ends[0] < 0 ? &(struct timeval){0} : NULL);
    return worker;
}

void worker_free(struct worker *worker)
{
    if (!worker)
        return;
    if (worker->pid > 0) {
        kill(worker->pid, SIGKILL);
        waitpid(worker->pid, NULL, 0);
    }
    event_free(worker->event);
    if (worker->pipe >= 0)
        close(worker->pipe);
    free(worker);
}
