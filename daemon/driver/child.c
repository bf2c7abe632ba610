#include "driver/child.h"

#include "base/lines.h"
#include "driver/reaper.h"

#include <event2/event.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

/* Standard input, output and error, and the status pipe, by their numbers in the child. */
enum { PIPE_COUNT = REAPER_STATUS_FD + 1 };
/* A reaper needs milliseconds, unless a process is stuck in the kernel. */
enum { REAPER_GRACE_MS = 2000 };

struct child {
    pid_t pid; /* 0 once reaped */
    bool is_single, has_exited;
    int input, status;
    struct event *status_event;
    struct lines *output, *complaints;
    struct lines_handlers output_handlers, complaint_handlers;
    const struct child_handlers *handlers;
    void *context;
};

static void close_once(int *fd)
{
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
}

static bool is_changed(const char *variable, char *const *changes)
{
    const size_t length = strcspn(variable, "=");
    for (; *changes; changes++)
        if (strcspn(*changes, "=") == length && strncmp(*changes, variable, length) == 0)
            return true;
    return false;
}

/* This process's with the changes, and `more` unless that is NULL. It borrows the strings. */
static char **make_environment(char *const *changes, char *more)
{
    size_t count = 2;
    for (char *const *at = environ; *at; at++)
        count++;
    for (char *const *at = changes; *at; at++)
        count++;
    char **variables = alloc_zeroed(count * sizeof *variables), **next = variables;
    if (more)
        *next++ = more;
    for (char *const *at = environ; *at; at++)
        if (!is_changed(*at, changes))
            *next++ = *at;
    for (char *const *at = changes; *at; at++)
        if (strchr(*at, '=') && !is_changed(*at, at + 1))
            *next++ = *at;
    return variables;
}

static void take_descriptors(const int theirs[PIPE_COUNT])
{
    int copies[PIPE_COUNT];
    for (int i = 0; i < PIPE_COUNT; i++)
        copies[i] = fcntl(theirs[i], F_DUPFD_CLOEXEC, PIPE_COUNT);
    for (int i = 0; i < PIPE_COUNT; i++)
        if (dup2(copies[i], i) < 0)
            _exit(127);
}

/* This runs in the rig's own memory, so it allocates nothing and changes only its own variables.
 * All signals are blocked on entry, so that none reaches the rig's handlers here. */
__attribute__((noreturn, noinline)) static void become(const struct child_setup *setup,
                                                       const int theirs[PIPE_COUNT],
                                                       char *const *environment, pid_t parent)
{
    struct err err = {"cannot start a shell"};
    for (int number = 1; number < NSIG; number++)
        signal(number, SIG_DFL);
    setsid();
    prctl(PR_SET_PDEATHSIG, setup->is_single ? SIGKILL : SIGTERM);
    const bool ready = getppid() == parent && (!setup->netns || netns_enter(setup->netns, &err));
    take_descriptors(theirs);
    close_range(PIPE_COUNT, ~0U, 0);
    if (ready && setup->is_single) {
        sigset_t none;
        sigemptyset(&none);
        sigprocmask(SIG_SETMASK, &none, NULL);
        execle("/bin/sh", "sh", "-c", setup->command, (char *)NULL, environment);
    } else if (ready) {
        reaper_exec(environment);
    }
    const struct iovec line[] = {{err.text, strlen(err.text)}, {"\n", 1}};
    _exit(writev(STDERR_FILENO, line, COUNT(line)) < 0 ? 126 : 127);
}

/* After fork() the rig would fault on each page that it writes, so that starting a bench would cost
 * more the more are running. posix_spawn() cannot enter a namespace or tie a child to its parent.
 */
static pid_t start(const struct child_setup *setup, const int theirs[PIPE_COUNT],
                   char *const *environment)
{
    const pid_t parent = getpid();
    const pid_t pid = vfork(); /* NOLINT(clang-analyzer-security.insecureAPI.vfork) */
    if (pid == 0)
        become(setup, theirs, environment, parent); /* NOLINT(clang-analyzer-unix.Vfork) */
    return pid;
}

