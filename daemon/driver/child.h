/* A shell command in a session of its own. Nothing of it outlives its owner or the rig. */
#pragma once

#include "netns/netns.h"

struct event_base;
struct child;

struct child_setup {
    const char *command;
    const struct netns *netns;
    char *const *environment; /* NULL-terminated changes: "NAME=value" sets and "NAME" removes */
    bool is_single;           /* the command is one process that starts no other: no reaper */
};

/* None of these may free the child. */
struct child_handlers {
    void (*output)(void *context, const char *line);
    void (*complaint)(void *context, const char *line); /* from standard error */
    /* After what it printed. `how` reads "exited with status 1". */
    void (*exited)(void *context, bool succeeded, const char *how);
};

struct child *child_start(struct event_base *loop, const struct child_setup *setup,
                          const struct child_handlers *handlers, void *context, struct err *err);
/* False if it reads its input no more. */
bool child_tell(struct child *child, const char *line);
void child_end_input(struct child *child);
/* Whether it and all that it started have ended. */
bool child_is_gone(const struct child *child);
/* Kills and reaps it and all that it started. */
void child_free(struct child *child);
