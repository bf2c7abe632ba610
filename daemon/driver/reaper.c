#include "driver/reaper.h"

#include "base/text.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define REAPER_NAME "sosrig-reaper"
/* Not an argument, so that a command shows once in a process list. */
#define COMMAND_VARIABLE "SOSRIG_KEPT_COMMAND"

static sigset_t kept_signals(void)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGCHLD);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGHUP);
    return signals;
}

char *reaper_variable(const char *command)
{
    return alloc_printf(COMMAND_VARIABLE "=%s", command);
}

/* A new image, because a mere fork would pin the rig's memory and other benches' mapped sockets. */
void reaper_exec(char *const *environment)
{
    const sigset_t signals = kept_signals();
    sigprocmask(SIG_SETMASK, &signals, NULL);
    execle("/proc/self/exe", REAPER_NAME, (char *)NULL, environment);
}

static bool is_own_child(const char *pid)
{
    char path[300], stat[512] = "";
    snprintf(path, sizeof path, "/proc/%s/stat", pid);
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    const char *name_end = read(fd, stat, sizeof stat - 1) > 0 ? strrchr(stat, ')') : NULL;
    close(fd);
    return name_end && strtol(name_end + strlen(") S"), NULL, 10) == getpid();
}

static void kill_own_children(void)
{
    DIR *processes = opendir("/proc");
    if (!processes)
        return;
    uint64_t pid = 0;
    for (const struct dirent *entry; (entry = readdir(processes));)
        if (parse_number(entry->d_name, INT32_MAX, &pid) && is_own_child(entry->d_name))
            kill((pid_t)pid, SIGKILL);
    closedir(processes);
}

/* False when no child is left. */
static bool reap(pid_t *command)
{
    int status = 0;
    pid_t pid;
    while ((pid = waitpid(-1, &status, WNOHANG)) > 0) {
        if (pid != *command)
            continue;
        *command = 0;
        if (write(REAPER_STATUS_FD, &status, sizeof status) < 0)
            raise(SIGTERM);
    }
    return pid == 0;
}

static pid_t start(const char *command)
{
    const pid_t pid = fork();
    if (pid)
        return pid;
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    close(REAPER_STATUS_FD);
    unsetenv(COMMAND_VARIABLE);
    execl("/bin/sh", "sh", "-c", command, (char *)NULL);
    _exit(127);
}

static void keep(const char *text)
{
    prctl(PR_SET_NAME, REAPER_NAME);
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    pid_t command = start(text);
    signal(SIGPIPE, SIG_IGN);
    close(STDIN_FILENO);
    close(STDOUT_FILENO);
    const sigset_t signals = kept_signals();
    for (bool is_ending = false; reap(&command);) {
        if (is_ending && command > 0)
            kill(-command, SIGKILL);
        /* Each death hands the reaper new children. */
        if (is_ending)
            kill_own_children();
        const int number = sigwaitinfo(&signals, NULL);
        is_ending |= number > 0 && number != SIGCHLD;
    }
}

/* Runs before main, so that every program that can start a reaper can also be one. */
__attribute__((constructor)) static void become_reaper_if_asked(void)
{
    const char *command = getenv(COMMAND_VARIABLE);
    if (command && string_is(program_invocation_name, REAPER_NAME)) {
        keep(command);
        _exit(0);
    }
}