static bool spawn(struct child *child, const struct child_setup *setup, int ours[PIPE_COUNT],
                  struct err *err)
{
    int theirs[PIPE_COUNT] = {-1, -1, -1, -1}, ends[2], made = 0;
    for (; made < PIPE_COUNT && pipe2(ends, O_CLOEXEC) == 0; made++) {
        theirs[made] = ends[made != STDIN_FILENO];
        ours[made] = ends[made == STDIN_FILENO];
        fcntl(ours[made], F_SETFL, O_NONBLOCK);
    }
    char *kept = setup->is_single ? NULL : reaper_variable(setup->command);
    char **environment = make_environment(setup->environment, kept);
    sigset_t all, before;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &before);
    const pid_t pid = made == PIPE_COUNT ? start(setup, theirs, environment) : -1;
    if (pid < 0)
        fail_errno(err, "cannot start a process");
    sigprocmask(SIG_SETMASK, &before, NULL);
    free(environment);
    free(kept);
    for (int i = 0; i < PIPE_COUNT; i++) {
        close_once(&theirs[i]);
        if (pid < 0)
            close_once(&ours[i]);
    }
    child->pid = pid;
    return pid > 0;
}

/* SIGKILL does not change the status of a process that is already on its way out. */
static int reap(struct child *child)
{
    int status = 0;
    kill(child->pid, SIGKILL);
    waitpid(child->pid, &status, 0);
    child->pid = 0;
    event_del(child->status_event);
    close_once(&child->status);
    return status;
}

static void on_status(evutil_socket_t fd, short what, void *context)
{
    (void)what;
    struct child *child = context;
    int status = 0;
    const ssize_t got = read(fd, &status, sizeof status);
    if (got == 0)
        status = reap(child);
    if (got < 0 || child->has_exited)
        return;
    child->has_exited = true;
    lines_drain(child->complaints);
    lines_drain(child->output);
    struct err how;
    if (WIFSIGNALED(status))
        fail(&how, "was killed by signal %d", WTERMSIG(status));
    else
        fail(&how, "exited with status %d", WEXITSTATUS(status));
    child->handlers->exited(child->context, status == 0, how.text);
}

struct child *child_start(struct event_base *loop, const struct child_setup *setup,
                          const struct child_handlers *handlers, void *context, struct err *err)
{
    int ours[PIPE_COUNT] = {-1, -1, -1, -1};
    struct child *child = NEW(struct child);
    *child = (struct child){.is_single = setup->is_single,
                            .output_handlers.line = handlers->output,
                            .complaint_handlers.line = handlers->complaint,
                            .handlers = handlers,
                            .context = context};
    signal(SIGPIPE, SIG_IGN);
    if (!spawn(child, setup, ours, err)) {
        free(child);
        return NULL;
    }
    child->input = ours[STDIN_FILENO];
    child->output = lines_open(loop, ours[STDOUT_FILENO], &child->output_handlers, context);
    child->complaints = lines_open(loop, ours[STDERR_FILENO], &child->complaint_handlers, context);
    child->status = ours[REAPER_STATUS_FD];
    child->status_event = event_new(loop, child->status, EV_READ | EV_PERSIST, on_status, child);
    event_add(child->status_event, NULL);
    return child;
}

bool child_tell(struct child *child, const char *line)
{
    char *whole = alloc_printf("%s\n", line);
    const bool told = write(child->input, whole, strlen(whole)) == (ssize_t)strlen(whole);
    free(whole);
    return told;
}

void child_end_input(struct child *child)
{
    close_once(&child->input);
}

bool child_is_gone(const struct child *child)
{
    return !child->pid;
}

void child_free(struct child *child)
{
    if (!child)
        return;
    if (child->pid && !child->is_single) {
        kill(child->pid, SIGTERM);
        kill(child->pid, SIGCONT);
        while (poll(&(struct pollfd){.fd = child->status}, 1, REAPER_GRACE_MS) < 0)
            continue;
    }
    if (child->pid)
        reap(child);
    child_end_input(child);
    lines_free(child->output);
    lines_free(child->complaints);
    event_free(child->status_event);
    free(child);
}
